package call

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/sipcall"
)

// newAgent makes the SIP user agent. Its handler shows where each thing that comes from the server goes.
func (m *Manager) newAgent(cfg sipcall.Config) *sipcall.Agent {
	cfg.Loop = (*sipcall.Loop)(m.loop)
	cfg.ClientID = m.state.clientID
	cfg.Protector = m.keys.Protector()
	cfg.AwaitPolicy = m.documents.Fetches()
	cfg.Handler = sipcall.Handler{
		OnOnline:        m.onOnline,
		OnOffline:       m.onOffline,
		OnAddressChange: m.onAddressChange,
		OnAffiliation:   m.onAffiliation,
		OnError:         m.report,
		Congested:       m.listener.Congested,

		OnInvite:              m.onInvite,              // admission.go
		OnMissedInvite:        m.onMissedInvite,        // admission.go
		OnNotification:        m.onNotification,        // emergency.go
		OnLateAcceptance:      m.onLateAcceptance,      // emergency.go
		OnLocationMessage:     m.onLocationMessage,     // location.go
		OnAffiliationRequest:  m.onAffiliationRequest,  // affiliation.go
		OnGroupArea:           m.onGroupArea,           // area.go
		OnAlertArea:           m.onAlertArea,           // area.go
		OnAlias:               m.onAlias,               // alias.go
		OnRegroup:             m.onRegroup,             // regroup.go
		OnGroupChangeRequest:  m.onGroupChangeRequest,  // selection.go
		OnGroupChangeResponse: m.onGroupChangeResponse, // selection.go
		OnProbeOverdue:        m.onProbeOverdue,        // giveway.go
		OnReached:             m.onReached,             // giveway.go
		Obstructed:            m.obstructed,            // giveway.go
	}
	return sipcall.New(cfg)
}

// onOnline takes up all that has waited for the server.
func (m *Manager) onOnline(serverLostState bool) {
	m.outage.end()
	m.endHold.onContact()
	m.listener.OnOnline()
	m.applyProfile() // in case it came during the service authorisation
	m.locator.LoggedOn()
	if serverLostState {
		m.applyEmergency(m.emergency.ServerRestarted(time.Now()), nil)
	} else {
		m.applyEmergency(m.emergency.RetryNow(time.Now()), nil)
	}
	m.reportLocation(m.locator.Resume(time.Now()))
	m.documents.Refresh()
	m.keys.StartRenewing()
}

func (m *Manager) onOffline(err error) {
	m.outage.note(err)
	m.keys.StopPrefetch()
	m.endHold.onOffline(m.outage.since)
	m.listener.OnOffline(err)
	m.alerts.nearby.Follow()
}

// briefOutage is as long as it may take to reconnect or to move, with the server in reach all along.
const briefOutage = 2 * time.Second

// outage is the latest time without the server.
type outage struct {
	since time.Time // zero once it is over
	// silent says that the server was out of reach, so that what it sent meanwhile may be lost.
	silent bool
}

func (o *outage) note(cause error) {
	if o.since.IsZero() {
		*o = outage{since: time.Now()}
	}
	o.silent = o.silent || errors.Is(cause, sipcall.ErrTimeout)
}

func (o *outage) end() {
	if !o.since.IsZero() {
		*o = outage{silent: o.silent || time.Since(o.since) > briefOutage}
	}
}

func (m *Manager) onAddressChange() {
	for _, c := range m.Calls() {
		c.plane.Move()
	}
}

func (m *Manager) onAffiliation(groups []string) {
	m.affiliated = groups
	if m.Online() {
		m.endHold.onContact()
	}
	m.listener.OnAffiliation(m.Affiliated())
	m.followAffiliations()
	m.applyAffiliationRules()
}

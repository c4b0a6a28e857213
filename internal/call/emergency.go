package call

import (
	"cmp"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// GroupTarget returns a group as the emergency states know it.
func GroupTarget(uri string) emergency.Target { return emergency.Group(message.Canonical(uri)) }

// EmergencyStates returns a snapshot of the states of annex G.
func (m *Manager) EmergencyStates() emergency.Snapshot { return m.emergency.Snapshot() }

// SetEmergency sets the user's own emergency state.
func (m *Manager) SetEmergency() { m.applyEmergency(m.emergency.SetEmergency(), nil) }

// ClearEmergency clears it, unless an alert or an emergency call needs it.
func (m *Manager) ClearEmergency() error {
	out, err := m.emergency.ClearEmergency()
	m.applyEmergency(out, nil)
	return err
}

// onNotification takes an emergency notification (TS 24.281 11.2.1.3), or the receipt for a MESSAGE of this
// client's (11.2.1.2).
func (m *Manager) onNotification(content sipcall.Content) {
	info := content.Info
	switch {
	case info.AlertReceived != xmlbody.True:
		group, indications := GroupTarget(info.CallingGroupID), indicationsOf(content)
		if m.repeatsOwnCancellation(group, indications) {
			indications.Alert = emergency.Absent
		}
		m.applyEmergency(m.emergency.Notified(group, indications), &content)
		if c := m.callOn(group); c != nil {
			c.markEarlierAlerts()
		}
	case info.ClientID == "" || strings.EqualFold(info.ClientID, m.ClientID()):
		m.applyEmergency(m.emergency.Receipt(time.Now(), indicationsOf(content)), nil)
	}
}

func (m *Manager) onLateAcceptance(info xmlbody.Info) {
	indications := indicationsOf(sipcall.Content{Info: info})
	m.applyEmergency(m.emergency.AcceptedLate(time.Now(), GroupTarget(info.CallingGroupID), indications), nil)
}

// applyEmergency carries out a step of the emergency states: it sends, saves and tells, in that order.
// content is the body that caused the step, if one did.
func (m *Manager) applyEmergency(out emergency.Output, content *sipcall.Content) {
	m.withdrawOutdated()
	for _, alert := range out.Send {
		m.sendAlert(alert)
	}
	m.giveWay()
	if out.Save {
		m.state.save()
		m.agent.SetAlertStanding(len(m.emergency.Durable().Alerts) > 0)
	}
	for _, n := range out.Notices {
		m.onEmergencyNotice(n, content)
	}
	for _, group := range out.Redeclare {
		m.redeclare(group)
	}
	if m.hasServer { // all that falls due is about requests to it
		deadline, _ := m.emergency.Deadline()
		m.alerts.timer.Set(deadline)
	}
	m.alerts.nearby.Follow()
	m.finishWaits()
	m.logOffIfQuiet()
}

func (m *Manager) onEmergencyNotice(n emergency.Notice, content *sipcall.Content) {
	switch n.Kind {
	case emergency.EmergencySet, emergency.EmergencyCleared:
		m.alerts.unlocated = nil
		m.reportLocation(m.locator.SetEmergency(time.Now(), n.Kind == emergency.EmergencySet))
		m.loop.Post(m.applyAffiliationRules)
	case emergency.PriorityChanged, emergency.PriorityRestated:
		for _, c := range m.calls {
			if c.target == n.Target {
				c.setPriority(n.Priority)
			}
		}
		if n.Priority != emergency.Emergency {
			m.alerts.others.setEarlier(n.Target, false) // who begins the next emergency is known
		}
		m.listener.OnPriority(n.Target, n.Priority, n.By, aliasIn(content, n.By))
	case emergency.EndGivenUp:
		m.noteEndGivenUp(n.Target)
	case emergency.AlertRaised:
		m.onAlertRaised(n, fixIn(content), aliasIn(content, n.User))
	case emergency.AlertCancelled:
		m.onAlertCancelled(n)
	default:
		m.onOwnAlert(n)
	}
}

// fixIn returns the position that a body reports, or nil.
func fixIn(content *sipcall.Content) *xmlbody.Point {
	if content == nil || content.Location == nil {
		return nil
	}
	return content.Location.Fix
}

// settle gives the emergency states the outcome of a request.
func (m *Manager) settle(ticket emergency.Ticket, target emergency.Target, reply sipcall.Reply) {
	m.sent.remove(ticket)
	m.alerts.noteReply(target, reply.Err)
	m.noteUnknownRegroup(target, reply)
	if reply.Verdict.IsRefusal() {
		m.noteRefusal(target, reply.Err)
	}
	outcome := emergency.Outcome{
		AlertLeftOut:    reply.AlertLeftOut,
		Glare:           reply.Glare,
		MembersRefused:  reply.MembersRefused,
		PriorityLeftOut: reply.PriorityLeftOut,
		Verdict:         reply.Verdict,
		Status:          reply.Status,
		InfoFollows:     reply.WarningCode == sipcall.WarningInfoFollows,
		Indications:     indicationsOf(reply.Content),
	}
	m.applyEmergency(m.emergency.Settle(time.Now(), ticket, outcome), &reply.Content)
}

// indicationsOf puts what a body says into the terms of the emergency states.
func indicationsOf(content sipcall.Content) emergency.Indications {
	info := content.Info
	return emergency.Indications{
		Emergency:     emergency.Flag(info.Emergency),
		Peril:         emergency.Flag(info.ImminentPeril),
		Alert:         emergency.Flag(info.Alert),
		AlertReceived: emergency.Flag(info.AlertReceived),
		OriginatedBy:  message.Canonical(info.OriginatedBy),
		User:          message.Canonical(info.CallingUserID),
		Organization:  info.Organization,
	}
}

// urgency puts indications into the terms of a request, with the location that an alert takes.
func (m *Manager) urgency(in emergency.Indications) sipcall.Urgency {
	urgency := sipcall.Urgency{
		Emergency:     xmlbody.Flag(in.Emergency),
		ImminentPeril: xmlbody.Flag(in.Peril),
		Alert:         xmlbody.Flag(in.Alert),
		OriginatedBy:  in.OriginatedBy,
	}
	if in.Alert == emergency.True {
		urgency.Location = m.locator.AlertReport(m.locator.fix)
	}
	return urgency
}

// resourcePriority returns the Resource-Priority value for a class of request (TS 24.281 6.2.8.1.2, 6.2.8.1.15).
func (m *Manager) resourcePriority(class emergency.Priority) string {
	service, fallback := &m.documents.Service, &m.policy.ResourcePriority
	switch class {
	case emergency.Emergency:
		return cmp.Or(service.EmergencyPriority, fallback.Emergency)
	case emergency.Peril:
		return cmp.Or(service.ImminentPerilPriority, fallback.ImminentPeril)
	}
	return cmp.Or(service.NormalPriority, fallback.Normal)
}

// priorityOf is the reverse of resourcePriority. It reports false unless the header has the value of exactly one class.
func (m *Manager) priorityOf(header string) (class emergency.Priority, known bool) {
	var matches []emergency.Priority
	for value := range strings.SplitSeq(header, ",") {
		for _, class := range []emergency.Priority{emergency.Normal, emergency.Peril, emergency.Emergency} {
			if strings.EqualFold(strings.TrimSpace(value), m.resourcePriority(class)) {
				matches = append(matches, class)
			}
		}
	}
	if len(matches) != 1 {
		return emergency.Normal, false
	}
	return matches[0], true
}

// priorityIn returns the priority of a call that had the priority before, once a body has said its part.
func priorityIn(info xmlbody.Info, before emergency.Priority) emergency.Priority {
	switch {
	case info.Emergency == xmlbody.True:
		return emergency.Emergency
	case info.ImminentPeril == xmlbody.True:
		return emergency.Peril
	case before == emergency.Emergency && info.Emergency == xmlbody.False:
		return emergency.Normal
	case before == emergency.Peril && info.ImminentPeril == xmlbody.False:
		return emergency.Normal
	}
	return before
}

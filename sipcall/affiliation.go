package sipcall

import (
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// MaxAffiliations bounds the groups that one client is affiliated to.
const MaxAffiliations = 1024

// affiliation is the groups that the user wants to hear from (TS 24.281 8.2.1). Groups are canonical URIs.
type affiliation struct {
	publication  publication
	subscription *subscription

	wanted    []string
	held      []string // as the server last said
	publishID string
	changes   []*affiliationChange
}

// affiliationChange is a request that waits for the NOTIFY that says whether it holds.
type affiliationChange struct {
	groups []string
	join   bool
	done   func(error)
	limit  *loop.Timer
}

// Affiliate joins groups, or leaves them. The wanted groups are published again after each reconnection.
// done is called once, when a NOTIFY has shown the outcome.
func (a *Agent) Affiliate(groups []string, join bool, done func(error)) {
	ignoreIfNil(&done)
	f := &a.affiliation
	change := &affiliationChange{join: join, done: done}
	for _, group := range groups {
		change.groups = append(change.groups, message.Canonical(group))
	}
	// What the server affiliated us to by itself stays: a PUBLISH replaces the whole list.
	wanted := slices.Concat(f.wanted, change.groups)
	if len(f.changes) == 0 {
		wanted = append(wanted, f.held...)
	}
	if !join {
		wanted = without(wanted, change.groups)
	}
	slices.Sort(wanted)
	wanted = slices.Compact(wanted)
	if len(wanted) > MaxAffiliations {
		done(fmt.Errorf("at most %d groups can be affiliated to", MaxAffiliations))
		return
	}
	f.wanted = wanted
	f.changes = append(f.changes, change)
	change.limit = a.loop.After(2*responseTimeout, func() { f.settle(change, fmt.Errorf("affiliation: %w", ErrTimeout)) })
	if !a.online {
		return
	}
	if f.subscription == nil {
		a.subscribeToAffiliation()
	}
	a.publishAffiliation()
}

func (a *Agent) resumeAffiliation() {
	f := &a.affiliation
	mustPublish := len(f.wanted) > 0 || len(f.changes) > 0
	if a.cfg.Register || mustPublish {
		a.subscribeToAffiliation()
	}
	if mustPublish {
		a.publishAffiliation()
	}
}

// subscribeToAffiliation follows TS 24.281 8.2.1.3.
func (a *Agent) subscribeToAffiliation() {
	f := &a.affiliation
	if f.subscription == nil {
		f.subscription = &subscription{
			agent: a, target: a.cfg.PSI, event: "presence", accept: xmlbody.ContentTypePresence, expires: maxExpires,
			body:           func() []message.Part { return []message.Part{infoPart(xmlbody.Info{RequestURI: a.cfg.User})} },
			onNotification: a.onAffiliationStatus,
		}
	}
	f.subscription.start()
}

// publishAffiliation follows TS 24.281 8.2.1.2.
func (a *Agent) publishAffiliation() {
	f := &a.affiliation
	p := &f.publication
	p.agent = a
	p.event = "presence"
	p.body = a.affiliationBody
	p.onFinal = a.onAffiliationPublished
	f.publishID = message.NewID()
	p.publish()
}

func (a *Agent) affiliationBody() []message.Part {
	ours := xmlbody.ClientAffiliations{ClientID: a.cfg.ClientID}
	for _, group := range a.affiliation.wanted {
		ours.Affiliations = append(ours.Affiliations, xmlbody.Affiliation{Group: group})
	}
	presence := xmlbody.Presence{User: a.cfg.User, Clients: []xmlbody.ClientAffiliations{ours}, PublishID: a.affiliation.publishID}
	return []message.Part{
		infoPart(xmlbody.Info{RequestURI: a.cfg.User}),
		{Type: xmlbody.ContentTypePresence, Data: presence.Marshal()},
	}
}

func (a *Agent) onAffiliationPublished(err error) {
	if err == nil {
		return
	}
	f := &a.affiliation
	switch {
	case f.publication.verdict == verdict.Unanswered:
		f.publication.refresh = a.loop.After(responseTimeout/2, f.publication.publish)
	case verdict.Response{Warning: warningOf(err)}.ReportsLostState():
		a.reconnect(err, a.current, a.backoff(err))
	case len(f.changes) == 0:
		a.cfg.Handler.OnError(fmt.Errorf("affiliation: %w", err))
	default:
		f.wanted = slices.Clone(f.held)
		for _, change := range slices.Clone(f.changes) {
			f.settle(change, fmt.Errorf("affiliation: %w", err))
		}
	}
}

func (a *Agent) onAffiliationStatus(body []byte) {
	f := &a.affiliation
	presence, err := xmlbody.ParsePresence(body)
	if err != nil {
		a.cfg.Handler.OnError(fmt.Errorf("affiliation status: %w", err))
		return
	}
	held, changing := a.ourAffiliations(presence)
	if !slices.Equal(held, f.held) {
		f.held = held
		a.cfg.Handler.OnAffiliation(slices.Clone(held))
	}
	// Only the notification that answers our latest PUBLISH can show that a change has failed.
	decided := !changing && presence.PublishID == f.publishID
	for _, change := range slices.Clone(f.changes) {
		unmet := without(change.groups, held)
		if !change.join {
			unmet = without(change.groups, unmet)
		}
		if len(unmet) == 0 {
			f.settle(change, nil)
		} else if decided {
			f.wanted = without(f.wanted, unmet)
			f.settle(change, fmt.Errorf("the server did not change the affiliation to %v", unmet))
		}
	}
}

func (a *Agent) ourAffiliations(presence xmlbody.Presence) (held []string, changing bool) {
	for _, client := range presence.Clients {
		if client.ClientID != a.cfg.ClientID {
			continue
		}
		for _, affiliation := range client.Affiliations {
			switch {
			case affiliation.Status == xmlbody.Affiliating, affiliation.Status == xmlbody.Deaffiliating:
				changing = true
			case len(held) < MaxAffiliations:
				held = append(held, message.Canonical(affiliation.Group))
			}
		}
	}
	slices.Sort(held)
	return slices.Compact(held), changing
}

func (f *affiliation) settle(change *affiliationChange, err error) {
	f.changes = without(f.changes, []*affiliationChange{change})
	change.limit.Stop()
	change.done(err)
}

func without[T comparable](all, unwanted []T) []T {
	return slices.DeleteFunc(slices.Clone(all), func(element T) bool { return slices.Contains(unwanted, element) })
}

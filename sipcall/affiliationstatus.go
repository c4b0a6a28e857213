package sipcall

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// affiliationStatus is what a NOTIFY says of this client's groups (TS 24.281 8.2.1.3).
type affiliationStatus struct {
	affiliated  []string
	affiliating []string  // whose owner has not answered yet
	expires     time.Time // when the first affiliation ends, or zero

	notified  bool   // false until the first NOTIFY
	publishID string // of the PUBLISH that has led to it, or ""
}

// listed returns the groups that the server takes us to be interested in.
func (s affiliationStatus) listed() []string { return union(s.affiliated, s.affiliating) }

// unmet lists the groups that are not yet joined, or not yet left.
func (s affiliationStatus) unmet(groups []string, join bool) []string {
	if join {
		return without(groups, s.affiliated)
	}
	return common(groups, s.listed())
}

func (s affiliationStatus) awaitsOwner(unmet []string, join bool) bool {
	return join && len(common(unmet, s.affiliating)) > 0
}

func unchanged(groups []string) error {
	return fmt.Errorf("the server did not change the affiliation to %v", groups)
}

// subscribeToAffiliation follows TS 24.281 8.2.1.3.
func (a *Agent) subscribeToAffiliation() {
	f := &a.affiliation
	if f.subscription == nil {
		f.subscription = &subscription{
			agent: a, target: a.cfg.PSI, event: "presence", accept: xmlbody.ContentTypePresence, expires: maxExpires,
			body:           a.affiliationSubscriptionBody,
			onNotification: a.onAffiliationStatus,
		}
	}
	f.subscription.start()
}

// affiliationSubscriptionBody has a filter, which only spares us the tuples of the user's other clients. So it is
// left out after a failure, of which it may be the cause, and where it would show a client ID that must be hidden:
// TS 24.281 4.8 has no protection for it there.
func (a *Agent) affiliationSubscriptionBody() []message.Part {
	parts := []message.Part{infoPart(xmlbody.Info{RequestURI: a.cfg.User})}
	if a.cfg.Protector != nil || a.affiliation.subscription.failures > 0 {
		return parts
	}
	return append(parts, message.Part{Type: xmlbody.ContentTypeFilter, Data: xmlbody.ClientFilter{ClientID: a.cfg.ClientID}.Marshal()})
}

func (a *Agent) onAffiliationStatus(body []byte) {
	f := &a.affiliation
	presence, err := xmlbody.ParsePresence(body)
	if err != nil {
		a.cfg.Handler.OnError(fmt.Errorf("affiliation status: %w", err))
		return
	}
	before := f.status
	f.status = statusOfClient(presence, a.cfg.ClientID)
	f.status.notified = true
	f.status.publishID = presence.PublishID
	isOurs := f.idPrefix != "" && strings.HasPrefix(presence.PublishID, f.idPrefix)
	if isOurs {
		f.handledID = presence.PublishID
	}
	if f.isHandled() || f.publication.request == nil {
		f.left = common(f.left, f.status.listed())
	}
	a.scheduleAffiliationRenewal()
	if !slices.Equal(f.status.affiliated, before.affiliated) {
		a.cfg.Handler.OnAffiliation(slices.Clone(f.status.affiliated))
	}
	f.judgeChanges()
	// Some servers repeat the last p-id in each NOTIFY, and that may be one of an earlier run's.
	isNew := presence.PublishID != "" && before.notified && presence.PublishID != before.publishID
	if isNew && !isOurs {
		a.tellMandatoryChange(before.listed(), f.status.listed())
	}
}

// tellMandatoryChange passes on what another user's PUBLISH has done to this client's groups.
func (a *Agent) tellMandatoryChange(before, after []string) {
	request := AffiliationRequest{Join: without(without(after, before), a.affiliation.wanted), Leave: without(before, after), Mandatory: true}
	if len(request.Join) > 0 || len(request.Leave) > 0 {
		a.cfg.Handler.OnAffiliationRequest(request)
	}
}

// isHandled reports that the server has acted on our latest PUBLISH. Only its first NOTIFY has the p-id: the one
// with the answer of a group's owner has none (TS 24.281 8.2.2.2.5).
func (f *affiliation) isHandled() bool { return f.publishID != "" && f.handledID == f.publishID }

// judgeChanges settles each change that the status shows to have succeeded or failed.
func (f *affiliation) judgeChanges() {
	for _, change := range slices.Clone(f.changes) {
		unmet := f.status.unmet(change.groups, change.join)
		switch {
		case len(unmet) == 0:
			f.settle(change, nil)
		case f.isHandled() && !f.status.awaitsOwner(unmet, change.join):
			f.giveUp(change, unchanged(unmet))
		}
	}
}

// scheduleAffiliationRenewal publishes again before an affiliation expires (TS 24.281 8.2.1.2). An expiry that
// is already here can only show a wrong clock, and would have us publish without pause.
func (a *Agent) scheduleAffiliationRenewal() {
	f := &a.affiliation
	f.renewal.Stop()
	if seconds := time.Until(f.status.expires).Seconds(); seconds >= 2 {
		f.renewal = a.loop.After(refreshAfter(uint32(min(seconds, math.MaxUint32))), a.publishAffiliation)
	}
}

func statusOfClient(presence xmlbody.Presence, clientID string) affiliationStatus {
	var all []xmlbody.Affiliation
	for _, client := range presence.Clients {
		if strings.EqualFold(client.ClientID, clientID) {
			all = append(all, client.Affiliations...)
		}
	}
	return statusOfAffiliations(all)
}

// statusOfAffiliations takes an affiliation without a status to hold.
func statusOfAffiliations(all []xmlbody.Affiliation) affiliationStatus {
	var s affiliationStatus
	for _, affiliation := range all {
		if affiliation.Group == "" || len(s.affiliated)+len(s.affiliating) == MaxAffiliations {
			continue
		}
		group, expires := message.Canonical(affiliation.Group), affiliation.Expires
		switch strings.ToLower(affiliation.Status) {
		case xmlbody.Affiliating:
			s.affiliating = append(s.affiliating, group)
		case xmlbody.Affiliated, "":
			s.affiliated = append(s.affiliated, group)
			if s.expires.IsZero() || (!expires.IsZero() && expires.Before(s.expires)) {
				s.expires = expires
			}
		}
	}
	s.affiliated = union(s.affiliated)
	return s
}

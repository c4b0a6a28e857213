package sipcall

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// MaxAffiliations bounds the groups that one client is affiliated to.
const MaxAffiliations = 1024

// ErrTooManyAffiliations is a group beyond [MaxAffiliations], or beyond [Profile.MaxAffiliations].
var ErrTooManyAffiliations = errors.New("too many affiliations")

// affiliation is the groups that the user wants to hear from (TS 24.281 8.2.1). Groups are canonical URIs.
type affiliation struct {
	publication  publication
	subscription *subscription

	wanted  []string // by the user, or by the user profile
	left    []string // by the user, until the server shows that
	changes []*affiliationChange
	status  affiliationStatus // as the server last said

	idPrefix  string // starts each p-id of ours, and so tells it from another user's
	publishID string // the p-id of the PUBLISH that has all the changes, or "" until that is written
	handledID string // the last p-id that the server has notified
	renewal   *loop.Timer
}

// affiliationChange is a request that waits for the NOTIFY that says whether it holds.
type affiliationChange struct {
	groups []string
	join   bool
	done   func(error)
	limit  *loop.Timer
}

// Affiliate joins groups, or leaves them. The wanted groups are published again after each reconnection.
// done is called once, when a NOTIFY has shown the outcome. If the groups do not all fit within the user's
// limit, the first ones are joined, and the error is [ErrTooManyAffiliations].
func (a *Agent) Affiliate(groups []string, join bool, done func(error)) {
	ignoreIfNil(&done)
	f := &a.affiliation
	change := &affiliationChange{groups: canonical(groups), join: join, done: done}
	if join {
		if err := a.keepWithinLimit(change); err != nil {
			done(err)
			return
		}
		f.wanted = union(f.wanted, change.groups)
		f.left = without(f.left, change.groups)
	} else {
		f.wanted = without(f.wanted, change.groups)
		f.left = union(f.left, change.groups)
	}
	f.changes = append(f.changes, change)
	change.limit = a.loop.After(2*responseTimeout, func() { f.settle(change, fmt.Errorf("affiliation: %w", ErrTimeout)) })
	a.publishAffiliation()
}

// keepWithinLimit takes the groups out of a change that the limit N2 has no room for, and fails if none is left.
// Given too many, the server would choose which to keep, and might drop one that the user relies on
// (TS 24.281 8.2.2.2.3).
func (a *Agent) keepWithinLimit(change *affiliationChange) error {
	limit := a.profile.affiliationLimit()
	present := a.affiliation.interest()
	added := without(change.groups, present)
	room := max(limit-len(present), 0)
	if len(added) <= room {
		return nil
	}
	surplus := added[room:]
	overLimit := fmt.Errorf("%w: the limit of %d leaves no room for %v", ErrTooManyAffiliations, limit, surplus)
	change.groups = without(change.groups, surplus)
	if len(change.groups) == 0 {
		return overLimit
	}
	done := change.done
	change.done = func(err error) { done(errors.Join(overLimit, err)) }
	return nil
}

// Interest lists the groups that the user is affiliated to or has asked for, without those that it has asked to leave.
func (a *Agent) Interest() []string { return a.affiliation.interest() }

// interest lists the groups for a PUBLISH. That replaces the whole list, so it repeats what the server has
// affiliated us to by itself, for a call or an alert (TS 24.281 8.2.2.2.12).
func (f *affiliation) interest() []string {
	return union(f.wanted, without(f.status.listed(), f.left))
}

// affiliateImplicitly adds groups of the user profile. The server affiliates us to those at each service
// authorisation (TS 24.281 8.2.2.2.15), but a PUBLISH without them undoes that, and may have done so already.
func (a *Agent) affiliateImplicitly(groups []string) {
	f := &a.affiliation
	groups = without(groups, f.left)
	f.wanted = union(f.wanted, groups)
	mayBeDropping := f.publication.request != nil && len(groups) > 0
	if mayBeDropping || len(without(groups, f.status.listed())) > 0 {
		a.publishAffiliation()
	}
}

func (a *Agent) resumeAffiliation() {
	f := &a.affiliation
	// The server has just added the profile's groups again, and the user may have left some.
	mustPublish := len(f.wanted) > 0 || len(f.left) > 0 || len(f.changes) > 0 || len(a.profile.ImplicitAffiliations) > 0
	if a.cfg.Register || mustPublish {
		a.subscribeToAffiliation()
	}
	if mustPublish {
		a.publishAffiliation()
	}
}

// publishAffiliation follows TS 24.281 8.2.1.2. While the agent is offline, it leaves that to resumeAffiliation.
func (a *Agent) publishAffiliation() {
	f := &a.affiliation
	f.publishID = ""
	if !a.online {
		return
	}
	if f.subscription == nil { // only a NOTIFY shows the outcome (TS 24.281 8.2.1.1)
		a.subscribeToAffiliation()
	} else if len(f.changes) > 0 {
		f.subscription.hasten()
	}
	p := &f.publication
	p.agent = a
	p.event = "presence"
	p.state = a.affiliationState
	p.onFinal = a.onAffiliationPublished
	p.publish()
}

// affiliationState writes a PUBLISH. Without any group it is a removal, which still has its body.
func (a *Agent) affiliationState() (expires string, body []message.Part) {
	f := &a.affiliation
	if f.idPrefix == "" {
		f.idPrefix = message.NewID()
	}
	f.publishID = f.idPrefix + message.NewID()
	return affiliationBody(a.cfg.User, a.cfg.ClientID, f.interest(), f.publishID)
}

func affiliationBody(user, clientID string, groups []string, publishID string) (expires string, body []message.Part) {
	tuple := xmlbody.ClientAffiliations{ClientID: clientID}
	for _, group := range groups {
		tuple.Affiliations = append(tuple.Affiliations, xmlbody.Affiliation{Group: group})
	}
	presence := xmlbody.Presence{User: user, Clients: []xmlbody.ClientAffiliations{tuple}, PublishID: publishID}
	body = []message.Part{
		infoPart(xmlbody.Info{RequestURI: user}),
		{Type: xmlbody.ContentTypePresence, Data: presence.Marshal()},
	}
	if len(groups) == 0 {
		return removal, body
	}
	return maxExpires, body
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
		for _, change := range slices.Clone(f.changes) {
			f.giveUp(change, fmt.Errorf("affiliation: %w", err))
		}
	}
}

// giveUp takes back what the server has refused of a change, so that no later PUBLISH asks for it again.
func (f *affiliation) giveUp(change *affiliationChange, err error) {
	unmet := f.status.unmet(change.groups, change.join)
	if change.join {
		f.wanted = without(f.wanted, unmet)
	} else {
		f.left = without(f.left, unmet)
	}
	f.settle(change, err)
}

// settle gives a change its outcome, unless it has had one.
func (f *affiliation) settle(change *affiliationChange, err error) {
	if !slices.Contains(f.changes, change) {
		return
	}
	f.changes = without(f.changes, []*affiliationChange{change})
	change.limit.Stop()
	change.done(err)
}

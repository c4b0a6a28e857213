package sipcall

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// AliasDeactivated is the status of a functional alias that a NOTIFY does not list.
const AliasDeactivated = "deactivated"

// AliasStatus is the status of one of the user's functional aliases.
type AliasStatus struct {
	URI string
	// Status is AliasDeactivated, or one of those of [xmlbody.Alias].
	Status string
	// Err is why the status is not the one that the user wanted.
	Err error
}

// aliasStatus is what a NOTIFY says of a user's aliases (TS 24.281 20.2.1.3).
type aliasStatus struct {
	activated        []string
	activating       []string // whose owner has not answered yet
	takeOverPossible []string
	expires          time.Time // when the first activation ends, or zero
}

// listed returns the aliases that the server takes the user to be interested in.
func (s aliasStatus) listed() []string { return union(s.activated, s.activating) }

// parseAliasStatus takes an alias without a status to be active.
func parseAliasStatus(body []byte) (s aliasStatus, publishID string, err error) {
	presence, err := xmlbody.ParseAliasPresence(body)
	if err != nil {
		return s, "", fmt.Errorf("functional alias status: %w", err)
	}
	for _, alias := range presence.Aliases[:min(len(presence.Aliases), 2*maxAliases)] {
		if message.CheckURI(alias.URI) != nil {
			continue
		}
		uri := message.Canonical(alias.URI)
		switch strings.ToLower(alias.Status) {
		case xmlbody.Activating:
			s.activating = append(s.activating, uri)
		case xmlbody.TakeOverPossible:
			s.takeOverPossible = append(s.takeOverPossible, uri)
		case xmlbody.Activated, "":
			s.activated = append(s.activated, uri)
			if s.expires.IsZero() || (!alias.Expires.IsZero() && alias.Expires.Before(s.expires)) {
				s.expires = alias.Expires
			}
		}
	}
	s.activated = union(s.activated)
	return s, presence.PublishID, nil
}

// newAliasSubscription follows TS 24.281 20.2.1.3.
func (a *Agent) newAliasSubscription(user, expires string) *subscription {
	return &subscription{
		agent: a, target: a.cfg.PSI, event: "presence", accept: xmlbody.ContentTypePresence, expires: expires,
		body: func() []message.Part {
			return []message.Part{infoPart(xmlbody.Info{RequestURI: user, RequestType: xmlbody.RequestAliasStatus})}
		},
	}
}

// FollowAliases subscribes to the status of the user's functional aliases, from now on. [Agent.ChangeAliases] does
// that too, so this is for those that another client of the user's activates.
func (a *Agent) FollowAliases() {
	f := &a.aliases
	if f.subscription == nil {
		s := a.newAliasSubscription(a.cfg.User, maxExpires)
		s.onNotification = a.onAliasStatus
		s.onRefusal = a.onAliasesRefused
		body := s.body
		s.body = func() []message.Part {
			isNewDialog := s.dialog.remoteTag == ""
			f.current = f.current && !isNewDialog // the server may have lost the aliases with the old one
			return body()
		}
		f.subscription = s
	}
	if f.subscription.stage == unsubscribed {
		f.subscription.start()
	}
}

// AliasesOf fetches the functional aliases that a user has activated. done is called once.
func (a *Agent) AliasesOf(user string, done func(aliases []string, err error)) {
	a.whenOnline(responseTimeout, func(online bool) {
		if !online {
			done(nil, ErrOffline)
			return
		}
		s := a.newAliasSubscription(user, removal)
		limit := a.loop.After(2*responseTimeout, func() {
			s.stop()
			done(nil, fmt.Errorf("functional alias status: %w", ErrTimeout))
		})
		finish := func(aliases []string, err error) {
			if limit.Running() {
				limit.Stop()
				s.stop()
				done(aliases, err)
			}
		}
		s.onRefusal = func(err error) { finish(nil, err) }
		s.onNotification = func(body []byte) {
			status, _, err := parseAliasStatus(body)
			finish(status.activated, err)
		}
		s.start()
	})
}

func (a *Agent) onAliasStatus(body []byte) {
	f := &a.aliases
	status, publishID, err := parseAliasStatus(body)
	if err != nil {
		a.cfg.Handler.OnError(err)
		return
	}
	isFirst := !f.current
	gained := status.activated
	if !isFirst {
		gained = without(gained, f.status.activated)
	}
	f.status = status
	f.current = true
	if publishID != "" {
		f.handledID = publishID
		f.serverNamesIDs = true
	}
	a.scheduleAliasRenewal()
	a.restoreBindings(gained)
	if isFirst && len(f.wanted)+len(f.dropped) > 0 {
		a.publishAliases()
	}
	a.judgeAliases()
}

// isHandled reports that the server has acted on our latest PUBLISH.
func (f *aliases) isHandled() bool { return f.publishID != "" && f.handledID == f.publishID }

// judgeAliases tells the status, and draws the conclusions from it once it answers our latest PUBLISH. From then on,
// a wanted alias that it lacks has been refused, taken over or withdrawn, and must not be asked for again.
func (a *Agent) judgeAliases() {
	f := &a.aliases
	// A server need not name the PUBLISH, and then the status has to show it. That is the lesser evidence, since
	// a NOTIFY for an earlier PUBLISH can show the same.
	asWanted := slices.Equal(f.interest(), f.status.activated) && len(f.status.activating) == 0
	if !f.serverNamesIDs && asWanted && f.publishID != "" && f.publication.request == nil {
		f.handledID = f.publishID
	}
	if !f.isHandled() {
		a.tellAliases(nil, nil)
		return
	}
	taken := common(f.wanted, f.status.takeOverPossible)
	if len(without(common(taken, f.toTakeOver()), f.takingOver)) > 0 {
		a.publishAliases() // only now may it ask to take them over (TS 24.281 20.2.1.2 step 6d)
		return
	}
	lost := without(f.wanted, f.status.listed())
	kept := common(f.dropped, f.status.listed())
	f.wanted = without(f.wanted, lost)
	f.dropped = nil
	a.tellAliases(union(lost, kept), f.whyNot)
	f.judgeChanges()
}

func (f *aliases) judgeChanges() {
	for _, change := range slices.Clone(f.changes) {
		unmet := f.unmet(change)
		awaitsOwner := change.action != DeactivateAlias && len(common(unmet, f.status.activating)) > 0
		if awaitsOwner {
			continue
		}
		var err error
		for _, uri := range unmet {
			err = errors.Join(err, fmt.Errorf("%s: %w", uri, f.whyNot(uri)))
		}
		f.settle(change, err)
	}
}

// whyNot says why an alias is not as the user asked.
func (f *aliases) whyNot(uri string) error {
	switch {
	case slices.Contains(f.status.takeOverPossible, uri):
		return ErrAliasTaken
	case slices.Contains(f.status.listed(), uri):
		return errors.New("the server has not deactivated the functional alias")
	}
	return fmt.Errorf("%w: the server has refused or withdrawn it", ErrAliasInactive)
}

// scheduleAliasRenewal publishes again before an activation expires (TS 24.281 20.2.1.2). An expiry that is already
// here can only show a wrong clock, and would have us publish without pause.
func (a *Agent) scheduleAliasRenewal() {
	f := &a.aliases
	f.renewal.Stop()
	if seconds := time.Until(f.status.expires).Seconds(); seconds >= 2 {
		f.renewal = a.loop.After(refreshAfter(uint32(min(seconds, math.MaxUint32))), a.publishAliases)
	}
}

// statusOf joins what the server has said of an alias and what the user has asked for since.
func (f *aliases) statusOf(uri string) string {
	switch {
	case slices.Contains(f.dropped, uri):
		return xmlbody.Deactivating
	case slices.Contains(f.status.activated, uri):
		return xmlbody.Activated
	case slices.Contains(f.wanted, uri), slices.Contains(f.status.activating, uri):
		return xmlbody.Activating
	case slices.Contains(f.status.takeOverPossible, uri):
		return xmlbody.TakeOverPossible
	}
	return AliasDeactivated
}

// Aliases lists the user's functional aliases, except those that are deactivated.
func (a *Agent) Aliases() (list []AliasStatus) {
	f := &a.aliases
	for _, uri := range union(f.wanted, f.dropped, f.status.listed(), f.status.takeOverPossible) {
		list = append(list, AliasStatus{URI: uri, Status: f.statusOf(uri)})
	}
	return list
}

// tellAliases tells each status that has changed, and that of each failed alias with the cause.
func (a *Agent) tellAliases(failed []string, cause func(uri string) error) {
	f := &a.aliases
	before := f.told
	f.told = map[string]string{}
	for _, alias := range a.Aliases() {
		f.told[alias.URI] = alias.Status
	}
	for _, uri := range union(failed, slices.Collect(maps.Keys(before)), slices.Collect(maps.Keys(f.told))) {
		alias := AliasStatus{URI: uri, Status: f.statusOf(uri)}
		if slices.Contains(failed, uri) {
			alias.Err = cause(uri)
		}
		if alias.Err != nil || before[uri] != f.told[uri] {
			a.cfg.Handler.OnAlias(alias)
		}
	}
}

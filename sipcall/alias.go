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

// maxAliases bounds the functional aliases of one user.
const maxAliases = 256

// Why a functional alias is not as the user wants it.
var (
	// ErrAliasTaken is an alias that another user holds, and that may be taken over.
	ErrAliasTaken = errors.New("another user holds the functional alias")
	// ErrAliasInactive is an alias that the server has refused or withdrawn, or that the user never asked for.
	ErrAliasInactive = errors.New("the functional alias is not active")
)

// AliasAction is what the user asks for a functional alias.
type AliasAction int

// The actions.
const (
	ActivateAlias AliasAction = iota
	TakeOverAlias             // activate it even if another user holds it
	DeactivateAlias
)

// aliases is the user's functional aliases (TS 24.281 20.2.1), as canonical URIs.
type aliases struct {
	publication  publication
	subscription *subscription // nil until aliases are of interest

	wanted   []string // by the user, until the server refuses or withdraws one
	dropped  []string // by the user, until the server shows that
	changes  []*aliasChange
	bindings map[string]string // the alias that the server has bound to each group

	status aliasStatus // as the server last said
	// current says that the present subscription has given the status. A PUBLISH replaces all of the user's
	// aliases, those of other clients too, so none is written before that.
	current bool
	told    map[string]string // each status other than AliasDeactivated that the handler knows

	publishID  string   // the p-id-fa of the PUBLISH that has all the changes, or "" until that is written
	handledID  string   // that of the last PUBLISH that the server has acted on
	takingOver []string // what that PUBLISH asks to take over
	renewal    *loop.Timer

	serverNamesIDs bool // a NOTIFY has had a p-id-fa
}

// aliasChange is a request that waits for the NOTIFY that says whether it holds.
type aliasChange struct {
	aliases []string
	action  AliasAction
	done    func(error)
	limit   *loop.Timer
}

// ChangeAliases activates functional aliases, takes them over or deactivates them. done is called once, when
// a NOTIFY has shown the outcome. After [ErrTimeout] the change is still wanted, but takes nothing over. The wanted
// aliases are activated again after each reconnection.
func (a *Agent) ChangeAliases(uris []string, action AliasAction, done func(error)) {
	ignoreIfNil(&done)
	f := &a.aliases
	change := &aliasChange{aliases: canonical(uris), action: action, done: done}
	switch {
	case action == DeactivateAlias:
		f.wanted = without(f.wanted, change.aliases)
		f.dropped = union(f.dropped, change.aliases)
	case len(union(f.interest(), change.aliases)) > maxAliases:
		done(fmt.Errorf("a user may have %d functional aliases at most", maxAliases))
		return
	default:
		f.wanted = union(f.wanted, change.aliases)
		f.dropped = without(f.dropped, change.aliases)
	}
	f.changes = append(f.changes, change)
	change.limit = a.loop.After(2*responseTimeout, func() { a.failAliasChange(change, ErrTimeout) })
	for _, uri := range change.aliases {
		delete(f.told, uri) // each request is answered with a status, even if that is not new
	}
	a.tellAliases(nil, nil)
	a.publishAliases()
}

// interest lists the aliases for a PUBLISH.
func (f *aliases) interest() []string { return union(f.wanted, without(f.status.listed(), f.dropped)) }

// publishAliases follows TS 24.281 20.2.1.2. Without a current status, it leaves that to onAliasStatus.
func (a *Agent) publishAliases() {
	f := &a.aliases
	f.publishID = ""
	a.FollowAliases()
	if !a.online || !f.current {
		return
	}
	p := &f.publication
	p.agent = a
	p.event = "presence"
	p.state = a.aliasState
	p.onFinal = a.onAliasesPublished
	p.publish()
}

// aliasState writes a PUBLISH. A server takes Expires 0 to end every alias (TS 24.281 20.2.2.2.3), so one that is
// deactivated while others stay is only left off the list.
func (a *Agent) aliasState() (expires string, body []message.Part) {
	f := &a.aliases
	f.publishID = message.NewID()
	f.takingOver = common(f.toTakeOver(), f.status.takeOverPossible)
	presence := xmlbody.AliasPresence{User: a.cfg.User, ClientID: a.cfg.ClientID, PublishID: f.publishID}
	for _, uri := range f.interest() {
		presence.Aliases = append(presence.Aliases, xmlbody.Alias{URI: uri, TakeOver: slices.Contains(f.takingOver, uri)})
	}
	body = []message.Part{
		infoPart(xmlbody.Info{RequestURI: a.cfg.User}),
		{Type: xmlbody.ContentTypePresence, Data: presence.Marshal()},
	}
	if len(presence.Aliases) == 0 {
		return removal, body
	}
	return maxExpires, body
}

// toTakeOver lists the aliases that a waiting change would take from another user.
func (f *aliases) toTakeOver() (uris []string) {
	for _, change := range f.changes {
		if change.action == TakeOverAlias {
			uris = append(uris, change.aliases...)
		}
	}
	return common(uris, f.wanted)
}

func (a *Agent) onAliasesPublished(err error) {
	f := &a.aliases
	switch {
	case err == nil:
		a.judgeAliases()
	case f.publication.verdict == verdict.Unanswered:
		f.publication.refresh = a.loop.After(responseTimeout/2, a.publishAliases)
	default:
		a.onAliasesRefused(err)
	}
}

// onAliasesRefused takes the refusal of a PUBLISH or a SUBSCRIBE. A server that has lost the user has not judged
// the aliases, so they stay wanted.
func (a *Agent) onAliasesRefused(err error) {
	if (verdict.Response{Warning: warningOf(err)}).ReportsLostState() {
		a.reconnect(err, a.current, a.backoff(err))
		return
	}
	a.giveUpAliases(err)
}

// giveUpAliases takes back all that the server has not granted, so that no later PUBLISH asks for it again.
func (a *Agent) giveUpAliases(cause error) {
	f := &a.aliases
	refused := union(without(f.wanted, f.status.activated), common(f.dropped, f.status.listed()))
	f.wanted = common(f.wanted, f.status.activated)
	f.dropped = nil
	a.tellAliases(refused, func(string) error { return cause })
	for _, change := range slices.Clone(f.changes) {
		if len(f.unmet(change)) == 0 {
			f.settle(change, nil)
		} else {
			f.settle(change, fmt.Errorf("functional alias: %w", cause))
		}
	}
}

// failAliasChange ends the wait of a change that stays wanted.
func (a *Agent) failAliasChange(change *aliasChange, cause error) {
	a.tellAliases(change.aliases, func(string) error { return cause })
	a.aliases.settle(change, fmt.Errorf("functional alias: %w", cause))
}

// unmet lists the aliases of a change that are not yet as it asks.
func (f *aliases) unmet(change *aliasChange) []string {
	if change.action == DeactivateAlias {
		return common(change.aliases, f.status.listed())
	}
	return without(change.aliases, f.status.activated)
}

// settle gives a change its outcome, unless it has had one.
func (f *aliases) settle(change *aliasChange, err error) {
	if !slices.Contains(f.changes, change) {
		return
	}
	f.changes = without(f.changes, []*aliasChange{change})
	change.limit.Stop()
	change.done(err)
}

// suspend keeps the status, so that an alert in an outage still has its alias.
func (f *aliases) suspend() {
	f.current = false
	f.publication.stop()
	f.subscription.stop()
	f.renewal.Stop()
}

func (f *aliases) close() {
	for len(f.changes) > 0 {
		f.settle(f.changes[0], ErrOffline)
	}
}

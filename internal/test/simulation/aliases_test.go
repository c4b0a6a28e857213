package simulation

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// The functional aliases.
const (
	driver = "sip:driver@example.org"
	guard  = "sip:guard@example.org"
)

func aliases() []string { return []string{driver, guard} }

// aliasWish is a user's last word on an alias, in one run.
type aliasWish struct {
	active    bool
	asked     time.Time
	unordered bool // two requests of one instant reach the client in either order
}

// wishingAlias notes the user's wish. The request's outcome excuses nothing, since only the server can refuse it.
func (a *app) wishingAlias(alias string, active bool) {
	wish := &aliasWish{active: active, asked: time.Now()}
	a.w.locked(func() {
		last := a.aliasWishes[alias]
		wish.unordered = last != nil && last.asked.Equal(wish.asked)
		a.aliasWishes[alias] = wish
	})
}

// checkAlias compares a client at rest with the server, and both with the user's last word. A run follows the
// user's aliases only once it has asked for one.
func (a *app) checkAlias(alias string, ours client.AliasState, holders []string) {
	if len(a.aliasWishes) == 0 {
		return
	}
	held, wish := slices.Contains(holders, a.id), a.aliasWishes[alias]
	switch {
	case ours == client.AliasActivating, ours == client.AliasDeactivating, held != (ours == client.AliasActivated):
		a.violate(wrongAlias, "%s is %q, and the server's holders are %v", alias, ours, holders)
	case wish == nil, wish.unordered:
		return
	case held && !wish.active:
		a.violate(wrongAlias, "the user holds %s, and has deactivated it", alias)
	case !held && wish.active && !a.mayHaveLost(alias, wish):
		a.violate(wrongAlias, "the user wants %s, which nobody has taken, and does not hold it", alias)
	case held:
		a.w.tally["agreed on an alias"]++
	}
}

// mayHaveLost reports whether the server has had a reason to refuse or withdraw an alias since it was asked for.
func (a *app) mayHaveLost(alias string, wish *aliasWish) bool {
	wantedByAnother := slices.ContainsFunc(a.w.apps, func(other *app) bool {
		return other.user != a.user && other.aliasWishes[alias] != nil
	})
	return wantedByAnother || a.account.Deny.Aliases || !a.w.withdrawn[alias].Before(wish.asked)
}

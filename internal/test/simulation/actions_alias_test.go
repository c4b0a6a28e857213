package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func (t *turn) alias() string { return pick(t.dice, driver, driver, guard) }

// ownAlias picks an alias that the user has, and now and then one that it has not.
func (t *turn) ownAlias() (string, bool) {
	alias := t.alias()
	return alias, t.app.State().Aliases[alias] != "" || t.chance(5)
}

// activateAlias mostly goes on to use the alias, so that calls and alerts carry it.
func activateAlias(t *turn) bool {
	alias, uses := t.alias(), t.chance(80)
	what, method := "activate ", t.app.ActivateAlias
	if t.chance(35) {
		what, method = "take over ", t.app.TakeOverAlias
	}
	t.ask(what+alias, aliasBound, func(ctx context.Context) error {
		t.app.wishingAlias(alias, true)
		err := method(ctx, alias)
		if uses {
			_ = t.app.UseAlias(alias) // one that was refused is not used
		}
		return err
	})
	return true
}

func deactivateAlias(t *turn) bool {
	alias, ok := t.ownAlias()
	if ok {
		t.ask("deactivate "+alias, aliasBound, func(ctx context.Context) error {
			t.app.wishingAlias(alias, false)
			return t.app.DeactivateAlias(ctx, alias)
		})
	}
	return ok
}

func bindAlias(t *turn) bool {
	alias, ok := t.ownAlias()
	if !ok {
		return false
	}
	group, what, method := t.group(), "bind", t.app.BindAlias
	if t.chance(30) {
		what, method = "unbind", t.app.UnbindAlias
	}
	t.ask(fmt.Sprint(what, " ", alias, " and ", group), groupChangeBound, func(ctx context.Context) error { return method(ctx, alias, group) })
	return true
}

func listAliases(t *turn) bool {
	other := t.otherUser()
	t.ask("list the aliases of "+other.name, groupChangeBound, func(ctx context.Context) error {
		_, err := t.app.AliasesOf(ctx, other.id)
		return err
	})
	return true
}

// callAlias mostly waits for an alias that someone holds.
func callAlias(t *turn) bool {
	alias := t.alias()
	if len(t.server.AliasHolders(alias)) == 0 && t.chance(90) {
		return false
	}
	return t.place(client.PrivateCall, alias, t.privateCallOptions(), t.app.CallAlias)
}

func withdrawAlias(t *turn) bool {
	alias := t.alias()
	ok := t.atServer("withdraw "+alias+" from", t.server.DeactivateAlias(t.app.id, alias))
	if ok {
		t.locked(func() { t.withdrawn[alias] = time.Now() })
	}
	return ok
}

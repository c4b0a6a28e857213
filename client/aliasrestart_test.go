package client_test

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestAnAliasThatTheServerHasKeptIsNeitherLostNorUsedAfterARestart(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		before := w.user(unit7, as(driver))
		w.cutOff(before) // so the server hears of no log-off
		before.Close()

		after := w.user(unit7)
		check(w, after.ActivateAlias(w.Context(), guard))
		expectDriver(after, client.AliasActivated)
		equal(w, "holders", w.server.AliasHolders(driver), []string{unit7})
		equal(w, "the alias in use", after.State().Alias, "")
		check(w, after.DeactivateAlias(w.Context(), driver))
		equal(w, "holders", len(w.server.AliasHolders(driver)), 0)
	})
}

func TestCloseEndsEachRequestAboutRolesAndDeactivatesNothing(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		var wire tape
		unit := w.user(unit7, as(driver), wire.plugIn)
		silent := clienttest.Denials{Aliases: true, AliasQuery: true, AliasBinding: true, Regroup: true, Silently: true}
		check(w, w.server.SetUser(clienttest.User{ID: unit7, Deny: silent}))
		requests := []func() error{
			func() error { return unit.ActivateAlias(w.Context(), guard) },
			func() error { return unit.BindAlias(w.Context(), driver, fire) },
			func() error { return unit.CreateRegroup(w.Context(), ofGroups()) },
			func() error {
				_, err := unit.AliasesOf(w.Context(), dispatch)
				return err
			},
		}
		results := make(chan error, len(requests))
		for _, request := range requests {
			go func() { results <- request() }()
		}
		settle(time.Second)
		check(w, unit.Close())
		for _, request := range requests {
			isError(w, <-results, client.ErrClosed)
			isError(w, request(), client.ErrClosed)
		}
		equal(w, "deactivations", len(wire.requests("PUBLISH", "p-id-fa", "Expires: 0\r\n")), 0)
	})
}

package client_test

import (
	"context"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const aliasWalks = 12

// Two users contend for two aliases, through loss, outages and restarts. Once all is quiet, each client must say what
// the server holds, and an alias that is not as last asked for must have had its failure told.
func TestAliasesSettleAfterARandomWalk(t *testing.T) {
	for seed := range uint64(aliasWalks) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inWorld(t, clienttest.Options{}, func(w *world) { w.walkAliases(rand.New(rand.NewPCG(seed, 20))) })
		})
	}
}

func (w *world) walkAliases(dice *rand.Rand) {
	ids, aliases := []string{unit7, unit9}, []string{driver, guard}
	users := []*user{w.user(unit7), w.user(unit9)}
	wants := [2]map[string]bool{{}, {}}
	w.net.SetFaults(memnet.Faults{Delay: 20 * time.Millisecond, Loss: 0.15})
	for range 25 {
		i, alias := dice.IntN(2), aliases[dice.IntN(2)]
		u := users[i]
		changes := []func(context.Context, ...string) error{u.ActivateAlias, u.TakeOverAlias, u.DeactivateAlias}
		switch step := dice.IntN(12); step {
		case 0:
			check(w, w.server.Restart())
		case 1:
			u.NetworkChanged()
		case 2:
			w.net.SetFaultsBetween(u.host.Addr(), serverAddr, memnet.Faults{Partition: dice.IntN(2) == 0})
		default:
			wants[i][alias] = step%3 != 2
			isError(w, changes[step%3](cancelled(), alias), context.Canceled)
		}
		settle([]time.Duration{0, 30 * time.Millisecond, time.Second, 40 * time.Second}[dice.IntN(4)])
	}
	for _, u := range users {
		w.cutOff(u)()
	}
	settle(10 * time.Minute)
	for _, u := range users {
		u.NetworkChanged() // an idle client learns of a restart no sooner than its next registration
	}
	settle(time.Minute)

	for i, u := range users {
		for alias, wanted := range wants[i] {
			state, holds := u.State().Aliases[alias], slices.Contains(w.server.AliasHolders(alias), ids[i])
			_, toldWhy := take(u, func(e client.AliasChanged) bool { return e.Alias == alias && e.Err != nil })
			isStuck := state == client.AliasActivating || state == client.AliasDeactivating
			if isStuck || holds != (state == client.AliasActivated) || (holds && !wanted) || (wanted && !holds && !toldWhy) {
				w.Errorf("%s, %s: wanted %v, held %v, state %q, failure told %v", ids[i], alias, wanted, holds, state, toldWhy)
			}
		}
	}
}

// Each PUBLISH brings two NOTIFYs, so after quick changes those of earlier ones are still coming. The server refuses
// nothing here, so no change may fail, and the last must hold.
func TestTheStatusOfAnEarlierChangeDoesNotJudgeALaterOne(t *testing.T) {
	for changes := 2; changes <= 7; changes++ {
		inWorld(t, clienttest.Options{}, func(w *world) {
			u := w.user(unit7, as(guard))
			w.net.SetFaults(memnet.Faults{Delay: 50 * time.Millisecond})
			toggle := []func(context.Context, ...string) error{u.ActivateAlias, u.DeactivateAlias}
			for i := range changes {
				isError(w, toggle[i%2](cancelled(), driver), context.Canceled)
				settle(110 * time.Millisecond)
			}
			settle(time.Minute)
			expectNo(u, func(e client.AliasChanged) bool { return e.Err != nil })
			equal(w, "holders", len(w.server.AliasHolders(driver)), changes%2)
		})
	}
}

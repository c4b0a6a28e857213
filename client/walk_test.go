package client_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var walks = flag.Uint64("walks", 200, "how many random walks of one user to run")

// The user is alone, so that no emergency can be another's, and nothing excuses a wrong state at the server.
func TestTheUsersLastWordHoldsWhateverCameBefore(t *testing.T) {
	for seed := range *walks {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inWorld(t, clienttest.Options{}, func(w *world) {
				r := rand.New(rand.NewPCG(seed, 1))
				transport := []client.Transport{client.UDP, client.TCP}[seed%2]
				camera := w.user(unit7, func(cfg *client.Config) { cfg.Transport = transport })
				heal := func() {
					w.net.SetFaultsBetween(camera.host.Addr(), serverAddr, memnet.Faults{Delay: 5 * time.Millisecond})
				}
				inCalls := func(do func(*client.Call)) {
					for _, c := range camera.State().Calls {
						do(c)
					}
				}
				steps := []struct {
					name string
					do   func()
				}{
					{"button", func() { _, _ = camera.Place(client.ChatCall, fire, theButton) }},
					{"join", func() { _, _ = camera.Place(client.ChatCall, fire, client.CallOptions{}) }},
					{"raise", func() { _ = camera.RaiseAlert(cancelled(), fire) }},
					{"cancel", func() { _ = camera.CancelAlert(cancelled(), fire) }},
					{"standdown", func() { _ = camera.StandDown(cancelled()) }},
					{"hangup", func() { inCalls(func(c *client.Call) { _ = c.Hangup(cancelled()) }) }},
					{"downgrade", func() {
						inCalls(func(c *client.Call) { _ = c.Downgrade(cancelled(), client.PriorityOptions{Alert: true}) })
					}},
					{"cut", func() { w.cutOff(camera) }},
					{"cutup", func() { w.cutUplink(camera) }},
					{"cutdown", func() { w.net.SetFaultsFrom(serverAddr, camera.host.Addr(), memnet.Faults{Partition: true}) }},
					{"heal", heal},
					{"restart", func() { check(w, w.server.Restart()) }},
				}
				pauses := []time.Duration{0, 3 * time.Millisecond, 8 * time.Millisecond, time.Second, 6 * time.Second, 20 * time.Second, 50 * time.Second}
				story := fmt.Sprint(transport)
				run := func(i int) {
					pause := pauses[r.IntN(len(pauses))]
					story += fmt.Sprintf(", %s %v", steps[i].name, pause)
					steps[i].do()
					settle(pause)
				}
				for range 2 + r.IntN(6) {
					run(r.IntN(len(steps)))
				}
				endsInDanger := r.IntN(2) == 0
				if endsInDanger {
					run(0)
				} else {
					run(4)
				}
				heal()
				settle(4 * time.Minute)
				group, state := w.server.Group(fire), camera.State()
				if endsInDanger {
					equal(w, story, []any{len(group.Alerts), state.Alert}, []any{1, 3})
					if len(state.Calls) > 0 {
						equal(w, story, group.Priority, client.Emergency)
					}
					check(w, camera.StandDown(w.Context()))
					story += ", healed, standdown"
					settle(time.Minute)
					group, state = w.server.Group(fire), camera.State()
				}
				equal(w, story, []any{group.Priority, len(group.Alerts), state.Emergency}, []any{client.Normal, 0, false})
			})
		})
	}
}

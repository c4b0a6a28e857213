package offnetwork_test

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

var alertSeeds = flag.Int("alert-seeds", 3, "how many random walks the button takes between the server and the devices")

// alertWalk is a user who presses buttons at random, while the server, the link and the device come and go.
type alertWalk struct {
	*edge
	random   *rand.Rand
	settings []setting
	wanted   bool
	// lacksServer marks a run with no server, of a device that has one in its other runs.
	lacksServer bool
}

func (w *alertWalk) step() {
	brief := w.within(time.Millisecond) // the requests go on, so their errors say nothing here
	switch w.random.IntN(11) {
	case 0, 1:
		w.wanted = true
		_ = w.sender.RaiseAlert(brief, fire)
	case 2:
		w.wanted = true
		_, _ = w.sender.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Alert: true})
	case 3:
		w.wanted = false
		_ = w.sender.CancelAlert(brief, fire)
	case 4:
		w.wanted = false
		_ = w.sender.StandDown(brief)
	case 5:
		w.cut(w.sender)
	case 6:
		w.heal(w.sender)
	case 7:
		w.net.SetFaultsBetween(w.sender.host.Addr(), w.hearer.host.Addr(), memnet.Faults{Loss: w.random.Float64(), Jitter: time.Second})
	case 8:
		check(w.T, w.server.Restart())
	case 9:
		w.restart(w.settings)
	case 10:
		w.restart(w.settings[:1]) // with the store, and with no server
	}
	pauses := []time.Duration{0, 3 * time.Millisecond, time.Second, 3 * time.Second, 40 * time.Second}
	settle(pauses[w.random.IntN(len(pauses))])
}

// restart switches the device off and on. Its connections die with it, or they would deliver old requests later.
func (w *alertWalk) restart(settings []setting) {
	w.sender.Close()
	w.net.ResetStreamsBetween(w.sender.host.Addr(), w.serverHost.Addr())
	w.sender = w.unstarted(unit7, settings...)
	w.lacksServer = len(settings) < len(w.settings)
	if w.random.IntN(2) == 0 {
		w.cut(w.sender)
	}
	_ = w.sender.Start(w.within(time.Second)) // it runs even if the server does not answer
}

func TestWhateverHappensTheDevicesAndTheServerEndUpAsTheUserLastAsked(t *testing.T) {
	for seed := range *alertSeeds {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			hasServer, refuses := seed%3 > 0, seed%3 == 2
			atTheEdge(t, clienttest.Denials{Alert: refuses}, func(e *edge) {
				w := &alertWalk{edge: e, random: rand.New(rand.NewPCG(uint64(seed), 0)), settings: []setting{storedIn(t.TempDir())}}
				if hasServer {
					w.settings = append(w.settings, e.served)
				}
				e.sender.Close()
				e.sender = e.device(unit7, w.settings...)
				for range 12 {
					w.step()
				}
				if w.lacksServer {
					w.restart(w.settings)
				}

				e.net.ClearFaults()
				e.cut(e.sender)
				settle(2 * time.Minute)
				e.same(len(e.hearer.State().Alerts) == 1, w.wanted)
				e.heal(e.sender)
				settle(2 * time.Minute)
				e.same(len(e.hearer.State().Alerts) == 1, w.wanted)
				e.same(len(e.sender.State().Alerts) == 1, w.wanted)
				e.same(e.alertsAtTheServer() == 1, w.wanted && hasServer && !refuses)
				check(t, e.sender.StandDown(e.within(time.Minute)))
				settle(time.Second)
				e.same(len(e.hearer.State().Alerts)+e.alertsAtTheServer(), 0)
			})
		})
	}
}

package offnetwork_test

import (
	"context"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var privateWalks = flag.Uint64("private-walks", 10, "how many random walks of private calls and pushes to take")

// Three users call, answer, hang up and ask for pushes at random, on a bad link. Only unit 9 consents to nothing.
func TestRandomPrivateCallsOnABadLinkLeaveNoHalfOfACall(t *testing.T) {
	for seed := range *privateWalks {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			inTunnel(t, func(w *tunnel) { walkPrivately(w, rand.New(rand.NewPCG(seed, 0))) })
		})
	}
}

func walkPrivately(w *tunnel, random *rand.Rand) {
	w.net.SetFaults(memnet.Faults{Loss: 0.25, Duplication: 0.2, Delay: time.Millisecond, Jitter: 60 * time.Millisecond})
	allowAll := deciding(func(client.RemoteRequest) bool { return true })
	users := []string{unit7, unit8, unit9}
	devices := []*device{w.device(unit7, allowAll), w.device(unit8, allowAll, wantsRinging), w.device(unit9)}
	for _, d := range devices {
		for i, user := range users {
			d.locate(user, devices[i])
		}
	}
	hurried, cancel := context.WithCancel(w.Context())
	cancel()
	for range 60 {
		d, other, third := devices[random.IntN(3)], users[random.IntN(3)], users[random.IntN(3)]
		calls := d.State().Calls
		// Many of these requests do not fit the moment, and fail.
		switch action := random.IntN(6); {
		case action < 3:
			_, _ = d.Place([]client.CallKind{client.PrivateCall, client.PullCall, client.PushCall}[action], other, client.CallOptions{})
		case action == 3 || len(calls) == 0:
			go func() { _ = d.link.RequestPush(w.Context(), other, third) }()
		case action == 4:
			_ = calls[random.IntN(len(calls))].Accept(hurried)
		default:
			_ = calls[random.IntN(len(calls))].Hangup(hurried)
		}
		settle(time.Duration(random.IntN(150)) * time.Millisecond)
	}
	w.net.ClearFaults()
	settle(time.Minute)

	halves := map[[2]string]int{}
	for i, d := range devices {
		left := d.State().Calls
		for _, c := range left {
			halves[[2]string{min(users[i], c.Peer()), max(users[i], c.Peer())}]++
			if c.Stage() != client.StageEstablished {
				w.Errorf("%s has a call at %s", users[i], c.Stage())
			}
		}
		began := len(taken[client.IncomingCall](d)) + len(taken[client.OutgoingCall](d))
		if ended := len(taken[client.CallEnded](d)); began == 0 || began != ended+len(left) {
			w.Errorf("%s: %d calls began, %d ended, %d are left", users[i], began, ended, len(left))
		}
	}
	for between, n := range halves {
		if n != 2 {
			w.Errorf("%d halves of a call between %v", n, between)
		}
	}
	wantNo[client.RemoteStart](devices[2])
	for i, d := range devices {
		d.Close()
		if open := d.host.OpenSockets(); open != 0 {
			w.Errorf("%s has %d sockets left", users[i], open)
		}
	}
}

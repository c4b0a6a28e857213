//go:build linux

package interop

import (
	"fmt"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	thousand = 1000
	atOnce   = 8
)

func TestThousandOutgoingCalls(t *testing.T) {
	play{
		sipp:  steps(expectJoin(), respond("INVITE", "180 Ringing", contact), accept(1), expectBye(2)),
		calls: thousand,
		app: func(a *app) {
			var users sync.WaitGroup
			a.t.Cleanup(users.Wait)
			for group := range atOnce {
				users.Go(func() {
					for range thousand / atOnce {
						// A failure shows in the events.
						call, err := a.JoinChat(a.ctx, fmt.Sprintf("sip:fire%d@example.org", group), client.CallOptions{})
						if err != nil || call.Hangup(a.ctx) != nil {
							return
						}
					}
				})
			}
			a.toldOfEachCall("outgoing; ringing; established; ended: hangup")
		},
	}.run(t)
}

// Each BYE comes back to back with its ACK. A call whose BYE overtook would end without being established.
func TestThousandIncomingCalls(t *testing.T) {
	play{
		sipp:  steps(invite(1), expectAnswer(1), ack(1), bye(2)),
		calls: thousand,
		app:   func(a *app) { a.toldOfEachCall("incoming; established; ended: remote") },
	}.run(t)
}

// toldOfEachCall checks that a thousand calls, which overlap, all have the same history.
func (a *app) toldOfEachCall(want string) {
	began, histories := time.Now(), map[*client.Call]string{}
	for ended := 0; ended < thousand; {
		switch e := a.next("another call", func(e client.Event) bool { return summary(e) != "" }).Event.(type) {
		case client.OutgoingCall:
			histories[e.Call] += summary(e) + "; "
		case client.IncomingCall:
			histories[e.Call] += summary(e) + "; "
		case client.CallRinging:
			histories[e.Call] += summary(e) + "; "
		case client.CallEstablished:
			histories[e.Call] += summary(e) + "; "
		case client.CallEnded:
			if ended++; histories[e.Call]+summary(e) != want {
				a.t.Fatalf("call %d: %s, want %s", e.Call.ID(), histories[e.Call]+summary(e), want)
			}
		default:
			a.t.Fatalf("the app was told %q", summary(e))
		}
	}
	a.t.Logf("%d calls, up to %d at a time, in %v", thousand, atOnce, time.Since(began).Round(time.Millisecond))
}

package offnetwork_test

import (
	"bytes"
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func (m member) declareAndTransmit() *client.Transmission {
	m.t.Helper()
	check(m.t, m.call.Upgrade(m.t.Context(), toEmergency))
	return m.transmit()
}

func TestASecondUserInDangerTransmitsUnlessALimitIsSet(t *testing.T) {
	inBothApproaches(t, 0, func(w *tunnel, approach setting) {
		seven, eight, nine := w.crew(approach)
		first := seven.declareAndTransmit()
		nine.wantPicture(unit7, first)
		second := eight.declareAndTransmit()
		nine.wantPicture(unit8, second)
		_, err := nine.call.Transmit(w.Context())
		nine.wantError(err, nil, "cause 1")
		settle(time.Minute)
		nine.wantStreams(unit7, unit8)

		check(w.T, seven.StandDown(w.Context()))
		settle(2 * time.Second)
		seven.wantStopped(first)
		nine.wantStreams(unit8)
	})
	inBothApproaches(t, 1, func(w *tunnel, approach setting) {
		seven, eight, _ := w.crew(approach)
		seven.declareAndTransmit()
		check(w.T, eight.call.Upgrade(w.Context(), toEmergency))
		_, err := eight.call.Transmit(w.Context())
		eight.wantError(err, nil, "cause 1")
	})
}

func TestAUserInDangerPreemptsABystanderWhoBeganInTheEmergency(t *testing.T) {
	inBothApproaches(t, 1, func(w *tunnel, approach setting) {
		seven, eight, nine := w.crew(approach)
		check(w.T, seven.call.Upgrade(w.Context(), toEmergency))
		settle(soon)
		bystander := must(eight.call.RequestTransmission(client.TransmitOptions{Priority: 255}))(w.T)
		check(w.T, bystander.Wait(w.Context()))
		seven.transmit()
		eight.wantStopped(bystander)
		nine.wantStreams(unit7)
	})
}

func TestACallMadeRightAfterTheLastReachesEveryone(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.crew()
		for _, m := range []member{seven, eight, nine} {
			check(t, m.call.Hangup(w.Context()))
		}
		settle(time.Second)
		camera := must(eight.callFire(client.CallOptions{}).Transmit(w.Context()))(t)
		for _, m := range []member{seven, nine} {
			m.joined(client.Normal)
			m.wantPicture(unit8, camera)
		}
	})
}

func TestTheFirstSecondOfANewCallsVideoIsNotLost(t *testing.T) {
	for name, options := range map[string]client.CallOptions{
		"emergency": {Priority: client.Emergency, Transmit: true}, "broadcast": asBroadcast,
	} {
		for link, spoil := range map[string]func(*tunnel){
			"instant": func(w *tunnel) { w.net.SetFaults(memnet.Faults{}) },
			"slow": func(w *tunnel) {
				w.net.SetFaults(memnet.Faults{Delay: 20 * time.Millisecond, Jitter: 20 * time.Millisecond})
			},
			"first message lost": func(w *tunnel) { w.wiretap(monp.GroupCallAnnouncement, monp.GroupCallBroadcast) },
		} {
			t.Run(name+", "+link, func(t *testing.T) {
				inTunnel(t, func(w *tunnel) {
					t := w.T
					spoil(w)
					seven, eight := w.device(unit7), w.device(unit8, receivesAll)
					camera := must(must(seven.CallGroup(w.Context(), fire, options))(t).Transmit(w.Context()))(t)
					frames := clienttest.Frames()[:10]
					for _, frame := range frames {
						check(t, camera.WriteFrame(frame))
						settle(20 * time.Millisecond)
					}
					// A catch-up would begin later than this, and a live encoder's new key frame would bring none.
					ctx, cancel := context.WithTimeout(w.Context(), 90*time.Millisecond)
					defer cancel()
					reception := only[client.StreamAvailable](eight).Stream.Reception()
					for i, sent := range frames[:3] {
						if got := must(reception.ReadFrame(ctx))(t); !bytes.HasSuffix(got.Data, sent.Data[len(sent.Data)-10:]) {
							t.Fatalf("frame %d is another", i)
						}
					}
				})
			})
		}
	}
}

func TestAMemberWhomAnEmergencyBringsBackHasItsRunningStreamAtOnce(t *testing.T) {
	inBothApproaches(t, 0, func(w *tunnel, approach setting) {
		seven, _, nine := w.crew(approach)
		check(w.T, nine.call.Hangup(w.Context()))
		seven.transmit()
		settle(5*time.Second + 500*time.Millisecond) // halfway between two of its announcements
		check(w.T, seven.call.Upgrade(w.Context(), toEmergency))
		settle(100 * time.Millisecond)
		calls := nine.State().Calls
		if len(calls) != 1 || len(calls[0].Streams()) != 1 {
			w.Fatalf("want one call with one stream, among the member's %d", len(calls))
		}
	})
}

package offnetwork_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

var asBroadcast = client.CallOptions{Broadcast: true}

func TestTS24281_9_4_2_4_1_OnlyTheCallerOfABroadcastTransmits(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		ours := seven.callFire(asBroadcast)
		theirs := eight.joined(client.Normal)
		if !theirs.Broadcast() || theirs.Peer() != unit7 || seven.callFire(asBroadcast) != ours {
			t.Fatalf("the call is from %q, and a broadcast: %v", theirs.Peer(), theirs.Broadcast())
		}
		camera := ours.Transmission()
		check(t, camera.Wait(w.Context()))
		film(camera, 3*time.Second)
		eight.wantPicture(unit7, camera)
		if _, err := theirs.Transmit(w.Context()); err == nil {
			t.Error("a receiver may transmit")
		}

		check(t, camera.End(w.Context()))
		settle(soon)
		seven.wantEnded(client.EndHangup, nil, "")
		eight.wantEnded(client.EndRemote, nil, "")
	})
}

func TestABroadcastRingsAndIsIgnoredOnceDeclined(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.device(unit7), w.device(unit8, wantsRinging), w.device(unit9, wantsRinging)
		ours := seven.callFire(asBroadcast)
		check(t, only[client.IncomingCall](nine).Call.Decline())
		nine.wantEnded(client.EndDeclined, nil, "")
		check(t, only[client.IncomingCall](eight).Call.Accept(w.Context()))
		film(ours.Transmission(), 5*time.Second)
		eight.wantPicture(unit7, ours.Transmission())
		wantNo[client.IncomingCall](nine)

		check(t, ours.Hangup(w.Context()))
		check(t, seven.callFire(asBroadcast).Hangup(w.Context()))
		settle(soon)
		nine.wantEnded(client.EndCancelled, nil, "")
	})
}

func TestTS24281_9_4_2_4_11_ABroadcastEndsAtTFB1EvenIfItsEndIsLost(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		w.wiretap(monp.GroupCallBroadcastEnd)
		eight := w.device(unit8)
		seven := w.device(unit7, func(_ *client.Config, nearby *offnetwork.Config) {
			nearby.Timers = map[string]time.Duration{"TFB1": 10 * time.Second}
		})
		camera := seven.callFire(asBroadcast).Transmission()
		film(camera, 10*time.Second)
		seven.wantStopped(camera)
		seven.wantEnded(client.EndRemote, nil, "")
		settle(35 * time.Second)
		eight.wantEnded(client.EndRemote, nil, "")
	})
}

func TestABroadcastStandsInNoEmergencysWay(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.device(unit7), w.device(unit8)
		seven.callFire(asBroadcast)
		heard := eight.joined(client.Normal)
		eight.wantError(heard.Upgrade(w.Context(), client.PriorityOptions{Alert: true}), client.ErrCallState, "call the group")
		settle(soon)
		only[client.AlertRaised](seven)

		// The alert has put the user into the emergency state, and a broadcast could not show that.
		ours := eight.callFire(asBroadcast)
		if theirs := seven.joined(client.Emergency); theirs.Broadcast() {
			t.Error("the emergency call is a broadcast")
		}
		check(t, ours.Transmission().Wait(w.Context()))
	})
}

func TestABroadcastWaitsForTheEndOfTheGroupsCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven := w.device(unit7)
		seven.callFire(client.CallOptions{})
		_, err := seven.CallGroup(w.Context(), fire, asBroadcast)
		seven.wantError(err, client.ErrCallState, "must end before a broadcast")
	})
}

func TestForgedBroadcastsAreBoundedAndEndNoneOfOurs(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		tap := w.wiretap()
		seven := w.device(unit7, wantsRinging, func(cfg *client.Config, _ *offnetwork.Config) { cfg.MaxCalls = 100 })
		seven.callFire(asBroadcast)
		forged := tap.all(monp.GroupCallBroadcast)[0]
		end := forged
		end.Type = monp.GroupCallBroadcastEnd
		flood := []monp.Message{end}
		for i := range 50 {
			forged.Originator = fmt.Sprintf("sip:%d@example.org", i)
			flood = append(flood, forged)
		}
		w.inject(fireAddr, flood...)
		settle(soon)
		wantNo[client.CallEnded](seven)
		if calls := taken[client.IncomingCall](seven); len(calls) != 3 {
			t.Errorf("%d calls have come in beside ours", len(calls))
		}

		settle(66 * time.Second)
		w.inject(fireAddr, forged)
		settle(soon)
		only[client.IncomingCall](seven)
	})
}

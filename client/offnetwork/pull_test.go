package offnetwork_test

import (
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Departure: 17.2.11 has no code for a pull, so it is a PRIVATE CALL whose offer only receives.
func TestTS24281_12_3_2_1_1_APullIsAPrivateCallThatOnlyReceives(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, _ := w.acquainted()
		tap := w.wiretap()
		seven.dial(client.PullCall, unit8, client.CallOptions{})
		request := tap.all(monp.PrivateCallSetupRequest)[0]
		offer := string(request.SDP)
		if request.CallType != monp.PrivateCall || strings.Count(offer, "a=recvonly") != 2 || strings.Contains(offer, "m=application") {
			t.Errorf("call type %d with\n%s", request.CallType, offer)
		}
	})
}

func TestTS24281_12_3_2_1_2_ThePullerReceivesWithNoTransmissionControl(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var control atomic.Int32
		seven, eight := w.acquainted(consentsTo(unit7), func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Trace = func(p client.Packet) {
				if p.Protocol == client.ProtocolControl {
					control.Add(1)
				}
			}
		})
		ours := seven.dial(client.PullCall, unit8, client.CallOptions{})
		start := only[client.RemoteStart](eight)
		seven.wantPicture(unit8, start.Transmission)
		check(w.T, ours.Hangup(w.Context()))
		eight.wantStopped(start.Transmission)
		if start.Call.Kind() != client.PullCall || control.Load() != 0 {
			t.Errorf("a %s call with %d control messages", start.Call.Kind(), control.Load())
		}
	})
}

func TestTS24281_12_3_2_2_1_APullNeedsTheAppsConsent(t *testing.T) {
	slow := deciding(func(client.RemoteRequest) bool {
		time.Sleep(6 * time.Second)
		return true
	})
	for _, refusing := range [][]setting{nil, {consentsTo(unit9)}, {slow}} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(refusing...)
			seven.dial(client.PullCall, unit8, client.CallOptions{})
			settle(7 * time.Second)
			seven.wantEnded(client.EndRejected, client.ErrRefused, "declined")
			wantNo[client.IncomingCall](eight)
			wantNo[client.RemoteStart](eight)
		})
	}
}

func TestAPullWaitsForConsentAndIsVoidOnceCancelled(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted(deciding(func(client.RemoteRequest) bool {
			time.Sleep(3 * time.Second)
			return true
		}))
		check(w.T, seven.dial(client.PullCall, unit8, client.CallOptions{}).Hangup(w.Context()))
		settle(4 * time.Second)
		wantNo[client.IncomingCall](eight)
		check(w.T, seven.dial(client.PullCall, unit8, client.CallOptions{}).Wait(w.Context()))
		settle(soon)
		only[client.RemoteStart](eight)
	})
}

func TestTS24281_12_3_2_2_2_TheCameraStartsOnlyForAPullerThatAcknowledges(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		eight := w.device(unit8, consentsTo(unit7))
		w.inject(eight.host.Addr(), strangersCall(1, unit7, w.nextAddr(), "a=recvonly\r\n"))
		settle(soon)
		if kind := only[client.IncomingCall](eight).Call.Kind(); kind != client.PullCall {
			t.Errorf("a %s call", kind)
		}
		eight.wantEnded(client.EndFailed, client.ErrTimeout, "not acknowledged")
		wantNo[client.RemoteStart](eight)
	})
}

func TestAPullCannotAimTheCameraAtAnotherHost(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted(consentsTo(unit9))
		w.inject(eight.host.Addr(), strangersCall(1, unit9, seven.host.Addr(), "a=recvonly\r\n"))
		settle(soon)
		eight.wantError(only[client.Problem](eight).Err, nil, seven.host.Addr().String())
		wantNo[client.IncomingCall](eight)
	})
}

func TestTheAppHasOnlyAFewQuestionsFromTheLinkAtOnce(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		eight := w.device(unit8, deciding(func(client.RemoteRequest) bool {
			time.Sleep(400 * time.Millisecond)
			return false
		}))
		tap := w.wiretap()
		for i := range uint16(20) {
			w.inject(eight.host.Addr(), strangersCall(i, unit7, w.nextAddr(), "a=recvonly\r\n"))
		}
		settle(soon)
		atOnce := len(tap.all(monp.PrivateCallReject))
		settle(4 * time.Second)
		if all := len(tap.all(monp.PrivateCallReject)); atOnce != 20-8 || all != 20 {
			t.Errorf("%d were rejected at once, and %d in all", atOnce, all)
		}
	})
}

func TestACameraRunsUntilItsPeerHasGone(t *testing.T) {
	for _, kind := range []client.CallKind{client.PullCall, client.PushCall} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(consentsTo(unit7))
			camera, filming := seven.dial(kind, unit8, client.CallOptions{}).Transmission(), seven
			if kind == client.PullCall {
				camera, filming = only[client.RemoteStart](eight).Transmission, eight
			}
			film := func(seconds int) {
				for range seconds {
					check(w.T, camera.WriteFrame(firstFrame()))
					settle(time.Second)
				}
			}
			film(20)
			w.cutOff(seven, eight)
			film(14)
			settle(2 * time.Second)
			filming.wantStopped(camera)
			seven.wantEnded(client.EndFailed, client.ErrTimeout, "nothing has come from "+unit8)
			eight.wantEnded(client.EndFailed, client.ErrTimeout, "nothing has come from "+unit7)
		})
	}
}

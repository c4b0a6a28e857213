package offnetwork_test

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestTS24281_10_3_2_4_3_2_APrivateCallCarriesVideoEachWayAndIsReleased(t *testing.T) {
	for _, noControl := range []bool{false, true} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted()
			ours := must(seven.CallUser(w.Context(), unit8, client.CallOptions{NoControl: noControl}))(w.T)
			settle(soon)
			incoming := only[client.IncomingCall](eight)
			theirs := only[client.CallEstablished](eight).Call
			if !incoming.Auto || theirs.Kind() != client.PrivateCall || theirs.Peer() != unit7 || !theirs.OffNetwork() {
				t.Fatalf("got %+v, a %s call from %s", incoming, theirs.Kind(), theirs.Peer())
			}
			wantNo[client.RemoteStart](eight)
			first := must(ours.Transmit(w.Context()))(w.T)
			eight.wantPicture(unit7, first)
			check(w.T, first.End(w.Context()))
			settle(soon)
			second := must(theirs.Transmit(w.Context()))(w.T)
			seven.wantPicture(unit8, second)

			check(w.T, ours.Hangup(w.Context()))
			seven.wantEnded(client.EndHangup, nil, "")
			eight.wantEnded(client.EndRemote, nil, "")
			eight.wantStopped(second)
			if a, b := seven.host.OpenSockets(), eight.host.OpenSockets(); a != 2 || b != 2 {
				t.Errorf("%d and %d sockets are left", a, b)
			}
		})
	}
}

func TestTS24281_10_3_1_1_1_MessagesGoToPort8809OfTheUsersAddress(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		var elsewhere, there atomic.Int32
		w.net.SetFilter(func(d memnet.Datagram) bool {
			if _, err := monp.Parse(d.Data); err != nil || d.From.Addr() != seven.host.Addr() {
				return true
			}
			if d.To.String() == udpAddr(eight.host.Addr()).String() {
				there.Add(1)
			} else {
				elsewhere.Add(1)
			}
			return true
		})
		seven.dial(client.PrivateCall, unit8, client.CallOptions{})
		if there.Load() != 2 || elsewhere.Load() != 0 {
			t.Errorf("%d messages there, and %d elsewhere", there.Load(), elsewhere.Load())
		}
	})
}

func TestTS24281_10_3_2_4_4_1_ACallRingsIfEitherUserWantsThat(t *testing.T) {
	for _, byCaller := range []bool{true, false} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(func(cfg *client.Config, _ *offnetwork.Config) { cfg.ManualAnswer = !byCaller })
			options := client.CallOptions{Transmit: true}
			if byCaller {
				options.Commencement = client.CommenceManual
			}
			ours := seven.dial(client.PrivateCall, unit8, options)
			settle(25 * time.Second)
			only[client.CallRinging](seven)
			incoming := only[client.IncomingCall](eight)
			if incoming.Auto || incoming.Call.Stage() != client.StageRinging || ours.Stage() != client.StageCalling {
				t.Fatalf("got %+v at %s, and ours at %s", incoming, incoming.Call.Stage(), ours.Stage())
			}
			check(w.T, incoming.Call.Accept(w.Context()))
			check(w.T, ours.Transmission().Wait(w.Context()))
			eight.wantPicture(unit7, ours.Transmission())
		})
	}
}

func TestARingingCallEndsWithTheReasonsOfOneOnTheNetwork(t *testing.T) {
	ringing := func(test func(w *tunnel, seven, eight *device, ours, theirs *client.Call), settings ...setting) {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(append(settings, wantsRinging)...)
			ours := seven.dial(client.PrivateCall, unit8, client.CallOptions{})
			test(w, seven, eight, ours, only[client.IncomingCall](eight).Call)
		})
	}
	ringing(func(w *tunnel, seven, eight *device, _, theirs *client.Call) {
		check(w.T, theirs.Decline())
		settle(soon)
		eight.wantEnded(client.EndDeclined, nil, "")
		seven.wantEnded(client.EndRejected, client.ErrRefused, "declined")
	})
	ringing(func(w *tunnel, seven, _ *device, _, theirs *client.Call) {
		check(w.T, theirs.Hangup(w.Context()))
		settle(soon)
		seven.wantEnded(client.EndRejected, client.ErrRefused, "no reason")
	}, permits("failure-restriction"), func(cfg *client.Config, _ *offnetwork.Config) { cfg.HideRefusalReason = true })
	ringing(func(w *tunnel, seven, eight *device, ours, theirs *client.Call) {
		check(w.T, ours.Hangup(w.Context()))
		seven.wantEnded(client.EndHangup, nil, "")
		eight.wantEnded(client.EndCancelled, nil, "")
		eight.wantError(theirs.Accept(w.Context()), client.ErrCallEnded, "")
	})
	ringing(func(_ *tunnel, seven, eight *device, _, _ *client.Call) {
		settle(30 * time.Second)
		eight.wantEnded(client.EndFailed, client.ErrTimeout, "nobody answered")
		seven.wantEnded(client.EndRejected, client.ErrRefused, "not answered")
	})
	ringing(func(w *tunnel, seven, eight *device, _, theirs *client.Call) {
		w.cutOff(seven, eight)
		eight.wantError(theirs.Accept(w.Context()), client.ErrTimeout, "not acknowledged")
		settle(30 * time.Second)
		seven.wantEnded(client.EndFailed, client.ErrTimeout, "nobody answered")
	})
}

func TestAHangupAtAnyMomentEndsTheCallOnBothSides(t *testing.T) {
	for step := range 16 {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(consentsTo(unit7))
			leaving := must(seven.Place(client.PullCall, unit8, client.CallOptions{}))(w.T)
			settle(time.Duration(step/2) * time.Millisecond)
			incoming := taken[client.IncomingCall](eight)
			if step%2 == 1 && len(incoming) == 1 {
				leaving = incoming[0].Call
			}
			check(w.T, leaving.Hangup(w.Context()))
			settle(soon)
			only[client.CallEnded](seven)
			began := len(incoming) + len(taken[client.IncomingCall](eight))
			if ended := len(taken[client.CallEnded](eight)); ended != began || eight.host.OpenSockets() != 2 {
				t.Errorf("step %d: %d calls began, %d ended, %d sockets", step, began, ended, eight.host.OpenSockets())
			}
			seven.dial(client.PrivateCall, unit8, client.CallOptions{})
			wantNo[client.CallEnded](seven)
		})
	}
}

func TestACallSurvivesTheLossOfTwoCopiesOfAnyMessage(t *testing.T) {
	for kind := monp.PrivateCallSetupRequest; kind <= monp.PrivateCallAcceptAck; kind++ {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(wantsRinging)
			w.wiretap(kind, kind)
			ours := seven.dial(client.PrivateCall, unit8, client.CallOptions{})
			check(w.T, only[client.IncomingCall](eight).Call.Accept(w.Context()))
			check(w.T, ours.Wait(w.Context()))
			check(w.T, ours.Hangup(w.Context()))
			eight.wantEnded(client.EndRemote, nil, "")
		})
	}
}

func TestTS24281_10_3_2_4_3_4_MediaStandsForALostAcknowledgement(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		w.wiretap(slices.Repeat([]monp.Type{monp.PrivateCallAcceptAck}, 3)...)
		ours := must(seven.CallUser(w.Context(), unit8, client.CallOptions{NoControl: true}))(w.T)
		check(w.T, must(ours.Transmit(w.Context()))(w.T).WriteFrame(firstFrame()))
		settle(soon)
		only[client.CallEstablished](eight)
	})
}

func TestACallThatCannotBeMadeSaysWhy(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted(func(cfg *client.Config, _ *offnetwork.Config) { cfg.Media.Video = []client.Codec{client.H264} })
		call := func(user string, options client.CallOptions) error {
			_, err := seven.CallUser(w.Context(), user, options)
			return err
		}
		seven.wantError(call(unit9, client.CallOptions{}), nil, "no address is known for "+unit9)
		seven.wantError(call(unit7, client.CallOptions{}), nil, "own user")
		seven.wantError(call(unit8, client.CallOptions{Alert: true}), nil, "neither it nor the call was sent")
		_, err := seven.Place(client.AmbientPullCall, unit8, client.CallOptions{})
		seven.wantError(err, nil, "needs a server")
		wantNo[client.OutgoingCall](seven)

		seven.wantError(call(unit8, client.CallOptions{Video: []client.Codec{client.H265}}), client.ErrNoCommonMedia, unit8)
		eight.wantError(only[client.Problem](eight).Err, client.ErrNoCommonMedia, unit7)
		wantNo[client.IncomingCall](eight)

		seven.locate(unit9, eight)
		seven.wantError(call(unit9, client.CallOptions{}), client.ErrTimeout, "no response from "+unit9)
		check(w.T, call(unit8, client.CallOptions{}))
		seven.wantError(call(unit8, client.CallOptions{}), client.ErrCallState, "one call with a user")
	})
}

// Departure: a caller who asks for no mode gets automatic commencement if the profile allows it, as on the network.
func TestTS24281_10_3_2_4_2_1_TheProfileDecidesWhoMayCallAndInWhichMode(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		nine, eight := w.device(unit9, permits("manual-commencement")), w.device(unit8)
		nine.locate(unit8, eight)
		for mode, permission := range map[client.Commencement]string{
			client.CommenceAuto: "allow-automatic-commencement", client.CommenceForced: "allow-force-auto-answer",
		} {
			_, err := nine.Place(client.PrivateCall, unit8, client.CallOptions{Commencement: mode})
			if missing, _ := errors.AsType[*client.PermissionError](err); missing == nil || missing.Permission != permission {
				t.Errorf("%s: got %v", mode, err)
			}
		}
		nine.dial(client.PrivateCall, unit8, client.CallOptions{})
		if only[client.IncomingCall](eight).Auto {
			t.Error("the call was automatic")
		}

		seven := w.device(unit7, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.Profile = profileWith("<allow-offnetwork>true</allow-offnetwork>")
		})
		seven.locate(unit8, eight)
		_, err := seven.Place(client.PullCall, unit8, client.CallOptions{})
		seven.wantError(err, nil, "allow-private-call")
	})
}

func TestTS24281_10_3_2_1_OnlyAUserInAnEmergencyMayPassTheLimitOnCalls(t *testing.T) {
	for _, limit := range []setting{
		func(cfg *client.Config, _ *offnetwork.Config) { cfg.MaxCalls = 1 },
		func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.UEConfig = []byte(`<mcvideo-UE-configuration><common><MCVideo-Private-Call>` +
				`<Max-Simul-Call-Nc10>1</Max-Simul-Call-Nc10></MCVideo-Private-Call></common></mcvideo-UE-configuration>`)
		},
	} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(limit)
			nine := w.device(unit9)
			nine.locate(unit8, eight)
			seven.dial(client.PrivateCall, unit8, client.CallOptions{})
			nine.dial(client.PrivateCall, unit8, client.CallOptions{})
			nine.wantEnded(client.EndRejected, client.ErrRefused, "busy")
			only[client.CallLimitReached](eight)
			_, err := eight.Place(client.PrivateCall, unit9, client.CallOptions{})
			eight.wantError(err, client.ErrTooManyCalls, "")

			check(w.T, eight.RaiseAlert(w.Context(), fire))
			must(eight.CallUser(w.Context(), unit9, client.CallOptions{}))(w.T)
			only[client.PriorityRefused](eight)
		})
	}
}

// Departure: 17.2.11 has no call type for an emergency private call, so nothing can declare or cancel one.
func TestTS24281_10_3_2_4_5_9_AnEmergencyCallIsMadeAsANormalOneAndSaysSo(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		ours := seven.dial(client.PrivateCall, unit8, client.CallOptions{Priority: client.Emergency})
		seven.wantError(only[client.PriorityRefused](seven).Err, client.ErrCallState, "only normal priority")
		seven.wantError(ours.Upgrade(w.Context(), client.PriorityOptions{Priority: client.Emergency}), client.ErrCallState, "only normal priority")
		seven.wantError(ours.Downgrade(w.Context(), client.PriorityOptions{}), client.ErrEmergencyState, "")
		told := []client.Priority{
			only[client.OutgoingCall](seven).Priority, only[client.CallEstablished](seven).Priority, ours.Priority(),
			only[client.IncomingCall](eight).Priority,
		}
		if slices.Max(told) != client.Normal {
			t.Errorf("got %v", told)
		}
	})
}

// Departure: by the clause each side would discard the other's request, and both calls would fail.
func TestTS24281_10_3_2_4_6_1_OfTwoCallsThatCrossOneGoesOn(t *testing.T) {
	for _, lost := range [][]monp.Type{nil, {monp.PrivateCallSetupRequest}, {monp.PrivateCallReject}} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted(func(cfg *client.Config, _ *offnetwork.Config) { cfg.MaxCalls = 1 })
			eight.locate(unit7, seven)
			w.wiretap(lost...)
			ours := must(seven.Place(client.PrivateCall, unit8, client.CallOptions{}))(w.T)
			eight.dial(client.PrivateCall, unit7, client.CallOptions{})
			eight.wantEnded(client.EndRejected, client.ErrRefused, unit7)
			wantNo[client.IncomingCall](seven)
			if theirs := only[client.CallEstablished](eight).Call; ours.Stage() != client.StageEstablished || theirs != only[client.IncomingCall](eight).Call {
				t.Errorf("losing %v: ours is at %s", lost, ours.Stage())
			}
		})
	}
}

func TestTS24281_10_3_2_4_5_6_AnIdleCallLastsUntilEitherSidesMaximumDuration(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted(func(_ *client.Config, nearby *offnetwork.Config) {
			nearby.Timers = map[string]time.Duration{"TFP5": time.Minute}
		})
		seven.dial(client.PrivateCall, unit8, client.CallOptions{})
		settle(59 * time.Second)
		wantNo[client.CallEnded](eight)
		settle(time.Second)
		eight.wantEnded(client.EndRemote, nil, "maximum duration")
		seven.wantEnded(client.EndRemote, nil, "")
	})
}

func TestShutdownRepeatsItsReleaseAndDoesNotWaitLong(t *testing.T) {
	for lost, want := range map[int]time.Duration{2: 84 * time.Millisecond, 3: 120 * time.Millisecond} {
		inTunnel(t, func(w *tunnel) {
			seven, eight := w.acquainted()
			seven.dial(client.PrivateCall, unit8, client.CallOptions{})
			w.wiretap(slices.Repeat([]monp.Type{monp.PrivateCallRelease}, lost)...)
			began := time.Now()
			check(w.T, seven.Shutdown(w.Context()))
			seven.wantEnded(client.EndHangup, nil, "")
			if took, told := time.Since(began), len(taken[client.CallEnded](eight)); took != want || told != 3-lost {
				t.Errorf("with %d lost it took %v, and the peer has ended %d calls", lost, took, told)
			}
		})
	}
}

func TestAShutdownThatIsCutShortStillEndsTheCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		seven.dial(client.PrivateCall, unit8, client.CallOptions{})
		w.cutOff(seven, eight)
		ctx, cancel := context.WithTimeout(w.Context(), time.Millisecond)
		defer cancel()
		seven.wantError(seven.Shutdown(ctx), context.DeadlineExceeded, "")
		seven.wantEnded(client.EndHangup, nil, "")
	})
}

func TestOnlyThePeersAddressSpeaksForACall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted(wantsRinging)
		tap := w.wiretap()
		ours := seven.dial(client.PrivateCall, unit8, client.CallOptions{})
		forged := tap.all(monp.PrivateCallSetupRequest)[0]
		for forged.Type = monp.PrivateCallAccept; forged.Type <= monp.PrivateCallAcceptAck; forged.Type++ {
			w.inject(seven.host.Addr(), forged)
			w.inject(eight.host.Addr(), forged)
		}
		settle(soon)
		check(w.T, only[client.IncomingCall](eight).Call.Accept(w.Context()))
		check(w.T, ours.Wait(w.Context()))
	})
}

func TestARequestForAnotherUserOrFromTheWrongAddressIsIgnored(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		eight.locate(unit7, seven)
		toNine, ofGroup := strangersCall(1, unit9, w.nextAddr(), ""), strangersCall(2, unit9, w.nextAddr(), "")
		toNine.Callee = unit7
		ofGroup.CallType = monp.EmergencyGroupCall
		w.inject(eight.host.Addr(), toNine, ofGroup,
			strangersCall(3, unit7, w.nextAddr(), ""), strangersCall(4, unit8, w.nextAddr(), ""),
			strangersCall(5, "sip:usable@example.org", w.nextAddr(), ""))
		settle(soon)
		if peer := only[client.IncomingCall](eight).Call.Peer(); peer != "sip:usable@example.org" {
			t.Errorf("a call from %s", peer)
		}
	})
}

func TestOneDevicesRequestsAreBoundedAndShutOutNoOther(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted(wantsRinging)
		var requests []monp.Message
		for i := range uint16(60) {
			requests = append(requests, strangersCall(i, fmt.Sprintf("sip:%d@example.org", i), w.nextAddr(), ""))
		}
		w.inject(eight.host.Addr(), requests...)
		settle(soon)
		if calls := len(taken[client.IncomingCall](eight)); calls != 8 {
			t.Errorf("%d calls ring", calls)
		}
		seven.dial(client.PrivateCall, unit8, client.CallOptions{})
		only[client.IncomingCall](eight)
	})
}

func TestAHangupStopsTheCameraBeforeThePeerHasAgreed(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		ours := seven.dial(client.PushCall, unit8, client.CallOptions{})
		camera := ours.Transmission()
		check(w.T, camera.WriteFrame(firstFrame()))
		w.cutOff(seven, eight)
		go func() { _ = ours.Hangup(w.Context()) }()
		seven.wantStopped(camera)
		wantNo[client.CallEnded](seven)
	})
}

func TestTheAppMayMakeRoomForACallThatIsStillThere(t *testing.T) {
	for _, cancelled := range []bool{false, true} {
		inTunnel(t, func(w *tunnel) {
			var first *client.Call
			seven, eight := w.acquainted(func(cfg *client.Config, _ *offnetwork.Config) {
				record := cfg.OnEvent
				cfg.MaxCalls = 1
				cfg.OnEvent = func(e client.Event) {
					record(e)
					if _, full := e.(client.CallLimitReached); full {
						time.Sleep(time.Second)
						_ = first.Hangup(w.Context())
					}
				}
			})
			seven.dial(client.PrivateCall, unit8, client.CallOptions{})
			first = only[client.IncomingCall](eight).Call
			nine := w.device(unit9)
			nine.locate(unit8, eight)
			second := nine.dial(client.PrivateCall, unit8, client.CallOptions{})
			if cancelled {
				check(w.T, second.Hangup(w.Context()))
			}
			settle(time.Second)
			isUp := second.Stage() == client.StageEstablished
			if told := len(taken[client.IncomingCall](eight)) == 1; isUp == cancelled || told == cancelled {
				t.Errorf("cancelled %v: it is up %v, and told %v", cancelled, isUp, told)
			}
		})
	}
}

func TestAnUnusableAnswerIsNotAcknowledged(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven := w.device(unit7)
		peer := w.nextAddr()
		check(w.T, seven.link.SetPeer(unit8, peer))
		tap := w.wiretap()
		seven.dial(client.PushCall, unit8, client.CallOptions{Commencement: client.CommenceManual})
		accept := tap.all(monp.PrivateCallSetupRequest)[0]
		accept.Type = monp.PrivateCallAccept
		accept.SDP = []byte(strings.ReplaceAll(string(accept.SDP), seven.host.Addr().String(), "192.0.2.200"))
		w.inject(seven.host.Addr(), accept)
		settle(soon)
		seven.wantEnded(client.EndFailed, nil, "the answer to our offer is unusable")
		if len(tap.all(monp.PrivateCallAcceptAck)) > 0 || len(tap.all(monp.PrivateCallRelease)) == 0 {
			t.Error("it was acknowledged, or not released")
		}
	})
}

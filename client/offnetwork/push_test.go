package offnetwork_test

import (
	"context"
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// remotePush is unit 7, which may have the video of unit 8 pushed, and unit 9 with the settings.
func (w *tunnel) remotePush(settings ...setting) (seven, eight, nine *device) {
	w.Helper()
	seven, eight = w.acquainted(consentsTo(unit7))
	nine = w.device(unit9, settings...)
	eight.locate(unit9, nine)
	return seven, eight, nine
}

// askForPush asks in the background for the video of unit 8 to go to unit 9.
func (d *device) askForPush() <-chan error {
	result := make(chan error, 1)
	go func() { result <- d.link.RequestPush(d.t.Context(), unit8, unit9) }()
	settle(soon)
	return result
}

func TestTS24281_13_3_2_1_1_APushHasItsCallTypeAndTransmitsByItself(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		tap := w.wiretap()
		ours := seven.dial(client.PushCall, unit8, client.CallOptions{})
		eight.wantPicture(unit7, ours.Transmission())
		if callType := tap.all(monp.PrivateCallSetupRequest)[0].CallType; callType != monp.PrivateVideoPushCall {
			t.Errorf("call type %d", callType)
		}
	})
}

func TestTS24281_13_3_2_1_2_AManualPushSendsNothingUntilItIsAccepted(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		camera := seven.dial(client.PushCall, unit8, client.CallOptions{Commencement: client.CommenceManual}).Transmission()
		seven.wantError(camera.WriteFrame(firstFrame()), client.ErrNotGranted, "")
		theirs := only[client.IncomingCall](eight).Call
		if theirs.Kind() != client.PushCall {
			t.Errorf("a %s call", theirs.Kind())
		}
		check(w.T, theirs.Accept(w.Context()))
		eight.wantPicture(unit7, camera)
	})
}

func TestTS24281_13_3_2_1_3_TheRecipientsReleaseStopsAPush(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight := w.acquainted()
		camera := seven.dial(client.PushCall, unit8, client.CallOptions{}).Transmission()
		check(w.T, only[client.IncomingCall](eight).Call.Hangup(w.Context()))
		seven.wantEnded(client.EndRemote, nil, "")
		seven.wantStopped(camera)
	})
}

func TestTS24281_13_3_2_1_4_APushThatNobodyAskedForIsNotNotified(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, _ := w.acquainted()
		tap := w.wiretap()
		check(w.T, seven.dial(client.PushCall, unit8, client.CallOptions{}).Wait(w.Context()))
		if sent := tap.all(monp.NotifyVideoPush); len(sent) > 0 {
			t.Errorf("got %+v", sent)
		}
	})
}

func TestTS24281_13_3_1_1_1_ARequestGoesOnlyToTheSendersAddress(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, _, nine := w.remotePush()
		seven.locate(unit8, nine)
		seven.wantError(<-seven.askForPush(), client.ErrTimeout, "no response from "+unit8+" at "+nine.host.Addr().String())
	})
}

func TestTS24281_13_3_2_2_3_ARemotePushGoesToAThirdUserOrToTheRequester(t *testing.T) {
	for _, to := range []string{unit9, unit7} {
		inTunnel(t, func(w *tunnel) {
			seven, eight, nine := w.remotePush()
			check(w.T, seven.link.RequestPush(w.Context(), unit8, to))
			settle(soon)
			start := only[client.RemoteStart](eight)
			if start.Call != only[client.OutgoingCall](eight).Call || start.Call.Kind() != client.PushCall || start.Call.Peer() != to {
				t.Errorf("a %s call to %s", start.Call.Kind(), start.Call.Peer())
			}
			map[string]*device{unit7: seven, unit9: nine}[to].wantPicture(unit8, start.Transmission)
		})
	}
}

func TestTS24281_13_3_2_2_4_ARemotePushIsNotConfirmedWhileItRings(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.remotePush(wantsRinging)
		result := seven.askForPush()
		seven.wantError(<-seven.askForPush(), nil, "the last request")
		w.inject(seven.host.Addr(), monp.Message{Type: monp.NotifyVideoPush, Sender: unit8, Requester: unit7, Recipient: unit9})
		settle(29 * time.Second)
		if len(result) > 0 {
			t.Fatalf("got %v", <-result)
		}
		wantNo[client.RemoteStart](eight)
		check(w.T, only[client.IncomingCall](nine).Call.Accept(w.Context()))
		check(w.T, <-result)
	})
}

func TestTS24281_13_3_2_2_5_TheSenderReleasesARemotePush(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.remotePush()
		check(w.T, <-seven.askForPush())
		start := only[client.RemoteStart](eight)
		check(w.T, start.Call.Hangup(w.Context()))
		eight.wantStopped(start.Transmission)
		nine.wantEnded(client.EndRemote, nil, "")
	})
}

// Departure: a push that fails is notified too, though the clause starts only from an accept.
func TestTS24281_13_3_2_2_6_TheRequesterLearnsWhyThereIsNoPush(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.remotePush(wantsRinging)
		nine.locate(unit8, eight)
		nine.wantError(nine.link.RequestPush(w.Context(), unit8, unit7), client.ErrRefused, "declined")
		wantNo[client.OutgoingCall](eight)

		seven.wantError(seven.link.RequestPush(w.Context(), unit8, "sip:absent@example.org"), client.ErrRefused, "not reached")
		eight.wantError(only[client.Problem](eight).Err, nil, "no address is known")

		result := seven.askForPush()
		check(w.T, only[client.IncomingCall](nine).Call.Decline())
		seven.wantError(<-result, client.ErrRefused, "declined")
		seven.wantError(<-seven.askForPush(), client.ErrRefused, "has not answered")
		wantNo[client.RemoteStart](eight)

		nine.dial(client.PrivateCall, unit8, client.CallOptions{})
		seven.wantError(<-seven.askForPush(), client.ErrRefused, "busy")
	})
}

func TestTheCopiesOfOneResultDoNotConfirmTheNextRequest(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, _, _ := w.remotePush()
		check(w.T, seven.link.RequestPush(w.Context(), unit8, unit9))
		w.wiretap(monp.PrivateRemoteVideoPushRequest, monp.PrivateRemoteVideoPushRequest)
		seven.wantError(<-seven.askForPush(), client.ErrRefused, "busy")
	})
}

func TestARemotePushSurvivesTheLossOfTwoCopiesOfAnyMessage(t *testing.T) {
	for _, kind := range []monp.Type{monp.PrivateRemoteVideoPushRequest, monp.VideoPushTryingResponse, monp.NotifyVideoPush} {
		inTunnel(t, func(w *tunnel) {
			seven, eight, nine := w.remotePush(wantsRinging)
			w.wiretap(kind, kind)
			result := seven.askForPush()
			check(w.T, only[client.IncomingCall](nine).Call.Accept(w.Context()))
			check(w.T, <-result)
			only[client.RemoteStart](eight)
			wantNo[client.Problem](eight)
		})
	}
}

func TestTheWaitForAPushEndsWhateverHappens(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.remotePush(wantsRinging)
		result := seven.askForPush()
		w.cutOff(seven, eight)
		seven.wantError(<-result, client.ErrTimeout, "what became of the push")
	})
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.remotePush(wantsRinging)
		result := seven.askForPush()
		eight.Close()
		seven.wantError(<-result, client.ErrRefused, "")
	})
	inTunnel(t, func(w *tunnel) {
		seven, _, _ := w.remotePush(wantsRinging)
		result := seven.askForPush()
		seven.Close()
		seven.wantError(<-result, client.ErrClosed, "")
		seven.wantError(<-seven.askForPush(), client.ErrClosed, "")
	})
	inTunnel(t, func(w *tunnel) {
		seven, _, _ := w.remotePush(wantsRinging)
		ctx, cancel := context.WithTimeout(w.Context(), time.Second)
		defer cancel()
		seven.wantError(seven.link.RequestPush(ctx, unit8, unit9), context.DeadlineExceeded, "")
	})
}

func TestAWrongRequestForAPushIsNamed(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		ctx := w.Context()
		seven := w.unstarted(unit7)
		seven.wantError(seven.link.RequestPush(ctx, unit8, unit9), client.ErrNotStarted, "")
		check(w.T, seven.Start(ctx))
		seven.wantError(seven.link.RequestPush(ctx, "unit8", unit9), nil, "sender:")
		seven.wantError(seven.link.RequestPush(ctx, unit8, ""), nil, "recipient:")
		seven.wantError(seven.link.RequestPush(ctx, unit8, unit8), nil, "another user")
		seven.wantError(seven.link.RequestPush(ctx, unit8, unit9), nil, "no address is known for "+unit8)
		seven.wantError(seven.link.RequestGroupPush(ctx, unit8, "sip:police@example.org"), nil, "not an off-network group")

		nine := w.device(unit9, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Documents.Profile = profileWith("<allow-offnetwork>true</allow-offnetwork>")
		})
		err := nine.link.RequestPush(ctx, unit8, unit7)
		if missing, _ := errors.AsType[*client.PermissionError](err); missing == nil || missing.Permission != "allow-private-call" {
			t.Errorf("got %v", err)
		}
	})
}

func TestTS24281_17_2_17_ARequestForAnotherSourceNeverStartsTheCamera(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		_, eight, _ := w.remotePush()
		tap := w.wiretap()
		w.inject(eight.host.Addr(), monp.Message{
			Type: monp.PrivateRemoteVideoPushRequest, Requester: unit7, Originator: unit8, Recipient: unit9, Source: fire, SourceIsGroup: true,
		})
		settle(soon)
		wantNo[client.OutgoingCall](eight)
		if results := tap.all(monp.NotifyVideoPush); len(results) == 0 || !results[0].Failed {
			t.Errorf("got %+v", results)
		}
	})
}

// Departure: the request goes to the sender's address, as 13.3.1.1.1 says, and has the responses of one for a user.
func TestTS24281_13_3_2_3_2_ARemotePushToAGroupIsABroadcast(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, nine := w.remotePush()
		check(w.T, seven.link.RequestGroupPush(w.Context(), unit8, fire))
		settle(time.Second)
		start := only[client.RemoteStart](eight)
		if theirs := only[client.IncomingCall](nine).Call; !theirs.Broadcast() || theirs.Group() != fire {
			t.Errorf("a call on %q, broadcast %v", theirs.Group(), theirs.Broadcast())
		}
		nine.wantPicture(unit8, start.Transmission)
		check(w.T, start.Transmission.End(w.Context()))
		settle(soon)
		only[client.CallEnded](nine)
	})
}

func TestARemotePushDoesNotTransmitInTheUsersOwnGroupCall(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.remotePush()
		own := must(eight.CallGroup(w.Context(), fire, client.CallOptions{}))(w.T)
		seven.wantError(seven.link.RequestGroupPush(w.Context(), unit8, fire), client.ErrRefused, "busy")
		if own.Transmission() != nil {
			t.Error("it transmits")
		}
	})
}

func TestRequestsForAPushAreBoundedAndTakenOnlyFromAGivenAddress(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven, eight, _ := w.remotePush()
		eight.locate(unit7, seven)
		tap := w.wiretap()
		var requests []monp.Message
		for i := range uint16(30) {
			forged := monp.Message{Type: monp.GroupRemoteVideoPushRequest, CallID: i, Requester: unit7, Originator: unit8, Group: fire}
			strangers := forged
			strangers.Requester = "sip:stranger@example.org"
			requests = append(requests, forged, strangers)
		}
		w.inject(fireAddr, requests...)
		settle(soon)
		wantNo[client.OutgoingCall](eight)
		if taken := len(tap.all(monp.VideoPushTryingResponse)); taken != 8 {
			t.Errorf("%d requests were taken", taken)
		}
		check(w.T, <-seven.askForPush())
	})
}

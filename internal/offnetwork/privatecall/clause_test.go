package privatecall

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func TestTS24281_10_3_2_4_2_1_ACallStartsWithItsRequest(t *testing.T) {
	r := newRig(t, Config{})
	r.want(r.Call(r.now, request(true)), Calling, Nothing, request(true))
}

func TestTS24281_10_3_2_4_2_2_TheRequestIsRepeatedAsConfigured(t *testing.T) {
	r := newRig(t, Config{TFP1: time.Second, CFP1: 5})
	r.Call(r.now, request(false))
	for range 4 {
		r.want(r.after(time.Second), Calling, Nothing, request(false))
	}
	r.wantEnd(r.after(time.Second), Unreachable, of(monp.PrivateCallRelease))
}

// Departure: after RINGING the caller waits for TFP2 in automatic mode too, since the peer's user may have asked for
// calls to ring.
func TestTS24281_10_3_2_4_2_3_RingingIsToldOnceAndKeepsTheCallerWaiting(t *testing.T) {
	r := calling(t, false)
	r.want(r.got(of(monp.PrivateCallRinging)), Calling, Rung)
	r.want(r.got(of(monp.PrivateCallRinging)), Calling, Nothing)
	r.want(r.lastCopy(request(false)), Calling, Nothing)
	r.wantEnd(r.after(30*time.Second), Unanswered, of(monp.PrivateCallRelease))
}

// Departure: one RELEASE goes out, for a peer that has heard us though we have not heard it.
func TestTS24281_10_3_2_4_2_4_AnAutomaticCallFailsAfterItsLastRequest(t *testing.T) {
	r := calling(t, false)
	r.wantEnd(r.lastCopy(request(false)), Unreachable, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_2_5_AManualCallWaitsAfterItsLastRequest(t *testing.T) {
	r := calling(t, true)
	r.want(r.lastCopy(request(true)), Calling, Nothing)
	r.now = r.now.Add(29 * time.Second)
	r.want(r.got(accept()), Calling, Answered)
}

// Departure: one RELEASE goes out, so that a peer with a longer TFP2 stops ringing.
func TestTS24281_10_3_2_4_2_6_AManualCallFailsAtTFP2(t *testing.T) {
	r := calling(t, true)
	r.lastCopy(request(true))
	r.wantEnd(r.after(30*time.Second), Unreachable, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_2_7_ARejectionEndsTheCallWithItsReason(t *testing.T) {
	r := calling(t, true)
	out := r.got(reject(monp.Busy))
	r.wantEnd(out, Rejected)
	if out.Reason != monp.Busy {
		t.Errorf("reason %d", out.Reason)
	}
}

// Departure: a copy of the accept is acknowledged again, or one lost acknowledgement would fail the call.
func TestTS24281_10_3_2_4_2_8_AnAcceptIsAcknowledgedOnceItsAnswerIsTaken(t *testing.T) {
	r := calling(t, false)
	out := r.got(accept())
	r.want(out, Calling, Answered)
	if string(out.SDP) != "answer" {
		t.Errorf("SDP %q", out.SDP)
	}
	r.want(r.Confirm(r.now), Ongoing, Established, of(monp.PrivateCallAcceptAck))
	r.want(r.got(accept()), Ongoing, Nothing, of(monp.PrivateCallAcceptAck))
}

func TestTS24281_10_3_2_4_2_9_ACancelledCallTakesNoAccept(t *testing.T) {
	r := calling(t, true)
	r.want(r.Release(r.now), Releasing, Nothing, of(monp.PrivateCallRelease))
	r.want(r.got(accept()), Releasing, Nothing)
	r.wantEnd(r.lastCopy(of(monp.PrivateCallRelease)), Left)
}

// Departure: a copy of the request gets the rejection again, or a caller that has missed it would wait for TFP2.
func TestTS24281_10_3_2_4_3_1_AnUnusableOfferIsRejected(t *testing.T) {
	r := invited(t, false)
	r.want(r.Reject(r.now, monp.MediaFailure), Ignoring, Left, reject(monp.MediaFailure))
	r.wantEnd(r.got(request(false)), Nothing, reject(monp.MediaFailure))
}

// Departure: a copy of the request that comes before the answer is ready gets RINGING, so that the caller waits.
func TestTS24281_10_3_2_4_3_2_AnAutomaticCallIsAcceptedWithItsAnswer(t *testing.T) {
	r := invited(t, false)
	r.Accept()
	r.want(r.got(request(false)), Pending, Nothing, of(monp.PrivateCallRinging))
	r.want(r.Answer(r.now, []byte("answer")), Pending, Nothing, accept())
	r.want(r.got(request(false)), Pending, Nothing)
}

func TestTS24281_10_3_2_4_3_3_TheAcceptIsRepeated(t *testing.T) {
	r := having(t, false)
	r.want(r.after(spacing), Pending, Nothing, accept())
}

func establishes(t *testing.T, manual bool) {
	r := having(t, manual)
	r.want(r.got(of(monp.PrivateCallAcceptAck)), Ongoing, Established)
	r.want(r.got(of(monp.PrivateCallAcceptAck)), Ongoing, Nothing)
	r = having(t, manual)
	r.want(r.MediaHeard(r.now), Ongoing, Established)
}

func TestTS24281_10_3_2_4_3_4_AnAcknowledgementOrMediaEstablishesTheCall(t *testing.T) {
	establishes(t, false)
}

// Departure: one RELEASE goes out, for a caller whose acknowledgements were lost.
func TestTS24281_10_3_2_4_3_5_AnAcceptThatIsNotAcknowledgedFails(t *testing.T) {
	r := having(t, false)
	r.wantEnd(r.lastCopy(accept()), Unconfirmed, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_4_1_AManualCallRings(t *testing.T) {
	r := invited(t, true)
	r.want(r.Ring(), Pending, Nothing, of(monp.PrivateCallRinging))
	r.want(r.got(request(true)), Pending, Nothing, of(monp.PrivateCallRinging))
}

func TestTS24281_10_3_2_4_4_2_ACallThatNobodyAnswersIsRejected(t *testing.T) {
	r := alerted(t)
	r.wantEnd(r.after(30*time.Second), Unanswered, reject(monp.Failure))
}

func TestTS24281_10_3_2_4_4_3_AnAcceptedCallWhoseKeyFailsIsRejected(t *testing.T) {
	r := alerted(t)
	r.Accept()
	r.wantEnd(r.Reject(r.now, monp.SecurityFailure), Left, reject(monp.SecurityFailure))
}

func TestTS24281_10_3_2_4_4_4_TheUsersAcceptIsRepeated(t *testing.T) {
	r := having(t, true)
	r.want(r.after(spacing), Pending, Nothing, accept())
}

func TestTS24281_10_3_2_4_4_5_OnlyAnAcceptedCallIsEstablished(t *testing.T) {
	establishes(t, true)
	r := alerted(t)
	r.want(r.got(of(monp.PrivateCallAcceptAck)), Pending, Nothing)
	r.want(r.MediaHeard(r.now), Pending, Nothing)
}

// Departure: one RELEASE goes out, for a caller whose acknowledgements were lost.
func TestTS24281_10_3_2_4_4_6_TheUsersAcceptThatIsNotAcknowledgedFails(t *testing.T) {
	r := having(t, true)
	r.wantEnd(r.lastCopy(accept()), Unconfirmed, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_4_7_TheUserRejects(t *testing.T) {
	r := alerted(t)
	r.wantEnd(r.Reject(r.now, monp.Reject), Left, reject(monp.Reject))
}

func TestTS24281_10_3_2_4_4_8_ACancellationIsAcknowledgedEachTime(t *testing.T) {
	r := alerted(t)
	r.want(r.got(of(monp.PrivateCallRelease)), Ignoring, Cancelled, of(monp.PrivateCallReleaseAck))
	r.now = r.now.Add(spacing)
	r.wantEnd(r.got(of(monp.PrivateCallRelease)), Nothing, of(monp.PrivateCallReleaseAck))
}

func TestTS24281_10_3_2_4_5_1_TheUserReleases(t *testing.T) {
	r := ongoing(t, Config{})
	r.want(r.Release(r.now), Releasing, Nothing, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_5_2_TheReleaseIsRepeatedAsConfigured(t *testing.T) {
	r := ongoing(t, Config{TFP3: time.Minute})
	r.Release(r.now)
	r.want(r.after(time.Minute), Releasing, Nothing, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_5_3_AReleaseThatIsNotAcknowledgedStillEnds(t *testing.T) {
	r := ongoing(t, Config{})
	r.Release(r.now)
	r.wantEnd(r.lastCopy(of(monp.PrivateCallRelease)), Left)
}

func TestTS24281_10_3_2_4_5_4_ThePeersReleaseIsAcknowledged(t *testing.T) {
	r := ongoing(t, Config{})
	r.wantEnd(r.got(of(monp.PrivateCallRelease)), Released, of(monp.PrivateCallReleaseAck))
}

// Departure: a release that crosses ours is acknowledged, and ends the call as well.
func TestTS24281_10_3_2_4_5_5_TheAcknowledgementEndsTheRelease(t *testing.T) {
	r := ongoing(t, Config{})
	r.Release(r.now)
	r.wantEnd(r.got(of(monp.PrivateCallReleaseAck)), Left)
	r = ongoing(t, Config{})
	r.Release(r.now)
	r.wantEnd(r.got(of(monp.PrivateCallRelease)), Left, of(monp.PrivateCallReleaseAck))
}

// Departure: one RELEASE goes out, since the peer's limit may be longer.
func TestTS24281_10_3_2_4_5_6_TheCallEndsAtItsMaximumDuration(t *testing.T) {
	r := ongoing(t, Config{TFP5: 20 * time.Second})
	r.now = r.now.Add(10 * time.Second)
	r.MediaHeard(r.now)
	r.wantEnd(r.after(10*time.Second), TimeUp, of(monp.PrivateCallRelease))
}

func TestTS24281_10_3_2_4_5_7_TheIdentifierIsForgottenAtTFP7(t *testing.T) {
	r := alerted(t)
	r.got(of(monp.PrivateCallRelease))
	r.want(r.got(request(true)), Ignoring, Nothing)
	r.after(time.Second)
	r.want(r.got(request(true)), Pending, Invited)
}

// Departure: MCVideo has no call type for an emergency private call, so its request is never repeated in P4.
func TestTS24281_10_3_2_4_5_8_NoRequestIsRepeatedInACall(t *testing.T) {
	r := ongoing(t, Config{})
	r.want(r.Call(r.now, request(false)), Ongoing, Nothing)
	r.want(r.Wake(r.now.Add(3*spacing)), Ongoing, Nothing)
}

func TestTS24281_10_3_2_4_6_1_AnotherCallsMessagesAndUnexpectedOnesAreDiscarded(t *testing.T) {
	r := ongoing(t, Config{})
	id, caller, callee := of(monp.PrivateCallRelease), of(monp.PrivateCallRelease), of(monp.PrivateCallRelease)
	id.CallID++
	caller.Caller = "sip:c@example.org"
	callee.Callee = "sip:c@example.org"
	for _, m := range []monp.Message{id, caller, callee, request(false), reject(monp.Busy), of(monp.PrivateCallReleaseAck)} {
		r.want(r.got(m), Ongoing, Nothing)
	}
}

func TestTS24281_10_3_2_4_6_2_AnUnexpectedIndicationIsIgnored(t *testing.T) {
	r := ongoing(t, Config{})
	r.want(r.Ring(), Ongoing, Nothing)
	r.want(r.Reject(r.now, monp.Reject), Ongoing, Nothing)
	r.want(r.Answer(r.now, nil), Ongoing, Nothing)
	r.want(r.Confirm(r.now), Ongoing, Nothing)
}

func TestTS24281_10_3_2_4_6_3_TheTimerOfAnEarlierStateDoesNothing(t *testing.T) {
	r := having(t, false)
	r.got(of(monp.PrivateCallAcceptAck))
	r.want(r.Wake(r.now.Add(spacing)), Ongoing, Nothing)
}

func TestACallEndsWhenThePeerHasBeenSilent(t *testing.T) {
	r := ongoing(t, Config{})
	r.now = r.now.Add(MaxSilence - 1)
	r.want(r.MediaHeard(r.now), Ongoing, Nothing)
	r.wantEnd(r.after(MaxSilence), PeerSilent, of(monp.PrivateCallRelease))
}

func TestAfterAnyInputsACallEndsOnceAndByItself(t *testing.T) {
	for seed := range uint64(300) {
		random := rand.New(rand.NewPCG(seed, 0))
		r := calling(t, seed%4 == 0)
		if seed%2 == 1 {
			r = invited(t, true)
		}
		wake := func() Output {
			r.now = r.Deadline()
			return r.Wake(r.now)
		}
		message := func() Output { return r.got(of(monp.PrivateCallSetupRequest + monp.Type(random.IntN(7)))) }
		inputs := []func() Output{
			wake, message, message, r.Ring,
			func() Output { r.Accept(); return Output{} },
			func() Output { return r.Answer(r.now, nil) },
			func() Output { return r.MediaHeard(r.now) },
			func() Output { return r.Release(r.now) },
		}
		ends := 0
		for step := 0; r.State() != StartStop; step++ {
			next := wake
			if step < 20 {
				next = inputs[random.IntN(len(inputs))]
			}
			out := next()
			if out.Notice == Answered {
				out = r.Confirm(r.now)
			}
			if out.Notice >= Left {
				ends++
			}
			if step == 30 {
				t.Fatalf("seed %d is wedged in %s", seed, r.state)
			}
		}
		if ends != 1 {
			t.Fatalf("seed %d has ended %d times", seed, ends)
		}
	}
}

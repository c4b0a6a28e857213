package arbitration

import (
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Departure: Only in a private call is that at once. On a group nobody has joined the media yet, and the first picture
// would be lost, so the originator sends a request like any other.
func TestTS24581_7_2_1_And_7_2_3_2_2_TheOriginatorWhoHasAskedArbitrates(t *testing.T) {
	group := newRig(t, Config{}).request(0).start(true).want(PendingRequest, me.requests())
	group.wait(119*ms).skip().wait(ms).want(Arbitrating, me.takes(), isGranted)

	r := newRig(t, Config{Private: true}).urge(Urgency{Call: tcmsg.Emergency}).request(7).want(StartStop)
	r.start(true).want(Arbitrating, in(tcmsg.Emergency, ranked(me.grants(me), 7)), in(tcmsg.Emergency, ranked(me.takes(), 7)), isGranted)
	r.start(false).want(Arbitrating)
}

func TestTheOriginatorAnnouncesItselfWhileTheMembersJoin(t *testing.T) {
	r := newRig(t, Config{}).request(0).start(true).wait(120 * ms).skip()
	r.wait(160*ms).want(Arbitrating, me.takes(), me.takes()).wait(999*ms).want(Arbitrating).wait(ms).want(Arbitrating, me.takes())
}

func TestAnOriginatorWhoHasNotAskedGetsNoPermission(t *testing.T) {
	newRig(t, Config{}).start(true).want(Silence)
	newRig(t, Config{}).request(0).end().start(true).want(Silence, isWithdrawn)
}

func TestTS24581_7_2_3_2_1_And_7_2_3_2_3_AGroupCallStartsInSilence(t *testing.T) {
	newRig(t, Config{}).get(ann.takes()).hear(bob).want(StartStop).start(false).want(Silence).lists()
	newRig(t, Config{}).request(0).start(false).want(PendingRequest, me.requests())
}

func TestTS24581_7_2_3_2_4_TheCalledUserAwaitsTheCallerForT203(t *testing.T) {
	private := Config{Private: true}
	newRig(t, private).start(false).wait(4*time.Second - ms).want(NoPermission).wait(ms).want(Silence)
	newRig(t, private).start(false).wait(3 * time.Second).hear(ann).wait(3 * time.Second).want(NoPermission)
	newRig(t, private).start(false).request(0).want(PendingRequest, me.requests())
}

func TestTS24581_7_2_3_2_9_OnlyTheOriginatorOfABroadcastTransmits(t *testing.T) {
	r := newRig(t, Config{Broadcast: true, ReceiveOnly: true}).start(false).want(NoPermission)
	r.request(0).want(NoPermission, Notice{Rejected, tcmsg.Cause{Code: 5}})

	r = newRig(t, Config{Broadcast: true, MaxTransmitters: 2}).request(0).start(true).wait(119 * ms).skip().wait(ms)
	r.want(Arbitrating, in(tcmsg.Broadcast, me.takes()), isGranted)
	r.get(in(tcmsg.Emergency, ann.requests())).want(Arbitrating, in(tcmsg.Broadcast|tcmsg.Emergency, because(me.rejects(ann), 5)))
}

func TestTS24581_7_2_2_And_7_2_3_3_7_And_11_1_2_T230ReportsInactivity(t *testing.T) {
	reach(t, Silence, Config{}).wait(600*time.Second-ms).want(Silence).wait(ms).want(StartStop, Notice{Kind: Inactive})

	r := reach(t, Silence, Config{T230: time.Minute}).wait(59*time.Second).get(ann.takes(), ann.resigns())
	r.wait(time.Minute-ms).want(Silence).wait(ms).want(StartStop, Notice{Kind: Inactive})
}

func TestTS24581_7_2_3_2_6_And_7_2_3_3_6_TakenListsTheArbitrator(t *testing.T) {
	for _, state := range []State{StartStop, Silence} {
		r := reach(t, state, Config{}).get(ann.takes()).want(NoPermission).lists(ann)
		r.request(0).skip().get(bob.grants(me)).want(PendingRequest)
	}
}

func TestTS24581_7_2_3_2_7_And_7_2_3_3_4_AGrantListsItsUser(t *testing.T) {
	for _, state := range []State{StartStop, Silence} {
		reach(t, state, Config{}).get(ann.grants(bob)).want(NoPermission).lists(bob).wait(4 * time.Second).want(Silence)
	}
	bare := message{Type: tcmsg.TransmissionGranted, SSRC: ann.ssrc, User: ann.user}
	r := reach(t, Silence, Config{}).get(bare).lists(party{ann.user, 0, ann.ssrc, ann.ssrc})
	r.request(0).skip().get(bob.grants(me)).want(PendingRequest) // its sender arbitrates
	r.get(message{Type: tcmsg.TransmissionRelease, SSRC: ann.ssrc, User: ann.user}).lists()
}

func TestTS24581_7_2_3_2_8_And_7_2_3_3_3_MediaEndsTheSilence(t *testing.T) {
	for _, state := range []State{StartStop, Silence} {
		r := reach(t, state, Config{})
		r.note(r.Heard(r.now, ann.audio, false)).want(state)
		r.hear(ann).want(NoPermission).lists(ann.unnamed()).get(ann.announces()).lists(ann)
	}
}

// inEveryState runs a test in each state that keeps a transmitter list, with Ann as the only other transmitter.
func inEveryState(t *testing.T, test func(r *rig, state State)) {
	for _, state := range []State{NoPermission, Arbitrating, HasPermission, PendingRequest, PendingDelegated} {
		t.Run(string(state), func(t *testing.T) {
			r := reach(t, state, Config{MaxTransmitters: 4, T208: time.Hour})
			r.timer.due = r.now.Add(time.Hour) // a request stays pending
			test(r.get(ann.announces()), state)
		})
	}
}

func TestTS24581_7_2_3_4_7_And_7_2_3_5_12_And_7_2_3_6_5_And_7_2_3_7_2_And_7_2_3_8_2_MediaListsAnUnknownUser(t *testing.T) {
	inEveryState(t, func(r *rig, state State) {
		r.hear(bob).lists(ann, bob.unnamed()).waitHearing(10*time.Second, ann, bob).want(state).lists(ann, bob.unnamed())
	})
}

func TestTS24581_7_2_3_4_5_And_7_2_3_5_15_And_7_2_3_6_8_And_11_1_2_T203DropsASilentTransmitter(t *testing.T) {
	inEveryState(t, func(r *rig, state State) {
		r.get(bob.announces()).waitHearing(time.Second, ann)
		r.note(r.Heard(r.now, bob.audio, false))
		r.waitHearing(4*time.Second-ms, ann).lists(ann, bob).waitHearing(ms, ann).lists(ann).want(state)
	})
	reach(t, NoPermission, Config{}).wait(4 * time.Second).want(Silence).hear(ann).lists(ann.unnamed())
}

func TestTS24581_7_2_3_4_3_And_7_2_3_5_3_And_7_2_3_6_3_And_7_2_3_7_13_And_7_2_3_8_7_AReleaseEndsItsTransmission(t *testing.T) {
	inEveryState(t, func(r *rig, state State) {
		r.get(bob.announces(), cat.releases()).lists(ann, bob).get(bob.releases()).want(state).lists(ann)
	})
	reach(t, NoPermission, Config{}).get(ann.releases()).want(Silence)
}

func TestTS24581_7_2_3_4_9_And_7_2_3_6_12_And_7_2_3_7_14_ARevokeEndsItsTransmission(t *testing.T) {
	inEveryState(t, func(r *rig, state State) {
		r.get(bob.announces(), ann.revokes(bob)).want(state).lists(ann)
	})
	r := reach(t, NoPermission, Config{}).get(ann.revokes(ann)).want(Silence)
	r.request(0).skip().get(bob.grants(me)).want(HasPermission, me.announces(), isGranted) // Ann no longer arbitrates
}

func TestTS24581_7_2_3_4_6_And_7_2_3_6_9_And_7_2_3_7_9_AGrantToAnotherIsListed(t *testing.T) {
	inEveryState(t, func(r *rig, state State) { r.get(ann.grants(bob)).want(state).lists(ann, bob) })
}

func TestTS24581_7_2_3_4_4_TheArbitratorsReleaseEndsItsTransmission(t *testing.T) {
	reach(t, NoPermission, two).get(ann.resigns()).want(Silence)
	reach(t, NoPermission, two).get(naming(bob, ann.resigns(), cat), bob.takes()).want(NoPermission).lists(cat, bob)
}

// Departure: A Transmission Arbitration Taken also replaces a stored arbitrator, who may have gone unnoticed.
func TestTS24581_7_2_3_4_8_And_7_2_3_6_10_And_7_2_3_7_12_TakenNamesTheArbitrator(t *testing.T) {
	for _, state := range []State{NoPermission, HasPermission, PendingRequest} {
		r := reach(t, state, three).get(ann.takes(), bob.takes()).want(state).lists(ann, bob)
		if r.list.mayDecide(ann.grants(me)) || !r.list.mayDecide(bob.grants(me)) {
			t.Errorf("in %q Bob is not the arbitrator", state)
		}
	}
}

func TestLateMessagesAndMediaDoNotBringATransmissionBack(t *testing.T) {
	r := reach(t, Silence, Config{}).get(ann.announces(), ann.releases()).wait(time.Second - ms)
	r.get(ann.announces(), bob.grants(ann)).hear(ann).want(Silence)
	r.wait(ms).get(ann.announces()).lists(ann) // so a forged release hides nobody for long
}

func TestAUsersNextTransmissionEndsTheLastOfThatDevice(t *testing.T) {
	again, otherDevice := party{ann.user, ann.ssrc, 104, 103}, party{ann.user, 110, 112, 111}
	reach(t, NoPermission, two).get(again.announces()).lists(again).get(otherDevice.announces()).lists(again, otherDevice)

	reach(t, Arbitrating, two).get(ann.announces(), again.requests()).want(Arbitrating, me.grants(again)).lists(again)
}

func TestTS24581_7_2_3_1_OtherMessagesChangeNothing(t *testing.T) {
	inEveryState(t, func(r *rig, state State) {
		for _, kind := range []tcmsg.Type{tcmsg.TransmissionIdle, tcmsg.TransmissionEndRequest, tcmsg.RemoteTransmissionRequest, tcmsg.Ack} {
			r.get(ann.says(kind, me), ann.says(kind, ann))
		}
		r.get(me.revokes(ann)).want(state).lists(ann) // it is our own, come back
	})
}

func TestTS24581_7_2_3_9_2_TheReleaseEndsEverythingInSilence(t *testing.T) {
	last := map[State][]any{PendingRequest: {isWithdrawn}, HasPermission: {isEnded}, Arbitrating: {isEnded}}
	inEveryState(t, func(r *rig, state State) {
		r.note(r.Close(r.now)).want(StartStop, last[state]...)
		r.get(ann.grants(me), bob.takes()).hear(cat).start(true).want(StartStop).lists()
		if _, err := r.Request(r.now, 0); !errors.Is(err, ErrReleased) || !r.Deadline().IsZero() {
			t.Errorf("a request gives %v, and the deadline is %v", err, r.Deadline())
		}
	})
}

func TestAFloodIsBoundedAndAnEmergencyStillGetsThrough(t *testing.T) {
	forged := func(n uint32) party { return party{"sip:x", 1e6 + n, 2e6 + n, 3e6 + n} }
	r := reach(t, Silence, Config{})
	appeared := 0
	for n := range uint32(1000) {
		appeared += len(r.get(forged(n).announces()).Transmitters())
		r.get(forged(n).releases())
	}
	if appeared != maxKnown {
		t.Errorf("%d streams came and went at once", appeared)
	}
	r.wait(time.Second)
	for n := range uint32(1000) {
		r.hear(forged(n))
	}
	if n := len(r.Transmitters()); n != maxListed {
		t.Errorf("%d are listed", n)
	}
	if r.urge(Urgency{Call: tcmsg.Emergency}).request(0).wait(120*ms).State() != Arbitrating {
		t.Errorf("the emergency is in %q", r.State())
	}
}

package arbitration

import (
	"errors"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

func TestTS24581_7_2_3_2_5_And_7_2_3_3_2_And_7_2_3_4_2_TheRequestNamesItsUserAndItsRank(t *testing.T) {
	for _, state := range []State{StartStop, Silence, NoPermission} {
		r := reach(t, state, Config{}).request(0).want(PendingRequest, me.requests())
		if _, err := r.Request(r.now, 0); !errors.Is(err, ErrBusy) {
			t.Errorf("a second request gives %v", err)
		}
		r = reach(t, state, Config{}).urge(Urgency{Call: tcmsg.ImminentPeril}).request(9)
		r.want(PendingRequest, in(tcmsg.ImminentPeril, ranked(me.requests(), 9)))
	}
}

func TestTS24581_7_2_3_7_6_And_7_2_3_7_10_And_11_1_2_And_11_2_2_AnUnansweredRequestTakesTheArbitration(t *testing.T) {
	r := reach(t, PendingRequest, Config{})
	r.wait(39*ms).want(PendingRequest).wait(ms).want(PendingRequest, me.requests()).wait(40*ms).want(PendingRequest, me.requests())
	r.wait(39*ms).want(PendingRequest).wait(ms).want(Arbitrating, me.takes(), isGranted)

	reach(t, PendingRequest, Config{T201: time.Second, C201: 1}).wait(time.Second).want(Arbitrating, me.takes(), isGranted)
}

// Departure: One who gets no answer judges its own request as an arbitrator would, so that a lost rejection does not
// break the limit on transmitters.
func TestTS24581_7_2_3_7_6_AnUnansweredRequestKeepsToTheLimit(t *testing.T) {
	reach(t, NoPermission, Config{}).request(0).wait(119*ms).skip().wait(ms).want(NoPermission, isRejected)
	r := reach(t, NoPermission, Config{}).request(1).wait(119 * ms).skip()
	r.wait(ms).want(Arbitrating, me.revokes(ann), ranked(me.takes(), 1), isGranted).lists()
}

func TestTS24581_7_2_3_7_3_OnlyTheArbitratorRejects(t *testing.T) {
	r := reach(t, NoPermission, Config{}).request(0).skip()
	r.get(bob.rejects(me), ann.rejects(bob)).want(PendingRequest)
	r.get(ann.rejects(me)).want(NoPermission, isRejected).waitHearing(time.Second).want(NoPermission)
	reach(t, PendingRequest, Config{}).get(bob.rejects(me)).want(Silence, isRejected)
}

func TestTS24581_7_2_3_7_4_And_7_2_3_7_5_AWithdrawnRequestIsReleased(t *testing.T) {
	reach(t, PendingRequest, Config{}).end().want(Silence, me.releases(), isWithdrawn).wait(time.Second).want(Silence)
	r := reach(t, NoPermission, two).request(0).skip().end().want(NoPermission, me.releases(), isWithdrawn)
	r.get(ann.grants(me)).want(NoPermission, me.releases())
	r.request(0).skip().get(ann.grants(me)).want(PendingRequest, me.releases()) // it is not the new request's
}

func TestTS24581_7_2_3_7_7_OnlyTheArbitratorGrants(t *testing.T) {
	r := reach(t, NoPermission, two).request(9).skip().get(bob.grants(me)).want(PendingRequest)
	r.get(ranked(ann.grants(me), 3)).want(HasPermission, ranked(me.announces(), 3), isGranted)
	r.get(ann.grants(me)).want(HasPermission)
	reach(t, PendingRequest, two).get(bob.grants(me)).want(HasPermission, me.announces(), isGranted)
}

// Departure: The clause leaves the next arbitrator in 'O: has permission', where nobody would arbitrate. It takes
// the role, as in 7.2.3.6.11.
func TestTS24581_7_2_3_7_8_AGrantCanBringTheArbitration(t *testing.T) {
	r := reach(t, NoPermission, two).request(0).skip()
	r.get(ann.delegates(me, bob)).want(Arbitrating, me.takes(), isGranted).lists(bob)
}

func TestAGrantThatNobodyAskedForGivesNoPermission(t *testing.T) {
	for _, state := range []State{StartStop, Silence, NoPermission, PendingDelegated} {
		r := reach(t, state, two).get(ann.grants(me), bob.delegates(me), naming(me, bob.resigns()), naming(me, ann.resigns()))
		if _, permitted := r.Permission(); permitted || len(r.got.Notices) > 0 {
			t.Errorf("in %q it gives %v", state, r.got)
		}
	}
}

func TestTS24581_7_2_3_7_1_And_7_2_3_7_11_TheHigherRequestGoesFirst(t *testing.T) {
	for _, higher := range []message{bob.requests(), ranked(ann.requests(), 1), in(tcmsg.ImminentPeril, ann.requests())} {
		r := reach(t, PendingRequest, Config{}).wait(110 * ms).get(higher)
		r.wait(119*ms).skip().want(PendingRequest).wait(ms).want(Arbitrating, me.takes(), isGranted)
	}
	reach(t, PendingRequest, Config{}).wait(110*ms).skip().get(ann.requests()).wait(10*ms).want(Arbitrating, me.takes(), isGranted)
}

func TestEndlessRivalsDelayARequestByLittleMoreThanASecond(t *testing.T) {
	r := reach(t, PendingRequest, three)
	for range 108 {
		r.get(cat.requests(), ann.takes(), bob.takes()).wait(10 * ms)
	}
	if _, permitted := r.Permission(); !permitted {
		t.Errorf("it is still in %q", r.State())
	}
}

func TestTS24581_7_2_3_5_2_And_7_2_3_6_2_MediaGoesOnTheAnnouncedSSRCs(t *testing.T) {
	for state, announcement := range map[State]message{Arbitrating: me.takes(), HasPermission: me.announces()} {
		r := reach(t, state, two)
		if own, _ := r.Permission(); own != me.listed() {
			t.Errorf("the permission is for %v", own)
		}
		r.wait(999*ms).want(state).wait(1001*ms).want(state, announcement, announcement)
	}
}

func TestTS24581_7_2_3_6_4_TheUsersEndIsARelease(t *testing.T) {
	r := reach(t, HasPermission, two).end().want(NoPermission, me.releases(), isEnded).wait(time.Minute).want(Silence)
	if _, err := r.End(r.now); !errors.Is(err, ErrNothingToEnd) {
		t.Errorf("a second end gives %v", err)
	}
}

// Departure: T206 runs only if it is set, since its default of 27 s would stop every camera after half a minute.
func TestTS24581_7_2_3_6_6_And_7_2_3_6_7_And_11_1_2_T206AndT207EndATransmission(t *testing.T) {
	reach(t, HasPermission, two).waitHearing(10*time.Minute, ann).want(HasPermission)
	r := reach(t, HasPermission, Config{MaxTransmitters: 2, T206: 27 * time.Second}).waitHearing(30*time.Second-ms, ann).want(HasPermission)
	r.wait(ms).want(NoPermission, me.releases(), isTimeUp)
}

// Departure: The time limit spares the user who is in danger, for as long as that lasts.
func TestTS24581_7_2_3_5_9_And_7_2_3_5_11_TheArbitratorsTimeIsLimitedToo(t *testing.T) {
	short := Config{T206: 5 * time.Second, T207: 2 * time.Second}
	reach(t, Arbitrating, short).waitHearing(7*time.Second-ms).want(Arbitrating).wait(ms).want(Silence, me.resigns(), isTimeUp)

	r := reach(t, Arbitrating, short).urge(Urgency{Own: true}).wait(time.Minute).skip().want(Arbitrating)
	r.urge(Urgency{}).waitHearing(7*time.Second).want(Silence, me.resigns(), isTimeUp)
}

// Departure: 7.2.3.6 has no procedure for a revoke of one's own transmission. It is obeyed, and answered by a release.
// Cause 1 in it is read as pre-emption.
func TestTS24581_7_2_3_6_12_OurOwnRevokeIsObeyed(t *testing.T) {
	earlier := party{me.user, me.ssrc, 402, 401}
	reach(t, HasPermission, two).get(ann.revokes(earlier)).want(HasPermission).get(ann.revokes(me)).want(NoPermission, me.releases(), isRevoked)
	bare := because(message{Type: tcmsg.TransmissionRevoked, SSRC: ann.ssrc, User: me.user}, 1)
	reach(t, Arbitrating, two).get(bare).want(Silence, me.resigns(), isRevoked)
}

func TestATransmitterShowsItselfToARequester(t *testing.T) {
	reach(t, HasPermission, two).get(bob.requests()).want(HasPermission, me.announces())
}

// Departure: No clause details self arbitration. A requester sends its request as in 7.2, which has the transmitters
// announce themselves, and then decides. An override names its target in the Overridden ID field.
func TestTS24581_7_1_WithSelfArbitrationEachDecidesForItself(t *testing.T) {
	self := Config{SelfArbitration: true}
	override := func(p party, of party, priority uint8) message {
		msg := ranked(p.requests(), priority)
		msg.OverriddenUser = of.user
		return msg
	}
	transmitting := func() *rig {
		return reach(t, PendingRequest, self).wait(119*ms).skip().wait(ms).want(HasPermission, me.announces(), isGranted)
	}
	reach(t, PendingRequest, self).get(ann.announces()).wait(120*ms).want(NoPermission, me.requests(), me.requests(), isRejected)

	r := reach(t, Silence, self).get(ann.announces()).request(5).want(PendingRequest, override(me, ann, 5))
	r.get(ann.revokes(ann), ranked(ann.grants(me), 5)).want(HasPermission, ranked(me.announces(), 5), isGranted).lists()

	transmitting().get(override(ann, me, 0)).want(HasPermission, me.rejects(ann))
	transmitting().get(override(ann, bob, 1)).want(HasPermission, me.announces())
	transmitting().get(override(ann, me, 1)).want(NoPermission, me.revokes(me), ranked(me.grants(ann), 1), isRevoked).lists(ann)
	transmitting().end().want(Silence, me.releases(), isEnded)
}

package arbitration

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

func TestTS24581_7_2_3_5_4_TheArbitratorGrantsUpToTheLimit(t *testing.T) {
	r := reach(t, Arbitrating, two).get(ann.requests()).want(Arbitrating, me.grants(ann)).lists(ann)
	r.get(bob.requests()).want(Arbitrating, me.rejects(bob))
	r.get(ann.requests()).want(Arbitrating, me.grants(ann))
	r.get(ann.releases(), ann.requests(), bob.requests()).want(Arbitrating, me.grants(bob)).lists(bob)
}

func TestTS24581_7_2_3_5_13_And_7_2_3_5_14_And_11_1_2_And_11_2_2_AGrantIsRepeatedUntilItsMediaComes(t *testing.T) {
	grant := me.grants(ann)
	r := reach(t, Arbitrating, two).get(ann.requests()).wait(79*ms).want(Arbitrating, grant).wait(ms).want(Arbitrating, grant)
	r.wait(900*ms).want(Arbitrating, grant, grant).lists(ann)
	reach(t, Arbitrating, two).get(ann.requests()).hear(ann).wait(900*ms).want(Arbitrating, grant)
}

// Departure: "The current type of the call" is taken as that of each transmission when it was granted, unless its own
// user has raised it since. Else the user who starts an emergency could not pre-empt anyone.
func TestTS24581_7_2_1_2_TheTypeOfCallCountsBeforeThePriority(t *testing.T) {
	const normal, peril, emergency = tcmsg.Normal, tcmsg.ImminentPeril, tcmsg.Emergency
	for _, c := range []struct {
		present, asked       tcmsg.Indicator
		priority, askedLevel uint8
		preempts             bool
	}{
		{normal, normal, 5, 5, false},
		{normal, normal, 5, 6, true},
		{peril, normal, 0, 9, false},
		{emergency, normal, 0, 9, false},
		{normal, peril, 9, 0, true},
		{peril, peril, 5, 5, false},
		{peril, peril, 5, 6, true},
		{emergency, peril, 0, 9, false},
		{normal, emergency, 9, 0, true},
		{peril, emergency | normal, 9, 0, true},
		{emergency, emergency, 5, 5, false},
		{emergency, emergency, 5, 6, true},
	} {
		r := newRig(t, Config{}).urge(Urgency{Call: c.present}).request(c.priority).start(true).wait(120 * ms)
		r.get(in(c.asked, ranked(ann.requests(), c.askedLevel)))
		if _, permitted := r.Permission(); permitted == c.preempts {
			t.Errorf("%+v leaves us in %q", c, r.State())
		}
	}
}

func TestTS24581_7_2_1_2_TheDocumentsBoundAPriority(t *testing.T) {
	limits := map[string]uint8{me.user: 4, ann.user: 4, bob.user: 5}
	r := newRig(t, Config{MaxPriority: func(user string) uint8 { return limits[user] }}).request(200).start(true)
	r.wait(119*ms).skip().wait(ms).want(Arbitrating, ranked(me.takes(), 4), isGranted)
	r.get(ranked(ann.requests(), 255)).want(Arbitrating, me.rejects(ann))
	r.get(ranked(bob.requests(), 255)).want(PendingDelegated, me.revokes(me), ranked(me.delegates(bob), 5), isRevoked)
}

func TestOnlyTheUserInDangerRisesWithTheCall(t *testing.T) {
	emergency := in(tcmsg.Emergency, ann.requests())
	r := reach(t, Arbitrating, Config{}).urge(Urgency{Call: tcmsg.Emergency}).get(emergency)
	r.want(PendingDelegated, me.revokes(me), in(tcmsg.Emergency, me.delegates(ann)), isRevoked)

	r = reach(t, Arbitrating, Config{}).urge(Urgency{Call: tcmsg.Emergency, Own: true})
	r.wait(0).want(Arbitrating, in(tcmsg.Emergency, ranked(me.takes(), 255)))
	r.get(emergency).want(Arbitrating, in(tcmsg.Emergency, me.rejects(ann)))
	r.urge(Urgency{}).wait(0).want(Arbitrating, me.takes())
}

// Departure: The revoke has cause 4, pre-empted. The clause's cause 1 means in 9.2.10.2 that nobody else is in the call.
func TestTS24581_7_2_3_5_7_TheArbitratorPreemptsItselfAndHandsOver(t *testing.T) {
	r := reach(t, Arbitrating, two).get(bob.announces(), ranked(ann.requests(), 1))
	r.want(PendingDelegated, me.revokes(me), ranked(me.delegates(ann, bob), 1), isRevoked).lists(bob, ann)
}

func TestTS24581_7_2_3_5_8_TheArbitratorPreemptsTheLowest(t *testing.T) {
	grant := ranked(me.grants(cat), 1)
	r := reach(t, Arbitrating, three).get(bob.announces(), ann.announces(), ranked(cat.requests(), 1))
	r.want(Arbitrating, me.revokes(ann), grant).lists(bob, cat).wait(80*ms).want(Arbitrating, grant)
}

func TestAPreemptionBringsAListThatIsOverTheLimitBackToIt(t *testing.T) {
	r := reach(t, Arbitrating, Config{}).hear(ann).get(ranked(cat.requests(), 1))
	unnamed := because(message{Type: tcmsg.TransmissionRevoked, SSRC: me.ssrc, AudioSSRC: tcmsg.Some(ann.video), Indicator: tcmsg.Normal}, 4)
	r.want(PendingDelegated, unnamed, me.revokes(me), ranked(me.delegates(cat), 1), isRevoked).lists(cat)

	unnamed.SSRC, unnamed.AudioSSRC = ann.ssrc, tcmsg.Some(me.video)
	reach(t, Arbitrating, Config{}).get(unnamed).want(Silence, me.resigns(), isRevoked)
}

func TestTS24581_7_2_3_5_5_TheLastTransmitterReleasesTheArbitration(t *testing.T) {
	reach(t, Arbitrating, two).end().want(Silence, me.resigns(), isEnded)
	reach(t, Arbitrating, two).hear(ann).end().want(NoPermission, me.resigns(), isEnded)
}

func TestTS24581_7_2_3_5_6_And_7_2_3_5_10_TheArbitratorHandsOverToTheFirstTransmitter(t *testing.T) {
	offer := naming(ann, me.resigns(), bob)
	reach(t, Arbitrating, three).get(ann.announces(), bob.announces()).end().want(PendingDelegated, offer, isEnded)
	r := reach(t, Arbitrating, Config{MaxTransmitters: 3, T206: 27 * time.Second}).get(ann.announces(), bob.announces())
	r.waitHearing(30*time.Second, ann, bob).want(PendingDelegated, offer, isTimeUp)
}

func TestTS24581_7_2_3_6_11_TheNextArbitratorTakesOver(t *testing.T) {
	r := reach(t, HasPermission, three).get(naming(me, cat.resigns())).want(HasPermission)
	r.get(naming(me, ann.resigns(), bob)).want(Arbitrating, me.takes()).lists(bob)
}

func TestTS24581_7_2_3_6_13_TheOthersNoteTheNextArbitrator(t *testing.T) {
	r := reach(t, HasPermission, three).get(bob.announces(), naming(bob, ann.resigns(), me)).want(HasPermission).lists(bob)
	r.get(naming(me, cat.resigns())).want(HasPermission).get(naming(me, bob.resigns())).want(Arbitrating, me.takes())
}

func TestTS24581_7_2_3_3_5_InAPrivateCallTheSilentSideGrants(t *testing.T) {
	grant := ranked(me.delegates(ann), 3)
	grant.Duration = tcmsg.Some[uint16](30)
	r := newRig(t, Config{Private: true, T206: 27 * time.Second}).start(true)
	r.get(ranked(ann.requests(), 3)).want(PendingDelegated, grant).lists(ann)
	reach(t, Silence, Config{}).get(ann.requests()).want(Silence)
}

func TestTS24581_7_2_3_8_3_And_7_2_3_8_4_AnUnansweredGrantGivesWayToTheNextTransmitter(t *testing.T) {
	grant := ranked(me.delegates(ann, bob), 1)
	r := reach(t, Arbitrating, two).get(bob.announces(), ranked(ann.requests(), 1)).skip()
	r.wait(319*ms).want(PendingDelegated, grant, grant, grant).wait(ms).want(PendingDelegated, naming(bob, me.resigns(), ann))
}

// Departure: The user to whom it granted stays listed until T203 expires, since only the answer may have been lost.
func TestTS24581_7_2_3_8_5_AnUnansweredGrantEndsInSilence(t *testing.T) {
	r := reach(t, Arbitrating, Config{}).get(ranked(ann.requests(), 1)).wait(319 * ms).skip()
	r.wait(ms).want(NoPermission).wait(3680 * ms).want(Silence)
}

// Departure: The user's request is not refused, for it may be an emergency's. It ends the hand-over.
func TestTS24581_7_2_3_8_6_ARequestEndsTheHandOver(t *testing.T) {
	next := party{me.user, me.ssrc, 504, 503}
	reach(t, PendingDelegated, two).request(0).want(PendingRequest, next.requests())
}

// Departure: A request for which there is room, or which pre-empts, is not rejected but left to the next arbitrator.
func TestTS24581_7_2_3_8_8_DuringTheHandOverAFullCallRejects(t *testing.T) {
	reach(t, PendingDelegated, Config{}).get(bob.requests()).want(PendingDelegated, me.rejects(bob))
	reach(t, PendingDelegated, Config{}).get(in(tcmsg.Emergency, bob.requests())).want(PendingDelegated)
	reach(t, PendingDelegated, two).get(bob.requests()).want(PendingDelegated)
}

// Departure: The clause stays in 'O: pending delegated', and would go on offering the role. We leave that state.
func TestTS24581_7_2_3_8_9_TakenEndsTheHandOver(t *testing.T) {
	reach(t, PendingDelegated, two).get(ann.takes()).want(NoPermission).waitHearing(time.Minute, ann).want(NoPermission)
}

func TestTS24581_7_2_3_8_10_And_7_2_3_8_11_And_7_2_3_8_12_And_11_1_2_And_11_2_2_EachTransmitterIsOfferedTheRoleInTurn(t *testing.T) {
	toAnn, toBob := naming(ann, me.resigns(), bob), naming(bob, me.resigns(), ann)
	r := reach(t, Arbitrating, three).get(ann.announces(), bob.announces()).end().skip()
	r.waitHearing(3*time.Second-ms, ann, bob).want(PendingDelegated)
	r.waitHearing(9*time.Second, ann, bob).want(PendingDelegated, toAnn, toAnn, toAnn)
	r.waitHearing(12*time.Second, ann, bob).want(PendingDelegated, toBob, toBob, toBob, toBob)
	r.wait(ms).want(NoPermission).wait(4 * time.Second).want(Silence)
}

func TestASuccessorWhoStopsIsPassedOverAtOnce(t *testing.T) {
	r := reach(t, Arbitrating, three).get(ann.announces(), bob.announces()).end().skip()
	r.get(ann.releases()).want(PendingDelegated, naming(bob, me.resigns())).get(bob.releases()).want(Silence)
}

func TestOfTwoArbitratorsTheHigherStays(t *testing.T) {
	reach(t, Arbitrating, two).get(ann.takes()).want(Arbitrating).get(bob.requests()).want(Arbitrating, me.rejects(bob))
	reach(t, Arbitrating, two).get(bob.takes()).want(HasPermission)
	reach(t, Arbitrating, two).get(ranked(ann.takes(), 1)).want(HasPermission)
}

func TestOverTheLimitTheLowestStops(t *testing.T) {
	reach(t, Arbitrating, Config{}).get(ann.takes()).hear(cat).want(Arbitrating).get(bob.takes()).want(NoPermission, me.releases(), isRevoked)

	// Bob's end may have been lost, so he counts only once he is heard again.
	r := reach(t, HasPermission, two).get(bob.announces()).wait(ms).get(cat.announces(), cat.announces()).want(HasPermission)
	r.get(bob.announces()).want(NoPermission, me.releases(), isRevoked)
}

func TestAFloodOfRequestsDrawsAHundredAnswersASecond(t *testing.T) {
	r := reach(t, Arbitrating, Config{})
	for range 1000 {
		r.get(ann.requests())
	}
	if len(r.got.Send) != 100 {
		t.Errorf("%d answers were sent", len(r.got.Send))
	}
	r.wait(time.Second).skip().get(ann.requests()).want(Arbitrating, me.rejects(ann))
}

func TestATransmittersTypeOfCallFollowsItsAnnouncements(t *testing.T) {
	r := reach(t, NoPermission, Config{})
	for _, kind := range []tcmsg.Indicator{tcmsg.Emergency, tcmsg.ImminentPeril, 0} {
		if got := r.get(in(kind|tcmsg.Broadcast, ann.takes())).Indicator(ann.listed()); got != kind {
			t.Errorf("got %v, want %v", got, kind)
		}
	}
}

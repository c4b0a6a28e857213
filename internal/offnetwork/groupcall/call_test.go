package groupcall

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func mine(p Priority) monp.Message {
	return monp.Message{
		Type: monp.GroupCallAnnouncement, Group: fire, CallID: 32768, Originator: me, StartTime: second(0), SDP: []byte("mine"),
		RefreshInterval: 10 * time.Second, CallType: p.callType(), ChangeTime: second(0), ChangedBy: me,
	}
}

func drawing(x float64) func(*Config) {
	return func(c *Config) { c.Random = func() float64 { return x } }
}

// Departure: an announced refresh interval counts as 1 s if it is less, and as 10 s if it is more.
func TestTS24281_9_3_2_4_1_1_1_TFG2IsTwoToFourThirdsOfTheRefreshInterval(t *testing.T) {
	for _, c := range []struct {
		x                        float64
		announced, stored, after time.Duration
	}{
		{0, 9 * time.Second, 9 * time.Second, 6 * time.Second},
		{1, 9 * time.Second, 9 * time.Second, 12 * time.Second},
		{0.5, 0, time.Second, time.Second},
		{0.5, 65 * time.Second, 10 * time.Second, 10 * time.Second},
	} {
		r := newRig(t, drawing(c.x)).in(func(m *monp.Message) { m.RefreshInterval = c.announced })
		r.wait(c.after - ms).sent().wait(ms).sent(alices(func(m *monp.Message) { m.RefreshInterval = c.stored }))
	}
}

func TestTS24281_9_3_2_4_1_1_2_TFG2AfterAProbeIsUpToATwelfthOfASecond(t *testing.T) {
	newRig(t, drawing(0)).in().get(probe()).wait(0).sent(alices(probeResponse))
	newRig(t, drawing(1)).in().get(probe()).wait(83 * ms).sent().wait(ms).sent(alices(probeResponse))
}

// Departure: a start time in the future, or more than the maximum duration ago, shows a wrong clock, and the call then
// gets the whole duration.
func TestTS24281_9_3_2_4_1_2_TFG6CountsFromTheCallsStart(t *testing.T) {
	for start, left := range map[int64]time.Duration{-20: 80, 50: 100, -100: 100, -1_800_000_000: 100, 1 << 39: 100} {
		r := newRig(t, withLimits).in(func(m *monp.Message) { m.StartTime = second(start) })
		r.wait(left*time.Second - ms).is(inCall).wait(ms).is(ignoring)
	}
	newRig(t).in().wait(time.Hour).is(inCall)
}

func TestTS24281_9_3_2_4_2_1_ACallBeginsWithAProbe(t *testing.T) {
	newRig(t).call(Basic).sent(probe()).told().is(probing, noCall)
}

func TestTS24281_9_3_2_4_2_2_TheProbeIsRepeatedUnderTFG3(t *testing.T) {
	newRig(t).call(Basic).skip().wait(39*ms).sent().wait(ms).sent(probe()).wait(109*ms).sent(probe(), probe()).is(probing)
}

func TestTS24281_9_3_2_4_2_3_FurtherProbesDoNotPutOffTheAnswer(t *testing.T) {
	r := newRig(t).in().get(probe()).is(owingAnswer).wait(40 * ms).get(probe()).sent()
	r.wait(2 * ms).sent(alices(probeResponse)).is(inCall)
}

// Departure: the call is announced a second time, as if a probe had come, so that one lost datagram keeps no member
// out for a refresh interval.
func TestTS24281_9_3_2_4_3_1_AnUnansweredProbeMakesANewCall(t *testing.T) {
	r := newRig(t, withLimits).call(Basic).wait(149 * ms).skip()
	r.wait(ms).sent(mine(Basic)).told("originated basic by me, mine").is(inBasic)
	again := mine(Basic)
	probeResponse(&again)
	r.wait(42 * ms).sent(again).is(inCall)
	r.wait(10 * time.Second).sent(mine(Basic))
	r.wait(90 * time.Second).told("expired basic by me, mine")
}

func TestTS24281_9_3_2_4_3_2_AnAnsweredProbeJoinsThatCall(t *testing.T) {
	r := newRig(t).answersManually().call(Basic).skip().get(alices(probeResponse))
	r.told("joined basic by alice, alice's").is(inCall).wait(10 * time.Second).sent(alices())
}

func TestTS24281_9_3_2_4_3_3_AnAnnouncedCallIsJoinedOrRings(t *testing.T) {
	newRig(t).get(alices()).sent().told("joined basic by alice, alice's").is(inCall)
	newRig(t).get(alices(confirmMode)).sent(accept(Basic)).is(inCall)
	newRig(t).answersManually().get(alices()).told("ringing basic by alice, alice's").is(ringing).wait(20 * time.Second).sent()
	newRig(t).answersManually().get(alices(confirmMode)).sent().is(ringingConfirm)
}

func TestTS24281_9_3_2_4_3_4_AcceptingConfirmsIfAsked(t *testing.T) {
	r := newRig(t).answersManually().in(confirmMode).accept().sent(accept(Basic)).told("joined basic by alice, alice's")
	r.wait(10 * time.Second).sent(alices()).wait(time.Minute).is(inCall).told()
}

func TestTS24281_9_3_2_4_3_5_AcceptingIsSilentOtherwise(t *testing.T) {
	newRig(t).answersManually().in().accept().sent().told("joined basic by alice, alice's").wait(time.Minute).is(inCall).told()
}

func TestTS24281_9_3_2_4_3_6_AnAcceptChangesNothing(t *testing.T) {
	newRig(t).in().get(accept(Emergency)).sent().told().is(inCall, inBasic)
}

func TestTS24281_9_3_2_4_3_7_ARejectedCallIsIgnored(t *testing.T) {
	newRig(t).answersManually().in(confirmMode).release().is(ignoring).wait(30 * time.Second).sent().told().is(startStop)
}

func TestTS24281_9_3_2_4_3_8_ACallStopsRingingAtTFG4(t *testing.T) {
	r := newRig(t).answersManually().in().wait(30*time.Second - ms).get(alices()).is(ringing)
	r.wait(ms).told("missed basic by alice, alice's").is(ignoring)
	newRig(t, func(c *Config) { c.TFG4 = time.Hour }).answersManually().in().wait(time.Minute).is(ignoring)
}

func TestTS24281_9_3_2_4_4_1_EveryMemberAnnouncesTheCall(t *testing.T) {
	r := newRig(t).in(confirmMode).wait(20*time.Second).sent(alices(), alices())
	r.get(probe()).wait(11*time.Second).sent(alices(probeResponse), alices())
}

func TestTS24281_9_3_2_4_4_2_AnotherMembersAnnouncementPutsOursOff(t *testing.T) {
	r := newRig(t).in().wait(9 * time.Second).get(alices()).wait(9 * time.Second).sent()
	r.get(probe()).get(alices(probeResponse)).is(inCall).wait(9 * time.Second).sent()
	r.get(probe()).get(alices()).wait(50 * ms).sent(alices(probeResponse))
	r.wait(9 * time.Second).get(alices(changed(Basic, -30, bob))).wait(time.Second).sent(alices())
}

func TestTS24281_9_3_2_4_5_1_AMemberLeavesWithoutAWord(t *testing.T) {
	newRig(t, withLimits).in().get(probe()).release().is(ignoring).get(probe()).wait(time.Hour).sent().told()
}

// Departure: an emergency or imminent peril that the user has not yet heard of brings the user back into the call.
// And only the calls that the device had met are ignored, or else a call made soon after the last would reach nobody.
func TestTS24281_9_3_2_4_5_2_ACallThatWasLeftIsIgnoredUntilItTurnsUrgent(t *testing.T) {
	newRig(t).in().release().get(alices(bobs(1, 5))).told("joined basic by alice, bob's")
	newRig(t).answersManually().in().release().get(alices(bobs(1, 5))).told("ringing basic by alice, bob's")
	newRig(t).call(Basic).wait(time.Second).release().skip().get(mine(Basic)).told().is(ignoring)

	r := newRig(t).in().in(bobs(1, 5)).release()
	r.wait(29 * time.Second).get(alices()).wait(29 * time.Second).get(alices(bobs(1, 5))).told().is(ignoring)
	r.get(alices(changed(Peril, 1, bob))).told("joined peril by bob, alice's").release()
	r.get(alices(changed(Peril, 1, bob))).told()
	r.get(alices(changed(Emergency, 2, bob))).told("joined emergency by bob, alice's").release()
	r.get(alices(changed(Emergency, 2, bob))).get(alices(changed(Peril, 9, alice))).told().is(ignoring)
	// A second user is in danger, and has a slow clock.
	r.get(alices(changed(Emergency, -500, alice))).told("joined emergency by bob, alice's")
}

// Departure: the device probes first. The clause takes the stored call up again even if everyone has left it, and they
// would all go on ignoring it.
func TestTS24281_9_3_2_4_5_3_CallingAgainJoinsTheIgnoredCallIfThatGoesOn(t *testing.T) {
	r := newRig(t).in().release().call(Basic).sent(probe()).get(alices(probeResponse)).told("joined basic by alice, alice's")
	r.wait(10 * time.Second).sent(alices()).wait(time.Minute).is(inCall)
	newRig(t).in().release().call(Emergency).skip().get(alices(probeResponse)).sent(alices(changed(Emergency, 0, me))).is(ownEmergency)
	newRig(t).in(changed(Peril, 0, bob)).release().call(Basic).wait(149 * ms).skip().wait(ms).sent(mine(Basic)).is(inBasic)
}

func TestTheCallsThatAreMetAreBounded(t *testing.T) {
	r := newRig(t).in()
	for id := range uint16(1000) {
		r.get(alices(bobs(id, 5)))
	}
	if len(r.m.met) != 16 {
		t.Errorf("%d are remembered", len(r.m.met))
	}
	r.release().skip().get(alices()).told().is(ignoring)
}

func TestTS24281_9_3_2_4_5_4_AnIgnoredCallIsForgottenAtTFG5(t *testing.T) {
	r := newRig(t, withLimits).in(changed(Peril, 0, bob)).release().wait(30*time.Second - ms).is(ignoring)
	r.wait(ms).is(startStop, noCall).hasNoTimer().get(alices()).told("joined basic by alice, alice's")
}

func TestTS24281_9_3_2_4_5_5_ReleasingStopsTheProbes(t *testing.T) {
	newRig(t).call(Basic).skip().release().wait(149 * ms).sent().is(probeReleased)
}

func TestTS24281_9_3_2_4_5_6_CallingAgainProbesAfresh(t *testing.T) {
	r := newRig(t).call(Emergency).release().wait(100 * ms).skip().call(Basic).sent(probe())
	r.wait(149 * ms).is(probing).wait(ms).told("originated basic by me, mine")
}

func TestTS24281_9_3_2_4_5_7_TheAnswerToAReleasedProbeIsIgnored(t *testing.T) {
	newRig(t).call(Emergency).release().skip().get(alices()).wait(29*time.Second).sent().told().is(ignoring, inBasic)
	newRig(t).call(Basic).release().get(alices(changed(Emergency, 0, bob))).told("joined emergency by bob, alice's")
}

func TestTS24281_9_3_2_4_5_8_AReleasedProbeMakesNoCall(t *testing.T) {
	newRig(t).call(Emergency).skip().release().wait(150 * ms).sent().told().is(startStop).hasNoTimer()
}

// Departure: the maximum duration ends no emergency or imminent-peril call, and counts afresh once that is basic again.
func TestTS24281_9_3_2_4_5_9_ABasicCallEndsAtItsMaximumDuration(t *testing.T) {
	newRig(t, withLimits).in().wait(80 * time.Second).told("expired basic by alice, alice's").skip().wait(time.Hour).sent()
	r := newRig(t, withLimits).in().upgrade(Emergency).wait(200 * time.Second).is(inCall).downgrade()
	r.wait(100*time.Second - ms).is(inCall).wait(ms).is(ignoring)
}

// Departure: calls that tie are ordered by originator and SDP. A member of the winning call announces it at once, and
// a call that rings follows a merge too.
func TestTS24281_9_3_2_4_6_1_TheHigherPriorityWinsAMergeAndThenTheOlderCall(t *testing.T) {
	for name, c := range map[string]struct {
		ours   Priority
		theirs monp.Message
		wins   bool
	}{
		"older":                  {Basic, alices(bobs(9, -21)), true},
		"younger":                {Basic, alices(bobs(1, -19)), false},
		"lower identifier":       {Basic, alices(bobs(6, -20)), true},
		"higher identifier":      {Basic, alices(bobs(8, -20)), false},
		"tie":                    {Basic, alices(bobs(7, -20)), false},
		"tie, with another SDP":  {Basic, alices(func(m *monp.Message) { m.SDP = []byte("a") }), true},
		"peril over basic":       {Basic, alices(bobs(9, 0), changed(Peril, 0, bob)), true},
		"emergency over peril":   {Peril, alices(bobs(9, 0), changed(Emergency, 0, bob)), true},
		"peril under emergency":  {Emergency, alices(bobs(1, -99), changed(Peril, 5, bob)), false},
		"basic under emergency":  {Emergency, alices(bobs(1, -99), changed(Basic, 5, alice)), false},
		"the older of emergency": {Emergency, alices(bobs(9, -21), changed(Emergency, -99, bob)), true},
	} {
		t.Run(name, func(t *testing.T) {
			ours := changed(c.ours, -20, alice)
			r := newRig(t).in(ours).wait(5 * time.Second).get(c.theirs)
			if !c.wins {
				r.told().wait(50 * ms).sent(alices(ours, probeResponse))
				return
			}
			last := r.out.Notices[len(r.out.Notices)-1]
			if last.Kind != Merged || string(last.SDP) != string(c.theirs.SDP) {
				t.Errorf("told %+v", last)
			}
			r.wait(10*time.Second - ms).sent().wait(ms).sent(c.theirs)
		})
	}
	newRig(t, withLimits).in().get(alices(bobs(1, -90))).wait(10 * time.Second).is(ignoring)
	newRig(t).answersManually().in().get(alices(bobs(1, -90))).told().accept().told("joined basic by alice, bob's")
}

func TestTS24281_9_3_2_4_7_1_AnUnexpectedMessageIsDiscarded(t *testing.T) {
	r := newRig(t).get(probe()).get(accept(Basic)).get(end(monp.GroupCallEmergencyEnd, 0, bob))
	r.get(alices(func(m *monp.Message) { m.Group = "sip:police@example.org" }))
	r.get(alices(func(m *monp.Message) { m.CallType = monp.PrivateCall }))
	r.sent().told().is(startStop, noCall).hasNoTimer()
}

func TestTS24281_9_3_2_4_7_2_AnUnexpectedIndicationIsIgnored(t *testing.T) {
	newRig(t).accept().release().sent().told().is(startStop).hasNoTimer()
	newRig(t).in().accept().call(Emergency).sent().told().is(inCall, inBasic)
}

func TestTS24281_9_3_2_4_7_3_NoTimerOutlivesItsState(t *testing.T) {
	r := newRig(t, withLimits).call(Emergency).wait(time.Second).get(probe()).release().skip()
	r.wait(30 * time.Second).sent().told().hasNoTimer()
	// A device that has slept finds several due at once.
	r = newRig(t).call(Basic).skip()
	r.keep(r.m.Wake(second(0).Add(900 * ms))).sent(mine(Basic))
}

func TestAnAbandonedCallIsPresentedAgain(t *testing.T) {
	r := newRig(t, withLimits).in().upgrade(Emergency).skip()
	r.m.Abandon()
	r.is(startStop, noCall).hasNoTimer().get(alices()).told("joined basic by alice, alice's")
}

package groupcall

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	emergencyEnd = monp.GroupCallEmergencyEnd
	perilEnd     = monp.GroupCallImminentPerilEnd
)

// Departure: TFG13 counts from when the device hears of the emergency, so that no wrong clock or forged time ends one.
func TestTS24281_9_3_3_4_1_1_TFG13CountsByOurOwnClock(t *testing.T) {
	for _, at := range []int64{0, -299, -1_800_000_000, 1 << 39} {
		r := newRig(t, withLimits).in(changed(Emergency, at, bob)).wait(200 * time.Second).get(alices(changed(Emergency, at, bob)))
		r.wait(100*time.Second - ms).is(inEmergency).wait(ms).is(inBasic)
	}
	newRig(t).in(changed(Emergency, 0, bob)).wait(time.Hour).is(inEmergency)
}

// Departure: TFG14 counts from when the device hears of the imminent peril.
func TestTS24281_9_3_3_4_1_2_TFG14CountsByOurOwnClock(t *testing.T) {
	newRig(t, withLimits).in(changed(Peril, -199, bob)).wait(200*time.Second - ms).is(inPeril).wait(ms).is(inBasic)
}

func TestTS24281_9_3_3_4_2_TheTypeIsChosenWhileProbing(t *testing.T) {
	r := newRig(t).call(Peril).upgrade(Emergency).upgrade(Peril).sent(probe()).is(noCall)
	r.wait(149 * ms).skip().wait(ms).sent(mine(Emergency))
}

// Departure: the text has no step for a user who wants more than the announced call has. We join it and upgrade it.
func TestTS24281_9_3_3_4_3_TheHigherOfTheWantedAndTheAnnouncedTypeHolds(t *testing.T) {
	probed := func(wanted Priority) *rig { return newRig(t).call(wanted).skip() }
	probed(Basic).get(alices()).sent().is(inBasic)
	probed(Basic).get(alices(changed(Peril, -5, bob))).sent().is(inPeril)
	probed(Peril).get(alices(changed(Emergency, -5, bob))).sent().is(inEmergency)
	probed(Peril).get(alices()).sent(alices(changed(Peril, 0, me))).is(inPeril)
	probed(Emergency).get(alices(changed(Peril, -5, bob))).sent(alices(changed(Emergency, 0, me))).is(ownEmergency)
}

// Departure: an emergency or imminent-peril call is joined without ringing, as a chat call is on the network.
func TestTS24281_9_3_3_4_4_OnlyABasicCallWaitsForTheUser(t *testing.T) {
	urgent := alices(changed(Emergency, 0, bob))
	newRig(t).answersManually().get(urgent).told("joined emergency by bob, alice's")
	newRig(t).answersManually().get(alices(changed(Peril, 0, bob))).told("joined peril by bob, alice's")
	r := newRig(t).answersManually().in(confirmMode).get(urgent).sent(accept(Emergency)).told("joined emergency by bob, alice's")
	r.wait(time.Minute).is(inCall)
	newRig(t).answersManually().in().get(alices(bobs(9, 0), changed(Peril, 0, bob))).told("joined peril by bob, bob's")
}

func TestTS24281_9_3_3_4_5_AJoinedCallHasTheAnnouncedType(t *testing.T) {
	for priority, state := range []State{inBasic, inPeril, inEmergency} {
		announced := changed(Priority(priority), -3, bob)
		newRig(t).in(announced).is(state).wait(10 * time.Second).sent(alices(announced))
	}
}

func TestTS24281_9_3_3_4_6_ANewCallHasTheWantedType(t *testing.T) {
	newRig(t, withLimits).call(Emergency).wait(150 * ms).is(ownEmergency).wait(300 * time.Second).is(inBasic)
	newRig(t, withLimits).call(Peril).wait(150 * ms).is(inPeril).wait(200 * time.Second).is(inBasic)
}

// Departure: the announcement is repeated as an END is. Its time is after that of the change before, whatever the clock
// says. A second user may declare an emergency in one.
func TestTS24281_9_3_3_4_7_1_AnUpgradeIsAnnouncedAtOnce(t *testing.T) {
	declared := alices(changed(Emergency, 1, me))
	r := newRig(t).in().upgrade(Peril).sent(alices(changed(Peril, 0, me))).told("changed peril by me, alice's")
	r.upgrade(Peril).sent().upgrade(Emergency).sent(declared).told("changed emergency by me, alice's")
	r.upgrade(Peril).wait(9 * time.Second).sent(slices.Repeat([]monp.Message{declared}, 4)...)

	newRig(t).in(changed(Emergency, 900, bob)).upgrade(Emergency).sent(alices(changed(Emergency, 901, me))).is(ownEmergency)
}

// Departure: changes of the same second are ordered by type and then by user, and a member who is behind is answered
// at once.
func TestTS24281_9_3_3_4_7_2_AnAnnouncementChangesTheType(t *testing.T) {
	type c struct {
		p  Priority
		at int64
		by string
	}
	for _, test := range []struct {
		stored, heard c
		taken, told   bool
	}{
		{c{Basic, 0, alice}, c{Emergency, 1, alice}, true, true},
		{c{Emergency, 0, alice}, c{Basic, 1, alice}, true, true},
		{c{Emergency, 0, alice}, c{Peril, 1, alice}, true, true},
		{c{Basic, 1, alice}, c{Emergency, 0, alice}, false, false},
		{c{Basic, 0, alice}, c{Emergency, 0, alice}, true, true},
		{c{Basic, 0, alice}, c{Basic, 1, bob}, true, false},
		{c{Basic, 0, alice}, c{Basic, 0, bob}, true, false},
		{c{Basic, 0, bob}, c{Basic, 0, alice}, false, false},
		{c{Emergency, 0, alice}, c{Emergency, 1, bob}, true, true},
		{c{Peril, 0, alice}, c{Emergency, -9, bob}, true, true},
		{c{Basic, 0, alice}, c{Peril, -9, bob}, true, true},
		{c{Emergency, 0, alice}, c{Peril, 9, bob}, false, false},
		{c{Emergency, 0, alice}, c{Basic, 9, bob}, false, false},
	} {
		t.Run(fmt.Sprint(test.stored, test.heard), func(t *testing.T) {
			want := test.stored
			if test.taken {
				want = test.heard
			}
			r := newRig(t).in(changed(test.stored.p, test.stored.at, test.stored.by))
			r.get(alices(changed(test.heard.p, test.heard.at, test.heard.by)))
			if told := len(r.out.Notices) > 0; told != test.told {
				t.Errorf("told %v", r.out.Notices)
			}
			if want.p == test.heard.p {
				r.get(probe())
			}
			r.wait(50 * ms).sent(alices(changed(want.p, want.at, want.by), probeResponse))
		})
	}
}

func TestTS24281_9_3_3_4_8_1_ADowngradeEndsTheEmergency(t *testing.T) {
	r := newRig(t, withLimits).in(changed(Emergency, -5, bob))
	if r.m.Began() {
		t.Error("Bob's emergency counts as the user's")
	}
	r.downgrade().sent(end(emergencyEnd, 0, me)).told("changed basic by me, alice's").is(inBasic)
	newRig(t).in().upgrade(Emergency).skip().downgrade().sent(end(emergencyEnd, 1, me)).is(inBasic)
}

func TestTS24281_9_3_3_4_8_2_TheEmergencyEndIsSentFiveTimes(t *testing.T) {
	msg := end(emergencyEnd, 0, me)
	r := newRig(t).in(changed(Emergency, -5, bob)).downgrade().release().skip()
	r.wait(999*ms).sent().wait(ms).sent(msg).wait(time.Minute).sent(msg, msg, msg)
	r = newRig(t).in(changed(Emergency, -5, bob)).downgrade().skip()
	r.get(alices(changed(Emergency, 1, bob))).wait(9 * time.Second).sent()
}

// Departure: an END counts only for the call that it names, and not for a later emergency. It does not end the emergency
// of a user who is in the call and has not stood down: that user's device declares it again.
func TestTS24281_9_3_3_4_8_3_AnEndEndsTheEmergencyThatItFollows(t *testing.T) {
	other := end(emergencyEnd, 9, alice)
	other.CallID++
	r := newRig(t).in(changed(Emergency, 5, bob)).get(other).get(end(emergencyEnd, 4, alice)).get(end(perilEnd, 9, alice)).told()
	r.get(end(emergencyEnd, 5, alice)).told("changed basic by alice, alice's").wait(10 * time.Second).sent(alices(changed(Basic, 5, alice)))

	for _, ending := range []monp.Message{end(emergencyEnd, 500, bob), end(emergencyEnd, 500, me), alices(changed(Basic, 500, me))} {
		r = newRig(t).in().upgrade(Emergency).wait(5 * time.Second).skip().get(ending).told().is(ownEmergency)
		again := changed(Emergency, 501, me)
		r.wait(time.Second).sent(alices(again, probeResponse), alices(again))
	}
}

func TestTS24281_9_3_3_4_8_4_ADowngradeEndsTheImminentPeril(t *testing.T) {
	r := newRig(t).in().upgrade(Peril).skip()
	if !r.m.Began() {
		t.Error("the peril does not count as the user's")
	}
	r.downgrade().sent(end(perilEnd, 1, me)).told("changed basic by me, alice's").is(inBasic)
}

func TestTS24281_9_3_3_4_8_5_ThePerilEndIsRepeatedAsConfigured(t *testing.T) {
	msg := end(perilEnd, 0, me)
	configured := func(c *Config) { c.TFG12, c.CFG12 = 2*time.Second, 3 }
	r := newRig(t, configured).in(changed(Peril, -5, bob)).downgrade().skip()
	r.wait(1999 * ms).sent().wait(ms).sent(msg).wait(7 * time.Second).sent(msg)
}

func TestTS24281_9_3_3_4_8_6_AnEndEndsTheImminentPeril(t *testing.T) {
	r := newRig(t).in(changed(Peril, 0, bob)).get(end(emergencyEnd, 1, bob)).is(inPeril)
	r.get(end(perilEnd, 1, bob)).told("changed basic by bob, alice's").is(inBasic)
}

// Departure: the change is in the declarer's name and one second after the declaration, so that it ends no other.
func TestTS24281_9_3_3_4_8_7_AnEmergencyTimesOut(t *testing.T) {
	r := newRig(t, withLimits).in(changed(Emergency, 0, bob)).wait(300 * time.Second).told("changed basic by , alice's")
	r.skip().wait(10 * time.Second).sent(alices(changed(Basic, 1, bob)))
}

// Departure: the change is in the declarer's name and one second after the declaration, so that it ends no other.
func TestTS24281_9_3_3_4_8_8_AnImminentPerilTimesOut(t *testing.T) {
	r := newRig(t, withLimits).in(changed(Peril, 0, bob)).wait(200 * time.Second).told("changed basic by , alice's")
	r.skip().wait(10 * time.Second).sent(alices(changed(Basic, 1, bob)))
}

func TestTS24281_9_3_3_4_9_AMergeBringsItsTypeAndKeepsTheUsersEmergency(t *testing.T) {
	bobsEmergency := alices(bobs(1, -90), changed(Emergency, 3, bob))
	r := newRig(t, withLimits).in().get(bobsEmergency).told("changed emergency by bob, bob's", "merged emergency by bob, bob's")
	r.wait(300*time.Second - ms).is(inEmergency).wait(ms).is(inBasic)

	r = newRig(t).in().upgrade(Emergency).wait(5 * time.Second).skip().get(bobsEmergency).told("merged emergency by bob, bob's")
	bobsEnd := monp.Message{Type: emergencyEnd, Group: fire, CallID: 1, Originator: bob, ChangeTime: second(9), ChangedBy: bob}
	r.get(bobsEnd).told().wait(50 * ms).sent(alices(bobs(1, -90), changed(Emergency, 10, me), probeResponse))
}

// Departure: the type is kept while the call is ignored, since a return to the call needs it, and so does a stand-down.
func TestTS24281_9_3_3_4_10_LeavingHandsTheEmergencyToTheGroup(t *testing.T) {
	left := func() *rig { return newRig(t).in().upgrade(Emergency).release().skip().is(inEmergency) }
	left().wait(9 * time.Second).sent().get(end(emergencyEnd, 9, bob)).sent().told().is(inBasic)
	left().standDown().sent(end(emergencyEnd, 1, me)).told().is(ignoring, inBasic)
}

func TestTS24281_9_3_3_4_11_AReleasedRequestLeavesNoTypeBehind(t *testing.T) {
	newRig(t).call(Emergency).release().wait(time.Second).skip().get(alices()).sent().is(inBasic)
}

func TestTS24281_9_3_3_4_12_1_AnEndWithNothingToEndIsDiscarded(t *testing.T) {
	r := newRig(t).in().get(end(emergencyEnd, 9, bob)).get(end(perilEnd, 9, bob)).told()
	r.wait(10 * time.Second).sent(alices())
}

func TestTS24281_9_3_3_4_12_2_AChangeOutsideACallIsIgnored(t *testing.T) {
	newRig(t).upgrade(Emergency).downgrade().sent().told().is(noCall).hasNoTimer()
	newRig(t).in().downgrade().standDown().release().upgrade(Emergency).sent().told().is(inBasic)
}

func TestTS24281_9_3_3_4_12_3_APerilsTimerDoesNotEndTheEmergencyAfterIt(t *testing.T) {
	newRig(t, withLimits).in(changed(Peril, 0, bob)).upgrade(Emergency).wait(299 * time.Second).is(ownEmergency)
}

func TestAMemberWhoMissedTheEndIsToldAndBringsNothingBack(t *testing.T) {
	stale := alices(changed(Emergency, 5, bob))
	r := newRig(t).in().get(stale).get(end(emergencyEnd, 8, alice)).skip()
	r.get(stale).get(stale).told().wait(time.Second).sent(end(emergencyEnd, 6, alice))
	r.get(stale).sent(end(emergencyEnd, 6, alice)).is(inBasic)
}

func TestAStandDownOutOfReachEndsTheEmergencyOnReturn(t *testing.T) {
	r := newRig(t).answersManually().in().accept().upgrade(Emergency).release().wait(time.Minute).skip().is(startStop)
	r.standDown().wait(time.Minute).skip().get(alices(changed(Emergency, 0, me))).sent(end(emergencyEnd, 1, me)).told("ringing basic by me, alice's")
}

func TestAStandDownWithNoCallProbesAndMakesNone(t *testing.T) {
	r := newRig(t).standDown().wait(150*ms).sent(probe(), probe(), probe(), probe()).told().is(startStop, noCall).hasNoTimer()
	r.get(alices(changed(Emergency, 5, me))).sent().told("joined emergency by me, alice's") // declared later, elsewhere
}

func TestAStandDownsProbeOutlastsACallThatTheUserMakes(t *testing.T) {
	r := newRig(t).standDown().call(Basic).skip()
	r.get(alices(changed(Emergency, -5, me))).sent(end(emergencyEnd, -4, me)).told("joined basic by me, alice's")
}

func TestAStandDownsProbeLeavesWhatTheUserDeclaresMeanwhile(t *testing.T) {
	r := newRig(t).standDown().in().upgrade(Emergency).skip()
	r.m.Abandon() // so that the announcement is all that is left of the emergency
	r.get(alices(changed(Emergency, 0, me))).sent().is(inEmergency)
}

func TestAStoredEndThatIsReadLateEndsOnlyItsOwnDeclaration(t *testing.T) {
	ended := []Declaration{{Priority: Emergency, At: second(-5).Unix(), Ended: true}}
	r := newRig(t).in(changed(Emergency, -5, me))
	r.keep(r.m.Restore(r.now, ended)).sent(end(emergencyEnd, 0, me)).is(inBasic)

	r = newRig(t).in().upgrade(Emergency).skip()
	r.keep(r.m.Restore(r.now, ended)).sent().is(ownEmergency)
	if got, want := r.m.Declarations(), append(ended, Declaration{Priority: Emergency, At: second(0).Unix()}); !slices.Equal(got, want) {
		t.Errorf("keeps %v, want %v", got, want)
	}
}

func TestOnlyTheLatestDeclarationsOfThisDeviceAreKept(t *testing.T) {
	r := newRig(t).in(changed(Emergency, -5, me))
	if got := r.m.Declarations(); len(got) > 0 {
		t.Fatalf("keeps %v, which anyone on the link can have sent", got)
	}
	for range 20 {
		r.upgrade(Emergency)
	}
	if got := r.m.Declarations(); len(got) != maxKept || got[maxKept-1].At != second(19).Unix() {
		t.Errorf("keeps %v", got)
	}
}

func TestAStandDownLeavesAnotherUsersEmergency(t *testing.T) {
	r := newRig(t).in().upgrade(Emergency).get(alices(changed(Emergency, 1, bob))).skip()
	r.standDown().sent().told().is(inEmergency).get(end(emergencyEnd, 2, bob)).is(inBasic)
}

func TestAChangeCanFollowAnyTime(t *testing.T) {
	for _, at := range []stamp{0, stampRange/2 - 1, stampRange / 2, stampRange - 1} {
		forged := alices(func(m *monp.Message) { m.ChangeTime = at.time() })
		sender, receiver := newRig(t).get(forged).upgrade(Emergency).downgrade(), newRig(t).get(forged)
		for i, want := range []State{inEmergency, inBasic} {
			data, err := sender.out.Send[i].Marshal()
			if err != nil {
				t.Fatal(err)
			}
			msg, _ := monp.Parse(data)
			receiver.get(msg).is(want)
		}
	}
}

func TestTheHistoryIsBounded(t *testing.T) {
	r := newRig(t).in()
	for at := range int64(3 * maxHistory) {
		r.get(alices(changed(Emergency, at, bob)))
	}
	if len(r.m.history) != maxHistory {
		t.Errorf("%d declarations are kept", len(r.m.history))
	}
}

func TestAnEmergencyThatHasEndedDoesNotTakeThePlaceOfOneThatStands(t *testing.T) {
	ended, standing := changed(Emergency, 500, bob), changed(Emergency, 3, alice)
	r := newRig(t).in(ended).get(end(emergencyEnd, 501, bob)).get(alices(standing)).skip()
	r.get(alices(ended)).wait(10 * time.Second).sent(alices(standing))
	r.get(alices(bobs(1, -90), ended)).told("merged emergency by alice, bob's")
}

func TestANewDeclarationIsNeverTakenForOneThatHasEnded(t *testing.T) {
	r := newRig(t).call(Emergency).wait(150 * ms).standDown()
	r.m.Abandon()
	r.call(Emergency).wait(149 * ms).skip().wait(ms)
	if at := r.out.Send[0].ChangeTime; !at.Equal(second(1)) {
		t.Errorf("the second emergency has the time %v", at)
	}
}

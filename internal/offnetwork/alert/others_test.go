package alert

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func TestTS24281_11_3_3_3_ANewAlertIsListedAndAcknowledgedInEitherState(t *testing.T) {
	for _, inEmergency := range []bool{false, true} {
		r := newRig(t)
		if inEmergency {
			r.raise()
			r.clear()
		}
		r.hear(alertOf(bob, at(1)))
		r.sent(ackOf(bob, me))
		r.told(Notice{Kind: Heard, Alert: entry(bob, at(1))})
		r.equal(r.m.Others(), []Alert{entry(bob, at(1))})
		r.equal(len(r.m.Standing()) == 1, inEmergency)
	}
}

// Departure: the text restarts TFE1 only for a new position, which would drop a user who lies still. It also
// acknowledges only the first message, whose loss would leave the sender unconfirmed. We do both for each repetition.
func TestTS24281_11_3_3_4_ARepetitionRestartsTFE1AndTellsOnlyOfANewPosition(t *testing.T) {
	r := newRig(t)
	r.hear(alertOf(bob, at(1)))
	r.clear()
	unreadable := alertOf(bob, nil)
	unreadable.Location = []byte{1, 2}
	for _, repetition := range []monp.Message{alertOf(bob, at(1)), alertOf(bob, nil), unreadable} {
		r.wait(29 * time.Second)
		r.hear(repetition)
		r.sent(ackOf(bob, me))
		r.told()
		r.equal(r.m.Others(), []Alert{entry(bob, at(1))})
	}
	r.hear(alertOf(bob, at(2)))
	r.told(Notice{Kind: Heard, Alert: entry(bob, at(2))})
}

// Departure: a cancellation is acknowledged even if the alert is no longer listed, since its sender repeats it when
// the first acknowledgement is lost.
func TestTS24281_11_3_3_6_ACancellationRemovesTheAlertAndIsAcknowledged(t *testing.T) {
	r := newRig(t)
	r.hear(alertOf(bob, at(1)))
	r.clear()
	r.hear(cancelOf(bob))
	r.hear(cancelOf(bob))
	r.sent(cancelAckOf(bob, me), cancelAckOf(bob, me))
	r.told(Notice{Kind: Cancelled, Alert: entry(bob, at(1)), By: bob})
	r.equal(r.m.Others(), []Alert(nil))
	r.equal(r.m.Deadline(), time.Time{})
}

func TestTS24281_11_3_3_7_EachUsersAlertTimesOutAfterTFE1(t *testing.T) {
	r := newRig(t)
	r.hear(alertOf(bob, nil))
	r.wait(time.Second)
	r.hear(alertOf(eve, nil))
	r.clear()
	r.wait(29*time.Second - 1)
	r.told()
	r.wait(1)
	r.told(Notice{Kind: TimedOut, Alert: entry(bob, nil)})
	r.sent()
	r.equal(r.m.Others(), []Alert{entry(eve, nil)})
}

func TestAUsersAlertsToTwoGroupsEndApart(t *testing.T) {
	r := newRig(t)
	second := alertOf(bob, nil)
	second.Group = police
	r.hear(alertOf(bob, nil))
	r.hear(second)
	r.hear(cancelOf(bob))
	r.equal(r.m.Others(), []Alert{{Group: police, User: bob, Organization: "Brigade"}})
	r.m.Forget("", bob)
	r.equal(r.m.Others(), []Alert(nil))
}

func forged(n int) string { return fmt.Sprintf("sip:forged%d@x", n) }

func (r *rig) lists(user string) bool {
	return slices.ContainsFunc(r.m.Others(), func(a Alert) bool { return a.User == user })
}

func TestAFloodFromOneAddressKeepsNoOtherAlertOut(t *testing.T) {
	r := newRig(t)
	for second := range 20 {
		for n := range 64 {
			r.hear(alertOf(forged(64*second+n), nil))
		}
		r.hearFrom(stranger(1+second), alertOf(bob+fmt.Sprint(second), nil))
		r.equal(r.out.Send[len(r.out.Send)-1], ackOf(bob+fmt.Sprint(second), me))
		r.wait(time.Second)
	}
	r.equal([]int{len(r.m.Others()), r.count(Heard), r.count(Flooded)}, []int{16 + 20, 16 + 20, 1})
}

func TestAFloodFromManyAddressesPushesNothingOutAndLeavesRoomForAcquaintances(t *testing.T) {
	r := newRig(t)
	r.hear(alertOf(bob, nil))
	r.wait(time.Second)
	for second := range 20 {
		r.clear()
		for n := range 600 {
			r.hearFrom(stranger(1+n), alertOf(forged(n), at(float64(second))))
		}
		if told, sent := r.count(Heard), len(r.out.Send); told > 32+32 || sent > 16 {
			t.Fatalf("%d notices and %d messages in a second", told, sent)
		}
		r.hear(alertOf(bob, nil))
		r.wait(time.Second)
	}
	r.equal(len(r.m.Others()), 512)
	r.equal(r.lists(bob), true)

	r.clear()
	r.hearFrom(stranger(999), alertOf(eve, nil))
	r.sent() // it is not listed, so it must not count as delivered
	r.hearFrom(Source{Addr: stranger(999).Addr, Acquainted: true}, alertOf(eve, nil))
	r.sent(ackOf(eve, me))
	r.equal(r.lists(eve), true)
}

func TestAnAlertThatFlapsOrRunsIsToldFourTimesASecond(t *testing.T) {
	r := newRig(t)
	for range 50 {
		r.hear(alertOf(bob, nil))
		r.hear(cancelOf(bob))
	}
	r.equal([]int{r.count(Heard), r.count(Cancelled)}, []int{4, 4})

	r.wait(time.Second)
	r.clear()
	for n := range 50 {
		r.hear(alertOf(bob, at(float64(n))))
	}
	r.equal(r.count(Heard), 1+4)
	r.wait(time.Second)
	r.hear(alertOf(bob, at(49)))
	r.equal(r.m.Others(), []Alert{entry(bob, at(49))})
}

func TestManyAlertsThatComeInStepAreAllAcknowledgedWithinEachTFE1(t *testing.T) {
	r := newRig(t)
	for range 3 {
		r.clear()
		for range 6 {
			for n := range 30 {
				r.hearFrom(stranger(n), alertOf(forged(n), nil))
			}
			r.wait(5 * time.Second)
		}
		acknowledged := map[string]bool{}
		for _, ack := range r.out.Send {
			acknowledged[ack.Originator] = true
		}
		r.equal(len(acknowledged), 30)
	}
}

func TestAUserWhoPressesAndCancelsQuicklyIsAcknowledgedEachTime(t *testing.T) {
	r := newRig(t)
	for range 3 {
		r.hear(alertOf(bob, nil))
		r.hear(cancelOf(bob))
		r.sent(ackOf(bob, me), cancelAckOf(bob, me))
		r.hear(cancelOf(bob))
		r.clear()
	}
}

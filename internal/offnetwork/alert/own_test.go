package alert

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/xmlbody"
)

func TestTS24281_11_3_2_2_EachGroupHasItsOwnState(t *testing.T) {
	r := newRig(t)
	r.equal(r.m.Standing(), []string(nil))
	r.raise()
	r.take(r.m.Raise(r.now, police))
	r.hear(ackOf(me, bob))
	r.equal([]bool{r.m.Acknowledged(fire), r.m.Acknowledged(police)}, []bool{true, false})
	r.cancel()
	r.equal(r.m.Standing(), []string{police})
}

func TestTS24281_11_3_3_1_AnAlertNamesTheGroupTheUserTheOrganizationAndThePosition(t *testing.T) {
	r := newRig(t)
	r.fix = at(1)
	r.raise()
	r.sent(alertOf(me, at(1)))
	r.told(own(Pending, ""))
	r.equal(r.m.Standing(), []string{fire})
	r.equal(r.m.Deadline(), r.now.Add(5*time.Second))
}

func TestTS24281_11_3_3_2_TheAlertIsRepeatedEachTFE2WithThePresentPosition(t *testing.T) {
	r := newRig(t)
	r.raise()
	r.sent(alertOf(me, nil))
	r.hear(ackOf(me, bob))
	r.fix = at(3)
	r.wait(15 * time.Second)
	r.equal(r.sentAt, milliseconds(5000, 10000, 15000))
	r.sent(alertOf(me, at(3)), alertOf(me, at(3)), alertOf(me, at(3)))
}

func TestTheTimersCanBeSet(t *testing.T) {
	r := newRig(t)
	r.m = New(Config{User: me, TFE1: 3 * time.Second, TFE2: 2 * time.Second, Details: func() (string, *xmlbody.Point) { return "", nil }})
	r.hear(alertOf(bob, nil))
	r.clear()
	r.raise()
	r.wait(4 * time.Second)
	r.equal(r.sentAt, milliseconds(0, 2000, 4000))
	r.equal(r.count(TimedOut), 1)
}

// Departure: the text sends the cancellation once, so a device that misses it shows the alert for TFE1 and never
// learns that it was cancelled. We repeat it for that long.
func TestTS24281_11_3_3_5_ACancellationStopsTFE2AndIsRepeated(t *testing.T) {
	r := newRig(t)
	r.raise()
	r.clear()
	r.cancel()
	r.told(own(Cancelling, ""))
	r.equal(r.m.Standing(), []string(nil))
	r.equal(r.m.Cancelling(), []string{fire})
	r.hear(cancelAckOf(me, bob))
	r.hear(cancelAckOf(me, eve))
	r.equal(r.m.Cancelling(), []string(nil))
	r.wait(time.Hour)
	r.told(own(Over, bob))
	r.equal(r.sentAt, milliseconds(0, 250, 750, 1750, 3750, 7750, 12750, 17750, 22750, 27750))
	for _, message := range r.out.Send {
		r.equal(message, cancelOf(me))
	}
	r.equal(r.m.Deadline(), time.Time{})
}

func TestACancellationThatNobodyAcknowledgesEndsAllTheSame(t *testing.T) {
	r := newRig(t)
	r.raise()
	r.cancel()
	r.clear()
	r.wait(1499 * time.Millisecond)
	r.told()
	r.wait(time.Millisecond)
	r.told(own(Over, ""))
}

func TestAnEarlierRunsAlertIsCancelledOnce(t *testing.T) {
	r := newRig(t)
	r.cancel()
	r.cancel()
	r.sent(cancelOf(me))
	r.wait(time.Minute)
	r.clear()
	r.cancel()
	r.sent()
}

func TestANewAlertStopsTheCancellationOfTheLast(t *testing.T) {
	for _, pause := range []time.Duration{0, 2 * time.Second, time.Minute} {
		r := newRig(t)
		r.raise()
		r.cancel()
		r.wait(pause)
		r.clear()
		r.raise()
		r.hear(cancelAckOf(me, bob))
		r.wait(5 * time.Second)
		r.sent(alertOf(me, nil), alertOf(me, nil))
		r.told(own(Pending, ""))
	}
}

func TestAnAlertIsAcknowledgedOnlyWhileADeviceAnswers(t *testing.T) {
	r := newRig(t)
	r.raise()
	r.clear()
	r.hear(ackOf(me, bob))
	r.wait(20 * time.Second)
	r.hear(ackOf(me, eve))
	r.wait(30*time.Second - 1)
	r.told(own(Acknowledged, bob))
	r.wait(1)
	r.told(own(Pending, ""))
	r.hear(ackOf(me, eve))
	r.raise()
	r.told(own(Acknowledged, eve), own(Pending, ""))
}

func TestOnlyAnotherUsersAcknowledgementOfThisAlertCounts(t *testing.T) {
	r := newRig(t)
	r.hear(ackOf(me, bob))
	r.raise()
	elsewhere := ackOf(me, bob)
	elsewhere.Group = police
	for _, message := range []monp.Message{ackOf(me, me), ackOf(eve, bob), elsewhere, cancelAckOf(me, bob), alertOf(me, nil)} {
		r.hear(message)
	}
	r.told(own(Pending, ""))
	r.sent(alertOf(me, nil))
	r.equal(len(r.m.own), 1)
}

func TestAForgedCancellationOfOurAlertHastensItOnceASecond(t *testing.T) {
	r := newRig(t)
	r.raise()
	r.clear()
	for range 30 {
		r.hear(cancelOf(me))
		r.wait(100 * time.Millisecond)
	}
	r.equal(r.sentAt, milliseconds(1000, 2000, 3000))
	r.sent(alertOf(me, nil), alertOf(me, nil), alertOf(me, nil))
	r.told()
}

func TestADismissedAlertEndsWithoutAWord(t *testing.T) {
	r := newRig(t)
	r.raise()
	r.clear()
	r.take(r.m.Dismiss(fire))
	r.cancel()
	r.m.Hasten()
	r.wait(time.Minute)
	r.sent()
	r.told(own(Over, ""))
}

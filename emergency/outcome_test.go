package emergency

import (
	"fmt"
	"testing"

	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

func TestAVerdictOverrulesTheStatus(t *testing.T) {
	for _, c := range []struct {
		verdict           verdict.Verdict
		byMessage, inCall string
	}{
		{verdict.Unanswered, "E1/1 P1/1 A2 MVES", "E1/1 P1/1 A2 MVES"},
		{verdict.Doubtful, "E1/1 P1/1 A2 MVES", "E1/1 P1/1 A2 MVES"},
		{verdict.Forbidden + 1, "E1/1 P1/1 A2 MVES", "E1/1 P1/1 A2 MVES"},
		{verdict.Accepted, "E1/1 P1/1 A3 MVES", "E2/3 P1/1 A3 MVES"},
		{verdict.Refused, "E1/1 P1/1 A1 MVES", "E1/1 P1/1 A2 MVES"}, // the call is refused, not its alert
		{verdict.Forbidden, "E1/1 P1/1 A1 MVES", "E1/1 P1/1 A2 MVES"},
	} {
		for _, status := range []int{0, 200, 403, 408, 486, 487} {
			t.Run(fmt.Sprintf("verdict %d status %d", c.verdict, status), func(t *testing.T) {
				outcome := Outcome{Verdict: c.verdict, Status: status}

				r := newRig(t)
				r.settle(r.raise(fire()), outcome)
				r.states(fire(), c.byMessage)

				r = newRig(t)
				r.settle(r.start(fire(), Emergency, true).Ticket, outcome)
				r.states(fire(), c.inCall)
			})
		}
	}
}

func TestADoubtfulFailureIsRepeated(t *testing.T) {
	r := newRig(t)
	r.settle(r.raise(fire()), Outcome{Verdict: verdict.Doubtful, Status: 403})
	r.told()
	r.wait(firstRetry)
	r.sent(fire(), True)
}

func TestTheStatusBesideAVerdictGoesIntoTheNotice(t *testing.T) {
	r := newRig(t)
	r.settle(r.raise(fire()), Outcome{Verdict: verdict.Refused, Status: 503})
	r.equal(r.out.Notices, []Notice{{Kind: OwnAlertFailed, Target: fire(), Attempt: 1, Status: 503}})
}

func TestWithNoVerdictTheStatusIsTheServers(t *testing.T) {
	for _, inCall := range []bool{false, true} {
		for status := range 700 {
			if got, want := (Outcome{Status: status}).verdictOn(Ticket{inCall: inCall}), verdict.OfStatus(status, inCall); got != want {
				t.Errorf("status %d, in a call %v: got verdict %d, want %d", status, inCall, got, want)
			}
		}
	}
}

package emergency

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// A MESSAGE that ends both an alert and an emergency gets a 2xx if the server does either (TS 24.281 11.2.3.2).
// Only the receipt that follows says which. It names no group, but that depends on the user's permissions alone,
// so one receipt serves every such MESSAGE that is under way. Whether an emergency stands is each group's own matter
// (step 2 j), so a group that such a receipt leaves in doubt is asked again, alone.

// receiptWait is how long such a 2xx waits for a receipt. Without one, it counts as the acceptance of both.
const receiptWait = 2 * time.Second

type receipts struct {
	// last is what the latest receipt with an emergency indication said, and serial is when it came.
	last   Indications
	serial uint64
	// shared says that it came while the emergencies of several groups were being ended.
	shared bool
	held   []heldOutcome // oldest first
}

// heldOutcome is a 2xx that waits for its receipt.
type heldOutcome struct {
	ticket  Ticket
	outcome Outcome
	due     time.Time
}

func (r *receipts) deadline() time.Time {
	if len(r.held) == 0 {
		return time.Time{}
	}
	return r.held[0].due
}

// awaitedFor reports whether a 2xx to the end of a group's emergency waits for its receipt.
func (r *receipts) awaitedFor(group Target) bool {
	return slices.ContainsFunc(r.held, func(h heldOutcome) bool { return h.ticket.target == group })
}

// needsReceipt reports an outcome that does not say how much of its request was done.
func (o Outcome) needsReceipt(ticket Ticket) bool {
	return ticket.endsEmergency() && !ticket.inCall && o.verdictOn(ticket) == verdict.Accepted
}

// awaitReceipt settles the outcome once there is a receipt, which may have overtaken it.
func (s *State) awaitReceipt(now time.Time, ticket Ticket, o Outcome) {
	r := &s.receipts
	if r.serial > ticket.id {
		o.Indications, o.sharedReceipt = r.last, r.shared
		s.settle(now, ticket, o)
		return
	}
	r.held = append(r.held, heldOutcome{ticket, o, now.Add(receiptWait)})
}

func (s *State) expireReceipts(now time.Time) {
	r := &s.receipts
	for deadline.Reached(r.deadline(), now) {
		held := r.held[0]
		r.held = r.held[1:]
		s.settle(now, held.ticket, held.outcome)
	}
}

// Receipt takes the MESSAGE by which the server says what it has made of a MESSAGE from this client, and which has
// AlertReceived set (TS 24.281 11.2.1.2).
func (s *State) Receipt(now time.Time, in Indications) Output {
	s.mendLateCancellation(now, in)
	if in.Emergency == Absent {
		return s.finish() // the response to such a request says as much, and shows which request is meant
	}
	r := &s.receipts
	r.last = Indications{Emergency: in.Emergency, Alert: in.Alert}
	r.serial = s.nextSerial()
	r.shared = len(s.sorted((*targetState).mayGetReceipt)) > 1
	held := r.held
	r.held = nil
	for _, h := range held {
		s.awaitReceipt(now, h.ticket, h.outcome)
	}
	return s.finish()
}

// mayGetReceipt reports whether the end of the group's emergency is being sent.
func (t *targetState) mayGetReceipt() bool { return t.part.ending() && !t.end.waitsTurn }

// leavesInDoubt reports a receipt that shows an emergency in one of several groups, while we know of none in this one.
func (o Outcome) leavesInDoubt(t *targetState) bool {
	return o.sharedReceipt && o.Indications.Emergency == True && !t.conditions.emergency.inForce()
}

// awaitTurn has the end of a group's emergency sent again once no other group's is, so that the receipt is its own.
func (t *targetState) awaitTurn(now time.Time) {
	t.end.supersedeAttempts()
	t.end.waitsTurn = true
	t.end.due = now.Add(receiptWait)
}

// repeatEnd sends the end of a group's emergency again, unless it has to go alone and cannot yet.
func (s *State) repeatEnd(now time.Time, t *targetState) {
	if t.end.waitsTurn && len(s.sorted((*targetState).mayGetReceipt)) > 0 {
		t.awaitTurn(now)
		return
	}
	s.sendCancellation(now, t)
}

// mendLateCancellation repeats what the user wants now, wherever a receipt may be that of a cancellation which had
// no answer, and which has reached the server after all.
func (s *State) mendLateCancellation(now time.Time, receipt Indications) {
	inDoubt := func(t *targetState) bool { return t.delivery.cancelMayArrive(now) }
	for _, t := range s.sorted(inDoubt) {
		if receipt.Alert == False && t.alert.outstanding() {
			t.delivery.move(lost)
			t.setPendingRequest(asked)
			t.delivery.supersedeAttempts()
			s.sendMessage(now, t)
		}
		if receipt.Emergency == False {
			s.redeclare(t)
		}
	}
}

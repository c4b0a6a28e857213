package emergency

import (
	"time"

	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// This file keeps the user's part in a group's emergency: whether the user began it, so that a stand-down ends
// it, and whether the user has asked for its end, which is then sent until the server answers. Annex G keeps
// neither once the call is over.

type part uint8

const (
	notOurs      part = iota // there is no emergency, or another user began it
	forgotten                // another user began it, at a server that may have restarted since
	requested                // the user has asked for it while there was none, as far as we know
	began                    // and the server has granted that
	presumed                 // the user began one, but the server or the client has restarted since, or its end was asked for
	endingOurs               // the user has asked for the end of the one that they began
	endingOthers             // the user has asked for the end of another user's
	stoodDown                // the server has ended the user's, which an older request may yet begin again
)

func (p part) String() string {
	return nameOf(p, "not-ours", "forgotten", "requested", "began", "presumed", "ending-ours", "ending-others", "stood-down")
}

var partTable = newTable(partTransitions())

// partTransitions has begun for another user's declaration, and granted for the acceptance of ours.
func partTransitions() []transition[part] {
	return []transition[part]{
		{notOurs, asked, requested, ""}, // only while we know of no emergency
		{notOurs, cancelAsked, endingOthers, "6.2.8.1.3"},
		{notOurs, lost, forgotten, ""},
		{notOurs, restored, presumed, ""},
		{forgotten, asked, requested, ""},
		{forgotten, cancelAsked, endingOthers, "6.2.8.1.3"},
		{forgotten, begun, notOurs, ""},
		{forgotten, ended, notOurs, ""},
		{requested, granted, began, ""},
		{requested, failed, notOurs, ""},
		{requested, begun, notOurs, ""},
		{requested, ended, notOurs, ""},
		{requested, cancelAsked, endingOurs, "6.2.8.1.3, 11.2.1.2"},
		{presumed, granted, began, ""},
		{presumed, begun, notOurs, ""},
		{presumed, ended, notOurs, ""},
		{presumed, cancelAsked, endingOurs, "6.2.8.1.3, 11.2.1.2"},
		{began, ended, notOurs, ""},
		{began, lost, presumed, ""},
		{began, cancelAsked, endingOurs, "6.2.8.1.3, 11.2.1.2"},
		{endingOurs, ended, stoodDown, "11.2.1.2"},
		{endingOurs, cancelFailed, began, "11.2.1.2"},
		{endingOurs, asked, presumed, ""},
		{endingOurs, begun, notOurs, ""}, // another user is in danger now, so the end is no longer sent
		{endingOthers, ended, notOurs, ""},
		{endingOthers, cancelFailed, notOurs, ""},
		{endingOthers, asked, notOurs, ""},
		{endingOthers, begun, notOurs, ""},
		{stoodDown, asked, requested, ""},
		{stoodDown, granted, endingOurs, ""},
		{stoodDown, cancelAsked, endingOthers, "6.2.8.1.3"},
		{stoodDown, begun, notOurs, ""},
	}
}

// ours reports that the user began the emergency, and has not asked for its end.
func (p part) ours() bool { return p == requested || p == presumed || p == began }

func (p part) ending() bool { return p == endingOurs || p == endingOthers }

// movePart is the one way to change the user's part. A peer has none, since its emergency ends with its call.
func (t *targetState) movePart(e event) {
	if t.target.Private {
		return
	}
	wasEnding := t.part.ending()
	t.part = partTable.next(t.part, e)
	switch {
	case !t.part.ending():
		t.end.stopTimer()
		t.end.limit = time.Time{}
	case !wasEnding:
		t.end.restart()
	}
}

// Began reports whether the user began a group's emergency, and nothing has shown it to be over. It stays true
// after the call, while its end is asked for, and across restarts.
func (s *State) Began(group Target) bool {
	p := s.peek(group).part
	return p.ours() || p == endingOurs
}

// Ending reports whether the end of a group's emergency is being sent until the server answers.
func (s *State) Ending(group Target) bool { return s.peek(group).part.ending() }

// declare records that the user asks for an emergency, which is the user's own unless another's is in progress.
func (t *targetState) declare() {
	t.end.supersedeAttempts()
	if t.conditions.emergency.inForce() && (t.part == notOurs || t.part == stoodDown) {
		t.movePart(begun)
	} else {
		t.movePart(asked)
	}
}

// settleDeclaration takes the outcome of a request for an emergency. wasInForce is what we knew before it.
func (s *State) settleDeclaration(now time.Time, t *targetState, v verdict.Verdict, wasInForce bool) {
	switch {
	case t.part.ending(), t.part == stoodDown:
		if !v.IsRefusal() { // it may have reached the server after the request to end it
			s.endAgain(now, t)
		}
	case v.IsRefusal():
		t.movePart(failed)
	case v == verdict.Accepted:
		if !wasInForce {
			t.movePart(asked)
		}
		t.movePart(granted)
	}
}

func (s *State) endAgain(now time.Time, t *targetState) {
	t.movePart(granted)
	t.end.supersedeAttempts()
	s.updateConditions(t, s.user, func(c *conditions) { c.emergency.moveGroup(cancelAsked) })
	s.sendCancellation(now, t)
}

// AcceptedLate takes the server's acceptance of an INVITE or a re-INVITE whose ticket has been settled as
// unanswered. in has the request's emergency and imminent peril indications, and a true one for an alert that it
// carried, which is cancelled again if the user has cancelled it since.
func (s *State) AcceptedLate(now time.Time, group Target, in Indications) Output {
	t := s.record(group)
	wasInForce := t.conditions.emergency.inForce()
	in.User = s.user
	s.receivePriority(group, in, released, true)
	if in.Emergency == True {
		s.settleDeclaration(now, t, verdict.Accepted, wasInForce)
	}
	if in.Alert == True && t.delivery.cancels() {
		s.settleOvertaken(now, t, verdict.Accepted)
	}
	return s.finish()
}

// settleEnd takes the outcome of a request to end a group's emergency. Any attempt since the last declaration can
// end it or be refused, but only the latest is repeated.
func (s *State) settleEnd(now time.Time, t *targetState, ticket Ticket, o Outcome) {
	// A 403 goes by the user's permissions, so it holds for the later attempts too.
	isForbidden := o.verdictOn(ticket) == verdict.Forbidden && o.Indications.Emergency == True && t.part.ending()
	switch v := o.endVerdict(ticket); {
	case v == verdict.Accepted && t.end.counts(ticket):
		s.updateConditions(t, s.user, func(c *conditions) { c.emergency.end(lapsed) })
		t.movePart(ended)
	case !t.part.ending() && !v.IsRefusal():
		s.redeclare(t)
	case t.end.counts(ticket) && o.leavesInDoubt(t):
		t.awaitTurn(now)
	case v.IsRefusal() && t.end.counts(ticket), isForbidden:
		if o.Indications.Alert != True { // else the alert may not end, and a 2xx can only be for the emergency
			t.end.supersedeAttempts()
		}
		if t.part.ending() && o.Indications.Emergency == True && !o.sharedReceipt { // we may have missed that it began
			s.updateConditions(t, s.user, func(c *conditions) { c.begin(Emergency) })
		}
		s.giveUpEnd(t)
	case !t.mayGetReceipt(), ticket.id != t.end.latest:
		return
	case ticket.inCall:
		s.sendCancellation(now, t)
	default:
		t.end.backOff(now)
	}
}

// endVerdict is what an answer says of the emergency alone. Its body overrules its status, because the server may
// end the alert and not the emergency, or the reverse.
func (o Outcome) endVerdict(ticket Ticket) verdict.Verdict {
	v := o.verdictOn(ticket)
	switch {
	case v == verdict.Unanswered, o.Indications.Emergency == Absent:
		return v
	case o.Indications.Emergency == False:
		return verdict.Accepted
	}
	return verdict.Refused
}

// giveUpEnd stops asking for the end of the emergency.
func (s *State) giveUpEnd(t *targetState) {
	if !t.part.ending() {
		return
	}
	t.movePart(cancelFailed)
	s.outdateEnds(t)
	s.notify(Notice{Kind: EndGivenUp, Target: t.target})
	s.updateConditions(t, "", func(c *conditions) { c.emergency.moveGroup(cancelFailed) })
}

// redeclare has the user's emergency call declared again, since an older request to end an emergency may have
// reached the server after it.
func (s *State) redeclare(t *targetState) {
	if t.conditions.emergency.wantedByUser() {
		s.out.Redeclare = append(s.out.Redeclare, t.target)
	}
}

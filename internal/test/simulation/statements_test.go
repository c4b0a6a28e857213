package simulation

import (
	"fmt"
	"slices"
	"time"
)

// receiptBound is how long after its 200 a receipt still counts, as docs/emergencies.md states.
const receiptBound = 2 * time.Second

// statement is a message in which the server tells one user of a group's priority, or of the user's own alert.
type statement struct {
	*exchange
	name     string
	to       *user
	says     indications
	withheld indications // what a 200 seems to grant, and only its receipt denies (TS 24.281 11.2.3.2)
	grants   bool        // it accepts the user's request as it was made
	accepts  bool        // it is a 2xx
	// endsSetup says that the server acted on the request before it had the members' responses, and so this one.
	endsSetup bool
	said      moment
	// qualifies is the 200 of which a receipt takes back half.
	qualifies *statement

	reader *app // the run that read it last, if any has
	read   moment
	stream bool
	putOff bool // SIP gave it no effect: glare, no such dialog (RFC 3261 14.2), or a response that was no longer awaited
}

func (s *statement) String() string {
	return fmt.Sprintf("the %s %+v, written %v ago", s.name, s.says, time.Since(s.said.Time))
}

// reached reports whether a run has read the statement while SIP still had a use for it.
func (s *statement) reached(a *app) bool {
	if s.reader != a || s.putOff {
		return false
	}
	if s.sender == nil {
		return s.qualifies == nil || s.read.Sub(s.qualifies.read.Time) < receiptBound || s.qualifies.reader != a
	}
	return s.sender == a && s.read.Sub(s.request.Time) < transactionLife
}

// readBefore may be true both ways, since within an instant two sockets have no order.
func (s *statement) readBefore(other *statement) bool {
	unordered := other.read.Equal(s.read.Time) && other.read.socket != s.read.socket
	return other.reader == s.reader && (unordered || other.read.sequence > s.read.sequence)
}

// grantsPerilDuringEmergency reports a 2xx to an imminent peril whose reader had last read of an emergency. It
// cannot be told from a 2xx that the emergency's notification has overtaken.
func (s *statement) grantsPerilDuringEmergency(statements []*statement) bool {
	var last *statement
	for _, other := range statements {
		readBefore := other.reader == s.reader && other.read.sequence < s.read.sequence
		if readBefore && other.says.emergency != "" && (last == nil || other.read.sequence > last.read.sequence) {
			last = other
		}
	}
	return s.grants && s.says.peril == yes && last != nil && last.says.emergency == yes
}

// endCrossedDeclaration reports a 2xx to the end of an emergency, whose request was on the wire, or on its way there,
// when its sender read of a declaration, another user's or its own. Nothing shows which of the two the server took first.
func (s *statement) endCrossedDeclaration(statements []*statement) bool {
	if s.sender == nil || s.says.emergency != no {
		return false
	}
	return slices.ContainsFunc(statements, func(other *statement) bool {
		crossed := other.reader == s.reader && !other.read.Before(s.written.Time) && other.read.sequence < s.read.sequence
		return crossed && other.says.emergency == yes
	})
}

func (s *statement) isAnothersDeclaration() bool {
	caller := s.request.caller()
	return s.sender == nil && s.says.emergency == yes && !s.isImplied && caller != "" && caller != s.to.id
}

func (a *app) statementsOn(group string) (statements []*statement) {
	for _, s := range a.w.statements {
		if s.to == a.user && s.group == group {
			statements = append(statements, s)
		}
	}
	return statements
}

// mistake is a belief of a client's that has been false since some time.
type mistake struct {
	group      string
	since      time.Time
	ofPriority bool // and not of the user's alert
	refutes    func(indications) bool
	supports   func(indications) bool
}

// verdict says what became of the messages that would have put a mistake right. It is zero if there were none.
type verdict struct {
	ignored *statement // one that the client read, and no older message after it
	missed  *statement // else the last of them
	fate    string
}

func (a *app) judge(m mistake) (v verdict) {
	statements := a.statementsOn(m.group)
	for _, s := range statements {
		if s.said.Before(m.since) || !m.refutes(s.says) {
			continue
		}
		// What supports the mistake is older than it, even if it has waited for a connection and was written later.
		undone := func(older *statement) bool { return m.supports(older.says) && s.readBefore(older) }
		switch {
		case !s.reached(a):
			v = verdict{missed: s, fate: "was lost"}
		case slices.ContainsFunc(statements, undone):
			v = verdict{missed: s, fate: "overtook an older message"}
		case m.ofPriority && s.grantsPerilDuringEmergency(statements):
			v = verdict{missed: s, fate: "granted a peril ahead of the news that an emergency had ended"}
		case m.ofPriority && s.endCrossedDeclaration(statements):
			v = verdict{missed: s, fate: "crossed a declaration"}
		default:
			return verdict{ignored: s}
		}
	}
	return v
}

// misledBy200 reports whether a mistake comes of a 200 that granted half of a cancellation, and the client has
// not read the receipt or anything else that said so.
func (a *app) misledBy200(m mistake) bool {
	for _, s := range slices.Backward(a.statementsOn(m.group)) {
		if s.reader != nil && m.supports(s.withheld) && !s.said.Before(m.since) {
			m.since = s.said.Time
			return a.judge(m).ignored == nil
		}
	}
	return false
}

const (
	halfGranted = "a 200 granted half of a cancellation, and no receipt came in time"
	neverSent   = "the server gave up the notification"
)

// excuse counts the allowance that a verdict gives, and names its message in the story.
func (a *app) excuse(subject string, v verdict) {
	kind := "the notification"
	if v.missed.sender != nil {
		kind = "the response to its own request"
	}
	a.allow(subject, kind+" "+v.fate)
	a.w.tell(a.name, "  that is %s", v.missed.String())
}

func (a *app) allow(subject, reason string) {
	a.w.tally["allowed: "+subject+": "+reason]++
	a.w.tell(a.name, "allowed: %s: %s", subject, reason)
}

// readResponse reports whether the acceptance of a request reached the run that sent it.
func (a *app) readResponse(request *exchange) bool { return a.readResponseBy(request, time.Now()) }

func (a *app) readResponseBy(request *exchange, by time.Time) bool {
	return slices.ContainsFunc(a.statementsOn(request.group), func(s *statement) bool {
		return s.exchange == request && s.accepts && !s.said.Before(request.accepted) && s.reached(request.sender) && s.read.Before(by)
	})
}

// overtaken reports whether the server took a later request of the user's, which undoes this one, ahead of it.
func (a *app) overtaken(request *exchange, undoes func(indications) bool) bool {
	later := a.w.requests[slices.Index(a.w.requests, request)+1:]
	return slices.ContainsFunc(later, func(e *exchange) bool {
		wasFirst := !e.accepted.IsZero() && !e.accepted.After(request.accepted)
		return e.sender.user == a.user && e.group == request.group && undoes(e.indications) && wasFirst
	})
}

// misledSince reports whether the client, after a request was sent, read a notification that seems to undo it
// but is older, and then nothing that said otherwise.
func (a *app) misledSince(request *exchange, undoes func(indications) bool) bool {
	statements := a.statementsOn(request.group)
	return slices.ContainsFunc(statements, func(stale *statement) bool {
		// One that has waited for a connection is written later than the server made it.
		isOlder := stale.stream || !stale.said.After(request.accepted)
		crossed := stale.reader != nil && isOlder && !stale.read.Before(request.request.Time)
		corrects := func(s *statement) bool {
			return s.exchange == request && s.reached(stale.reader) && !s.readBefore(stale)
		}
		return stale.sender == nil && undoes(stale.says) && crossed && !slices.ContainsFunc(statements, corrects)
	})
}

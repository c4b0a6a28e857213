package arbitration

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// State is a state of TS 24.581 7.2.3.
type State string

// The states.
const (
	StartStop        State = "start-stop"
	Silence          State = "silence"
	NoPermission     State = "has no permission"
	PendingRequest   State = "pending request"
	HasPermission    State = "has permission"
	Arbitrating      State = "transmission arbitration"
	PendingDelegated State = "pending delegated"
)

// The table tells apart five more states, each of which the clause counts as one of the above.
const (
	// These three are start-stop before the call, the same with a request that cannot be sent yet, and start-stop
	// after the call. StartStop itself is then the state after T230.
	unstarted          State = "not started"
	unstartedRequested State = "not started with a request"
	closed             State = "closed"
	// In awaitingCaller nobody is listed yet, and T203 runs for the caller of a private call or a broadcast.
	awaitingCaller State = "awaiting the caller"
	// In delegatedByGrant T205 runs, and in PendingDelegated T208.
	delegatedByGrant State = "pending delegated by a grant"
)

// inClause returns the state of 7.2.3 that s counts as.
func (s State) inClause() State {
	switch s {
	case unstarted, unstartedRequested, closed:
		return StartStop
	case awaitingCaller:
		return NoPermission
	case delegatedByGrant:
		return PendingDelegated
	}
	return s
}

func (s State) inCall() bool     { return s != unstarted && s != unstartedRequested && s != closed }
func (s State) requesting() bool { return s == unstartedRequested || s == PendingRequest }
func (s State) permitted() bool  { return s == HasPermission || s == Arbitrating }
func (s State) delegating() bool { return s.inClause() == PendingDelegated }

type input string

const (
	established     input = "call established"
	callerTransmits input = "private call or broadcast accepted"
	released        input = "call released"

	userRequests input = "user requests"
	userEnds     input = "user ends"

	granted       input = "granted"
	rejected      input = "rejected"
	takesRole     input = "takes the arbitration"
	outranked     input = "Taken from a higher rank"
	stops         input = "transmission stops"
	grantsRole    input = "grants with the arbitration"
	offersRole    input = "offers the arbitration"
	gotTaken      input = "Taken"
	noSuccessor   input = "nobody left to offer it to"
	someoneListed input = "someone transmits"
	nobodyListed  input = "nobody transmits"
	t203Expires   input = "T203 expires"
	t230Expires   input = "T230 expires"
)

type row = statetable.Row[State, input]

var table = statetable.New(transitions())

// transitions has every change of state. The transmitter list is kept in the same way in all the states of a call.
// An arbitrator whose transmission stops passes through NoPermission, from where it hands its role over.
func transitions() []row {
	r := func(from State, on input, to State, clause string) row {
		return row{From: from, On: on, To: to, Clause: clause}
	}
	rows := []row{
		r(unstarted, userRequests, unstartedRequested, "7.2.3.2.2"),
		r(unstarted, established, Silence, "7.2.3.2.3"),
		r(unstarted, callerTransmits, awaitingCaller, "7.2.3.2.4, 7.2.3.2.9"),

		r(unstartedRequested, userEnds, unstarted, ""),
		r(unstartedRequested, established, PendingRequest, "7.2.3.2.2, 7.2.3.2.5"),

		r(StartStop, userRequests, PendingRequest, "7.2.3.2.5"),
		r(StartStop, someoneListed, NoPermission, "7.2.3.2.6, 7.2.3.2.7, 7.2.3.2.8"),

		r(Silence, userRequests, PendingRequest, "7.2.3.3.2"),
		r(Silence, someoneListed, NoPermission, "7.2.3.3.3, 7.2.3.3.4, 7.2.3.3.6"),
		r(Silence, grantsRole, delegatedByGrant, "7.2.3.3.5"),
		r(Silence, t230Expires, StartStop, "7.2.3.3.7"),

		r(awaitingCaller, userRequests, PendingRequest, "7.2.3.4.2"),
		r(awaitingCaller, someoneListed, NoPermission, "7.2.3.4.6, 7.2.3.4.7, 7.2.3.4.8"),
		r(awaitingCaller, t203Expires, Silence, "7.2.3.4.5"),

		r(NoPermission, userRequests, PendingRequest, "7.2.3.4.2"),
		r(NoPermission, nobodyListed, Silence, "7.2.3.4.3, 7.2.3.4.4, 7.2.3.4.5, 7.2.3.4.9, 7.2.3.5.5, 7.2.3.5.11"),
		r(NoPermission, offersRole, PendingDelegated, "7.2.3.5.6, 7.2.3.5.10"),
		r(NoPermission, grantsRole, delegatedByGrant, "7.2.3.5.7"),

		r(PendingRequest, rejected, NoPermission, "7.2.3.7.3"),
		r(PendingRequest, userEnds, NoPermission, "7.2.3.7.4, 7.2.3.7.5"),
		r(PendingRequest, granted, HasPermission, "7.2.3.7.6, 7.2.3.7.7, 7.2.3.7.8"),

		r(HasPermission, stops, NoPermission, "7.2.3.6.4, 7.2.3.6.7"),
		r(HasPermission, takesRole, Arbitrating, "7.2.3.2.2, 7.2.3.6.11, 7.2.3.7.6"),

		r(Arbitrating, stops, NoPermission, "7.2.3.5.5, 7.2.3.5.6, 7.2.3.5.7, 7.2.3.5.10, 7.2.3.5.11"),
		r(Arbitrating, outranked, HasPermission, ""),

		r(delegatedByGrant, offersRole, PendingDelegated, "7.2.3.8.4"),
		r(delegatedByGrant, noSuccessor, NoPermission, "7.2.3.8.5"),
		r(delegatedByGrant, userRequests, PendingRequest, ""),
		r(delegatedByGrant, gotTaken, NoPermission, ""),

		r(PendingDelegated, offersRole, PendingDelegated, "7.2.3.8.11"),
		r(PendingDelegated, noSuccessor, NoPermission, "7.2.3.8.12"),
		r(PendingDelegated, userRequests, PendingRequest, ""),
		r(PendingDelegated, gotTaken, NoPermission, ""),
	}
	for _, from := range []State{
		unstarted, unstartedRequested, StartStop, Silence, awaitingCaller, NoPermission, PendingRequest, HasPermission,
		Arbitrating, delegatedByGrant, PendingDelegated,
	} {
		rows = append(rows, r(from, released, closed, "7.2.3.9.2"))
	}
	return rows
}

package floor

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// State is a state of TS 24.581 6.2.4.
type State string

// The states.
const (
	StartStop      State = "start-stop"
	NoPermission   State = "no permission"
	PendingRequest State = "pending request"
	InQueue        State = "queued"
	HasPermission  State = "has permission"
	PendingEnd     State = "pending end"
	Releasing      State = "call releasing"
)

type input string

const (
	established  input = "call established"
	releaseStep1 input = "release step 1"
	releaseStep2 input = "release step 2"

	userRequests     input = "user requests"
	userEnds         input = "user ends"
	userAsksPosition input = "user asks position"

	gotGrant       input = "Granted"
	gotLateGrant   input = "late Granted"
	gotRejected    input = "Rejected"
	gotRevoked     input = "Revoked"
	gotRequeued    input = "Revoked with cause 7"
	gotPosition    input = "Queue Position Info"
	gotDequeued    input = "dropped from the queue"
	gotViewer      input = "Media Reception Notification"
	gotEndRequest  input = "End Request"
	gotEndResponse input = "End Response or Idle"

	timerExpires input = "timer expires"
	counterSpent input = "last expiry"
	timeUp       input = "time limit"
)

type row = statetable.Row[State, input]

var table = statetable.New(transitions())

// transitions is all that the machine does. Any other input changes nothing, though a message still gets its Ack.
func transitions() []row {
	r := func(from State, on input, to State, clause string) row {
		return row{From: from, On: on, To: to, Clause: clause}
	}
	return []row{
		r(StartStop, userRequests, StartStop, "6.2.4.2.2"),
		r(StartStop, established, NoPermission, "6.2.4.2.3"),
		r(StartStop, releaseStep1, Releasing, "6.2.4.7.2"),

		r(NoPermission, userRequests, PendingRequest, "6.2.4.3.2"),
		r(NoPermission, gotGrant, HasPermission, "6.2.4.3.3"),
		r(NoPermission, gotLateGrant, PendingEnd, ""),
		r(NoPermission, gotPosition, PendingEnd, ""),
		r(NoPermission, gotRevoked, PendingEnd, ""),
		r(NoPermission, gotRequeued, PendingEnd, ""),
		r(NoPermission, gotEndRequest, NoPermission, ""),
		r(NoPermission, releaseStep1, Releasing, "6.2.4.7.2"),

		r(PendingRequest, gotRejected, NoPermission, "6.2.4.4.2"),
		r(PendingRequest, timerExpires, PendingRequest, "6.2.4.4.3"),
		r(PendingRequest, counterSpent, NoPermission, "6.2.4.4.4"),
		r(PendingRequest, gotPosition, InQueue, "6.2.4.4.5"),
		r(PendingRequest, gotGrant, HasPermission, "6.2.4.4.6"),
		r(PendingRequest, userEnds, PendingEnd, "6.2.4.4.7"),
		r(PendingRequest, gotEndRequest, NoPermission, ""),
		r(PendingRequest, releaseStep1, Releasing, "6.2.4.7.2"),

		r(HasPermission, userEnds, PendingEnd, "6.2.4.5.3"),
		r(HasPermission, gotRevoked, PendingEnd, "6.2.4.5.5"),
		r(HasPermission, gotRequeued, InQueue, "6.2.4.5.5"),
		r(HasPermission, gotViewer, HasPermission, "6.2.4.5.6"),
		r(HasPermission, gotEndRequest, NoPermission, "6.2.4.5.7"),
		r(HasPermission, gotGrant, HasPermission, ""),
		r(HasPermission, timeUp, PendingEnd, ""),
		r(HasPermission, releaseStep1, Releasing, "6.2.4.7.2"),

		r(PendingEnd, timerExpires, PendingEnd, "6.2.4.6.2"),
		r(PendingEnd, counterSpent, NoPermission, "6.2.4.6.3"),
		r(PendingEnd, gotEndResponse, NoPermission, "6.2.4.6.4"),
		r(PendingEnd, gotEndRequest, NoPermission, ""),
		r(PendingEnd, gotLateGrant, PendingEnd, ""),
		r(PendingEnd, userRequests, PendingEnd, ""),
		r(PendingEnd, releaseStep1, Releasing, "6.2.4.7.2"),

		r(InQueue, gotPosition, InQueue, "6.2.4.9.2"),
		r(InQueue, userAsksPosition, InQueue, "6.2.4.9.3"),
		r(InQueue, userEnds, PendingEnd, "6.2.4.9.4"),
		r(InQueue, gotDequeued, NoPermission, "6.2.4.9.6"),
		r(InQueue, timerExpires, InQueue, "6.2.4.9.7"),
		r(InQueue, counterSpent, PendingEnd, "6.2.4.9.8"),
		r(InQueue, gotGrant, HasPermission, "6.2.4.9.9"),
		r(InQueue, gotRejected, NoPermission, ""),
		r(InQueue, gotRevoked, PendingEnd, ""),
		r(InQueue, gotEndRequest, NoPermission, ""),
		r(InQueue, timeUp, PendingEnd, ""),
		r(InQueue, releaseStep1, Releasing, "6.2.4.7.2"),

		r(Releasing, releaseStep2, StartStop, "6.2.4.8.2"),
	}
}

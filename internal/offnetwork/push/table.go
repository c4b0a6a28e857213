package push

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// State is a state of either machine.
type State string

// The states.
const (
	Idle State = "idle"
	// Asking and Waiting are a requester's, before and after the trying response.
	Asking  State = "asking"
	Waiting State = "waiting for the result"
	// Trying and Notifying are a responder's.
	Trying    State = "trying"
	Notifying State = "notifying"
	// Over is either's, while late messages may come.
	Over State = "over"
)

type input string

const (
	userAsks     input = "user asks"
	gotRequest   input = "REMOTE VIDEO PUSH REQUEST"
	gotTrying    input = "TRYING RESPONSE"
	gotNotify    input = "NOTIFY VIDEO PUSH"
	callSettled  input = "call is up or has failed"
	repeatDue    input = "next copy is due"
	timerExpires input = "wait is over"
)

// table is never changed. An input that has no row is ignored.
var table = statetable.New(transitions())

// transitions lists the rows of both machines, which share only Idle and Over.
func transitions() []statetable.Row[State, input] {
	r := func(from State, on input, to State, clause string) statetable.Row[State, input] {
		return statetable.Row[State, input]{From: from, On: on, To: to, Clause: clause}
	}
	return []statetable.Row[State, input]{
		r(Idle, userAsks, Asking, "13.3.2.2.1, 13.3.2.3.1"),
		r(Asking, repeatDue, Asking, ""),
		r(Asking, gotTrying, Waiting, ""),
		r(Asking, gotNotify, Over, "13.3.2.2.7"),
		r(Asking, timerExpires, Over, ""),
		r(Waiting, gotNotify, Over, "13.3.2.2.7"),
		r(Waiting, timerExpires, Over, ""),

		r(Idle, gotRequest, Trying, "13.3.2.2.2"),
		r(Trying, gotRequest, Trying, "13.3.2.2.2"),
		r(Trying, callSettled, Notifying, "13.3.2.2.6"),
		r(Notifying, repeatDue, Notifying, ""),
		r(Notifying, timerExpires, Over, ""),

		r(Over, timerExpires, Idle, ""),
	}
}

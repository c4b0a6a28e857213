package alert

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// state is that of the user's alert to one group. The text has only E1 and E2 (TS 24.281 11.3.2.3), as it reads no
// acknowledgement and sends a cancellation once.
type state string

const (
	unused         state = "E1 unused" // an earlier run may have left an alert with the other devices
	unacknowledged state = "E2 unacknowledged"
	acknowledged   state = "E2 acknowledged"
	cancelling     state = "E1 cancelling"
	cancelled      state = "E1 cancelled" // the cancellation is still repeated, for devices that have missed it
	over           state = "E1 over"
)

type input string

const (
	raise     input = "raise"
	cancel    input = "cancel"
	dismiss   input = "dismiss"
	repeat    input = "repetition due"
	alertAck  input = "GROUP EMERGENCY ALERT ACK"
	cancelAck input = "GROUP EMERGENCY ALERT CANCEL ACK"
	waitOver  input = "wait over"
)

var table = statetable.New(transitions())

func transitions() []statetable.Row[state, input] {
	return []statetable.Row[state, input]{
		{From: unused, On: raise, To: unacknowledged, Clause: "11.3.3.1"},
		{From: unused, On: cancel, To: cancelling},

		{From: unacknowledged, On: repeat, To: unacknowledged, Clause: "11.3.3.2"},
		{From: unacknowledged, On: raise, To: unacknowledged},
		{From: unacknowledged, On: alertAck, To: acknowledged},
		{From: unacknowledged, On: cancel, To: cancelling, Clause: "11.3.3.5"},
		{From: unacknowledged, On: dismiss, To: over},

		{From: acknowledged, On: repeat, To: acknowledged, Clause: "11.3.3.2"},
		{From: acknowledged, On: raise, To: unacknowledged},
		{From: acknowledged, On: alertAck, To: acknowledged},
		{From: acknowledged, On: waitOver, To: unacknowledged},
		{From: acknowledged, On: cancel, To: cancelling, Clause: "11.3.3.5"},
		{From: acknowledged, On: dismiss, To: over},

		{From: cancelling, On: repeat, To: cancelling},
		{From: cancelling, On: cancelAck, To: cancelled},
		{From: cancelling, On: waitOver, To: cancelled},
		{From: cancelling, On: raise, To: unacknowledged, Clause: "11.3.3.1"},

		{From: cancelled, On: repeat, To: cancelled},
		{From: cancelled, On: waitOver, To: over},
		{From: cancelled, On: raise, To: unacknowledged, Clause: "11.3.3.1"},

		{From: over, On: raise, To: unacknowledged, Clause: "11.3.3.1"},
	}
}

package broadcast

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// State is a state of 9.4.2.3. B2 is two, since the two ends of a broadcast take different inputs.
type State string

const (
	startStop   State = "B1 start-stop"
	originating State = "B2 in progress, ours"
	terminating State = "B2 in progress, another's"
	ringing     State = "B3 pending user action"
	ignoring    State = "B4 ignoring same call ID"
)

type input string

const (
	userBroadcasts input = "user broadcasts"
	userAccepts    input = "user accepts"
	userReleases   input = "user releases or rejects"

	gotBroadcast input = "BROADCAST"
	gotRinging   input = "BROADCAST that rings"
	gotRepeated  input = "BROADCAST again"
	gotEnd       input = "BROADCAST END, or the next broadcast"

	tfb1Expires input = "TFB1 expires"
	tfb2Expires input = "TFB2 expires"
	tfb3Expires input = "TFB3 expires"
)

type row = statetable.Row[State, input]

var table = statetable.New(transitions())

// transitions is all that the machine does. Any other input changes nothing.
func transitions() []row {
	r := func(from State, on input, to State, clause string) row {
		return row{From: from, On: on, To: to, Clause: clause}
	}
	const mcptt = "TS 24.379 10.3.2.4"
	return []row{
		r(startStop, userBroadcasts, originating, "9.4.2.4.1"),
		r(startStop, gotBroadcast, terminating, "9.4.2.4.2"),
		r(startStop, gotRinging, ringing, "9.4.2.4.2"),

		r(originating, tfb2Expires, originating, "9.4.2.4.9"),
		r(originating, userReleases, startStop, "9.4.2.4.7"),
		r(originating, tfb1Expires, startStop, mcptt),

		r(terminating, gotRepeated, terminating, mcptt),
		r(terminating, userReleases, ignoring, "9.4.2.4.6"),
		r(terminating, gotEnd, startStop, "9.4.2.4.8"),
		r(terminating, tfb1Expires, startStop, "9.4.2.4.11"),

		r(ringing, userAccepts, terminating, "9.4.2.4.3"),
		r(ringing, userReleases, ignoring, "9.4.2.4.4"),
		r(ringing, tfb3Expires, ignoring, "9.4.2.4.5"),
		r(ringing, gotEnd, startStop, mcptt),

		r(ignoring, gotRepeated, ignoring, "9.4.2.4.10"),
		r(ignoring, gotEnd, startStop, "9.4.2.4.8"),
		r(ignoring, tfb1Expires, startStop, "9.4.2.4.11"),
	}
}

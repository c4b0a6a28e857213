// Package reception is the client's side of MCVideo reception control, 3GPP TS 24.581 clause 6.2.5.
//
// A [Machine] serves one call: it is the general machine, and runs a basic one for each stream that is asked
// for. It is pure: a method takes the time and an input, and returns what to send and what to tell the user.
// After every step its owner sends Output.Send with the header SSRC filled in, lets in only the media of
// [Machine.Permitted], and arranges to call [Machine.Wake] at [Machine.Deadline].
//
// Hand every control message to both this machine and the transmission machine. This one acknowledges the
// types for which [tcmsg.Type.IsReception] holds, and that one all others.
//
// The notices about a stream follow three patterns, so nobody waits for ever or hears of anything twice:
//
//	the stream:   Available  Updated*  Gone
//	a request:    Granted | Rejected | TimedOut | Withdrawn
//	a reception:  Granted  Stopped  Ended
//
// Gone comes last. docs/states.md has the tables of transitions.
package reception

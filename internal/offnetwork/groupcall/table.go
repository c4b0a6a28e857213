package groupcall

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
)

// State is a state of basic call control (9.3.2.3) or of call type control (9.3.3.3).
type State string

// The states of basic call control.
const (
	startStop      State = "S1 start-stop"
	probing        State = "S2 waiting for announcement"
	inCall         State = "S3 part of call"
	owingAnswer    State = "S3 with a probe to answer" // the stored probe response value is true
	ringing        State = "S4 pending user action"
	ringingConfirm State = "S5 pending user action with confirm"
	ignoring       State = "S6 ignoring announcements"
	probeReleased  State = "S7 waiting after release"
)

// The states of call type control. It follows the call for as long as one is stored, and so also in S4 to S6.
const (
	noCall       State = "T0 waiting for call"
	inEmergency  State = "T1 emergency"
	ownEmergency State = "T1 emergency that the user has declared"
	inBasic      State = "T2 basic"
	inPeril      State = "T3 imminent peril"
)

type input string

const (
	userCalls    input = "user calls"
	userAccepts  input = "user accepts"
	userReleases input = "user releases or rejects"
	callMade     input = "new call announced"
	abandoned    input = "link or media fails"

	gotProbe          input = "PROBE"
	gotAnnouncement   input = "ANNOUNCEMENT"
	gotRinging        input = "ANNOUNCEMENT that rings"
	gotRingingConfirm input = "ANNOUNCEMENT that rings, with confirm mode"
	gotOurs           input = "ANNOUNCEMENT like ours"
	gotOursAsAnswer   input = "ANNOUNCEMENT like ours, as a probe response"
	gotWinner         input = "ANNOUNCEMENT of a call that wins"
	gotOutdated       input = "outdated ANNOUNCEMENT"
	gotNewCall        input = "ANNOUNCEMENT of a call not met before"
	gotNewUrgency     input = "ANNOUNCEMENT of a new emergency or peril"

	tfg1Expires input = "TFG1 expires"
	tfg2Expires input = "TFG2 expires"
	tfg3Expires input = "TFG3 expires"
	tfg4Expires input = "TFG4 expires"
	tfg5Expires input = "TFG5 expires"
	tfg6Expires input = "TFG6 expires"

	toBasic       input = "basic, or END"
	toPeril       input = "imminent peril"
	toEmergency   input = "emergency"
	userDeclares  input = "user declares an emergency"
	userWithdraws input = "user downgrades, stands down or leaves"
	timedOut      input = "TFG13 or TFG14 expires"
	callForgotten input = "call forgotten"
)

type row = statetable.Row[State, input]

var (
	callTable = statetable.New(callTransitions())
	typeTable = statetable.New(typeTransitions())
)

// from returns a row for each of the states.
func from(states []State, on input, to State, clause string) (rows []row) {
	for _, state := range states {
		rows = append(rows, row{From: state, On: on, To: to, Clause: clause})
	}
	return rows
}

// callTransitions is basic call control. Any other input leaves the state as it is (9.3.2.4.7).
func callTransitions() []row {
	s1, s2, s6, s7 := []State{startStop}, []State{probing}, []State{ignoring}, []State{probeReleased}
	s3, s3Quiet := []State{inCall, owingAnswer}, []State{inCall}
	s4, s5, s4And5 := []State{ringing}, []State{ringingConfirm}, []State{ringing, ringingConfirm}
	return slices.Concat(
		from(s1, userCalls, probing, "9.3.2.4.2.1"),
		from(s1, gotAnnouncement, inCall, "9.3.2.4.3.3"),
		from(s1, gotRinging, ringing, "9.3.2.4.3.3"),
		from(s1, gotRingingConfirm, ringingConfirm, "9.3.2.4.3.3"),

		from(s2, tfg3Expires, probing, "9.3.2.4.2.2"),
		from(s2, tfg1Expires, inCall, "9.3.2.4.3.1"),
		from(s2, gotAnnouncement, inCall, "9.3.2.4.3.2"),
		from(s2, userReleases, probeReleased, "9.3.2.4.5.5"),

		from(s3Quiet, gotProbe, owingAnswer, "9.3.2.4.2.3"),
		from(s3Quiet, callMade, owingAnswer, ""),
		from(s3Quiet, gotOutdated, owingAnswer, ""),
		from(s3, tfg2Expires, inCall, "9.3.2.4.4.1"),
		from(s3Quiet, gotOurs, inCall, "9.3.2.4.4.2"),
		from(s3, gotOursAsAnswer, inCall, "9.3.2.4.4.2"),
		from(s3, gotWinner, inCall, "9.3.2.4.6.1"),
		from(s3, userReleases, ignoring, "9.3.2.4.5.1"),
		from(s3, tfg6Expires, ignoring, "9.3.2.4.5.9"),

		from(s4, userAccepts, inCall, "9.3.2.4.3.5"),
		from(s5, userAccepts, inCall, "9.3.2.4.3.4"),
		from(s4And5, userReleases, ignoring, "9.3.2.4.3.7"),
		from(s4And5, tfg4Expires, ignoring, "9.3.2.4.3.8"),
		from(s4And5, gotNewUrgency, inCall, ""),

		from(s6, gotAnnouncement, ignoring, "9.3.2.4.5.2"),
		from(s6, gotNewCall, startStop, ""),
		from(s6, userCalls, probing, "9.3.2.4.5.3"),
		from(s6, tfg5Expires, startStop, "9.3.2.4.5.4"),
		from(s6, gotNewUrgency, inCall, ""),

		from(s7, userCalls, probing, "9.3.2.4.5.6"),
		from(s7, gotAnnouncement, ignoring, "9.3.2.4.5.7"),
		from(s7, tfg1Expires, startStop, "9.3.2.4.5.8"),
		from(s7, gotNewUrgency, inCall, ""),

		from(slices.Concat(s2, s3, s4And5), abandoned, startStop, ""),
	)
}

// typeTransitions is call type control. No message takes it out of the user's own emergency.
func typeTransitions() []row {
	t0, t1, own, t2, t3 := []State{noCall}, []State{inEmergency}, []State{ownEmergency}, []State{inBasic}, []State{inPeril}
	t1To3 := slices.Concat(t1, t2, t3)
	return slices.Concat(
		from(t0, toBasic, inBasic, "9.3.3.4.3 to 9.3.3.4.6"),
		from(t0, toPeril, inPeril, "9.3.3.4.3 to 9.3.3.4.6"),
		from(t0, toEmergency, inEmergency, "9.3.3.4.3 to 9.3.3.4.5"),
		from(t0, userDeclares, ownEmergency, "9.3.3.4.6"),

		from(slices.Concat(t2, t3), userDeclares, ownEmergency, "9.3.3.4.7.1"),
		from(slices.Concat(t1, own), userDeclares, ownEmergency, ""),
		from(t1To3, toEmergency, inEmergency, "9.3.3.4.7.2, 9.3.3.4.9"),
		from(own, toEmergency, ownEmergency, "9.3.3.4.7.2, 9.3.3.4.9"),
		from(t1To3, toPeril, inPeril, "9.3.3.4.7, 9.3.3.4.9"),
		from(t1To3, toBasic, inBasic, "9.3.3.4.7.2, 9.3.3.4.8"),

		from(own, userWithdraws, inEmergency, ""),
		from(slices.Concat(t1, own), timedOut, inBasic, "9.3.3.4.8.7"),
		from(t3, timedOut, inBasic, "9.3.3.4.8.8"),
		from(slices.Concat(t1To3, own), callForgotten, noCall, "9.3.2.4.5.4"),
	)
}

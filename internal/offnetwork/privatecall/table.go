package privatecall

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// State is a state of TS 24.281 10.3.2.3.
type State string

// The states. Some of the clause's have parts, which the table tells apart.
const (
	StartStop State = "P0: start-stop"
	Ignoring  State = "P1: ignoring same call id"
	Calling   State = "P2: waiting for call response"
	Releasing State = "P3: waiting for release response"
	Ongoing   State = "P4: part of ongoing call"
	Pending   State = "P5: pending"
)

const (
	// In refused, our rejection is sent again to a caller that has missed it.
	refused State = "P1, having rejected"

	// The request is repeated while requesting, and no longer while waiting. Rung says that the peer has rung.
	requesting     State = "P2, requesting"
	requestingRung State = "P2, requesting and rung"
	waiting        State = "P2, waiting"
	waitingRung    State = "P2, waiting and rung"
	// In answered, the peer's SDP answer is being checked.
	answered State = "P2, answered"

	// In screening the user has not heard of the call yet, and in answering our SDP answer is being made.
	screening State = "P5, screening"
	ringing   State = "P5, ringing"
	answering State = "P5, answering"
	accepted  State = "P5, accepted"
)

// inClause returns the state of 10.3.2.3 that s counts as.
func (s State) inClause() State {
	switch s {
	case refused:
		return Ignoring
	case requesting, requestingRung, waiting, waitingRung, answered:
		return Calling
	case screening, ringing, answering, accepted:
		return Pending
	}
	return s
}

type input string

const (
	userCalls    input = "user calls"
	userAlerted  input = "user is alerted"
	userAccepts  input = "user accepts"
	userRejects  input = "user rejects"
	userReleases input = "user releases"
	answerMade   input = "SDP answer made"
	answerTaken  input = "SDP answer taken"

	gotRequest      input = "SETUP REQUEST"
	gotRequestAgain input = "SETUP REQUEST again"
	gotRinging      input = "RINGING"
	gotAccept       input = "ACCEPT"
	gotAcceptAgain  input = "ACCEPT again"
	gotAcceptAck    input = "ACCEPT ACK"
	gotReject       input = "REJECT"
	gotRelease      input = "RELEASE"
	gotReleaseAck   input = "RELEASE ACK"
	gotMedia        input = "RTP or RTCP"

	repeatDue    input = "TFP1, TFP3 or TFP4 expires"
	lastExpiry   input = "it expires at the counter's limit"
	userMayReply input = "TFP1 expires at the limit, in manual mode"
	tfp2Expires  input = "TFP2 expires"
	tfp5Expires  input = "TFP5 expires"
	tfp7Expires  input = "TFP7 expires"
	peerSilent   input = "peer is silent"
)

// table is never changed. An input that has no row is ignored (10.3.2.4.6).
var table = statetable.New(transitions())

// transitions lists the table's rows. The clauses are under TS 24.281 10.3.2.4.
func transitions() []statetable.Row[State, input] {
	r := func(from State, on input, to State, clause string) statetable.Row[State, input] {
		if clause != "" {
			clause = "10.3.2.4." + clause
		}
		return statetable.Row[State, input]{From: from, On: on, To: to, Clause: clause}
	}
	return []statetable.Row[State, input]{
		r(StartStop, userCalls, requesting, "2.1"),
		r(StartStop, gotRequest, screening, "3.2"),

		r(requesting, repeatDue, requesting, "2.2"),
		r(requesting, gotRinging, requestingRung, "2.3"),
		r(requesting, lastExpiry, Ignoring, "2.4"),
		r(requesting, userMayReply, waiting, "2.5"),
		r(requesting, gotReject, Ignoring, "2.7"),
		r(requesting, gotAccept, answered, "2.8"),
		r(requesting, userReleases, Releasing, "2.9"),
		r(requesting, gotRelease, Ignoring, ""),

		r(requestingRung, repeatDue, requestingRung, "2.2"),
		r(requestingRung, userMayReply, waitingRung, "2.5"),
		r(requestingRung, gotReject, Ignoring, "2.7"),
		r(requestingRung, gotAccept, answered, "2.8"),
		r(requestingRung, userReleases, Releasing, "2.9"),
		r(requestingRung, gotRelease, Ignoring, ""),

		r(waiting, gotRinging, waitingRung, "2.3"),
		r(waiting, tfp2Expires, Ignoring, "2.6"),
		r(waiting, gotReject, Ignoring, "2.7"),
		r(waiting, gotAccept, answered, "2.8"),
		r(waiting, userReleases, Releasing, "2.9"),
		r(waiting, gotRelease, Ignoring, ""),

		r(waitingRung, tfp2Expires, Ignoring, "2.6"),
		r(waitingRung, gotReject, Ignoring, "2.7"),
		r(waitingRung, gotAccept, answered, "2.8"),
		r(waitingRung, userReleases, Releasing, "2.9"),
		r(waitingRung, gotRelease, Ignoring, ""),

		r(answered, answerTaken, Ongoing, "2.8"),
		r(answered, userReleases, Releasing, "2.9"),

		r(screening, userRejects, refused, "3.1"),
		r(screening, userAccepts, answering, "3.2"),
		r(screening, userAlerted, ringing, "4.1"),
		r(screening, tfp2Expires, refused, "4.2"),
		r(screening, gotRelease, Ignoring, "4.8"),
		r(screening, gotRequestAgain, screening, ""),

		r(ringing, tfp2Expires, refused, "4.2"),
		r(ringing, userAccepts, answering, "4.3"),
		r(ringing, userRejects, refused, "4.7"),
		r(ringing, gotRelease, Ignoring, "4.8"),
		r(ringing, gotRequestAgain, ringing, ""),

		r(answering, tfp2Expires, refused, "4.2"),
		r(answering, answerMade, accepted, "4.3"),
		r(answering, userRejects, refused, "4.3"),
		r(answering, gotRelease, Ignoring, "4.8"),
		r(answering, gotRequestAgain, answering, ""),

		r(accepted, repeatDue, accepted, "4.4"),
		r(accepted, gotAcceptAck, Ongoing, "4.5"),
		r(accepted, gotMedia, Ongoing, "4.5"),
		r(accepted, lastExpiry, Ignoring, "4.6"),
		r(accepted, gotRelease, Ignoring, "4.8"),
		r(accepted, userReleases, Releasing, ""),

		r(Ongoing, userReleases, Releasing, "5.1"),
		r(Ongoing, gotRelease, Ignoring, "5.4"),
		r(Ongoing, tfp5Expires, Ignoring, "5.6"),
		r(Ongoing, gotAcceptAgain, Ongoing, ""),
		r(Ongoing, gotMedia, Ongoing, ""),
		r(Ongoing, peerSilent, Ignoring, ""),

		r(Releasing, repeatDue, Releasing, "5.2"),
		r(Releasing, lastExpiry, Ignoring, "5.3"),
		r(Releasing, gotReleaseAck, Ignoring, "5.5"),
		r(Releasing, gotRelease, Ignoring, ""),

		r(Ignoring, gotRelease, Ignoring, "4.8"),
		r(Ignoring, tfp7Expires, StartStop, "5.7"),

		r(refused, gotRelease, Ignoring, "4.8"),
		r(refused, tfp7Expires, StartStop, "5.7"),
		r(refused, gotRequestAgain, refused, ""),
	}
}

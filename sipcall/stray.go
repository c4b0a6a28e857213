package sipcall

import (
	"hash/fnv"
	"io"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// WarningInfoFollows says that an INFO will tell how much of a request was granted (TS 24.281 4.4.2).
const WarningInfoFollows = message.WarningInfoFollows

// unwantedDialogs follows the dialogs that a late or forked 2xx would open.
type unwantedDialogs struct {
	ending int        // how many of them wait for the response to our BYE
	ended  []uint64   // hashes of the latest dialogs in which we have sent an ACK, and which are over
	urgent []*Session // the latest whose INVITE asked for a priority or an alert, and has had no response
}

// maxUrgentInvites is how many are remembered, so that a 2xx still counts once its transaction is gone.
const maxUrgentInvites = 16

func (u *unwantedDialogs) await(s *Session) {
	u.forget(s)
	u.urgent = append(u.urgent[max(len(u.urgent)+1-maxUrgentInvites, 0):], s)
}

func (u *unwantedDialogs) forget(s *Session) { u.urgent = without(u.urgent, []*Session{s}) }

// acceptLate gives a 2xx to the session that has ended without it, if that is remembered.
func (u *unwantedDialogs) acceptLate(res *message.Message) {
	i := slices.IndexFunc(u.urgent, func(s *Session) bool { return s.stage == ended && s.dialog.callID == res.CallID() })
	if i >= 0 {
		s := u.urgent[i]
		u.forget(s)
		s.acceptedLate(res, s.asked)
	}
}

// acceptedLate reports the emergency or peril that a request has begun or ended after we had given it up, and the
// alert that it has raised. Both outlive the call.
func (s *Session) acceptedLate(res *message.Message, asked Urgency) {
	info := xmlbody.Info{CallingGroupID: s.sessionInfo.RequestURI, CallingUserID: s.agent.cfg.User, Emergency: asked.Emergency}
	if code, _ := res.Warning(); code != WarningInfoFollows {
		info.ImminentPeril = asked.ImminentPeril
		if asked.Alert == xmlbody.True {
			info.Alert = xmlbody.True
		}
	}
	if s.kind().OnGroup() && hasIndications(info) {
		s.agent.cfg.Handler.OnLateAcceptance(info)
	}
}

// onStrayAnswer acknowledges a 2xx that no INVITE is waiting for. One that is not a retransmission opens a dialog
// that nobody wants, from another fork or after we gave up, so that is ended too (RFC 3261 13.2.2.4).
func (a *Agent) onStrayAnswer(res *message.Message, _ transport.Peer) {
	sequence, _ := res.CSeq()
	if s := a.sessions[res.From().Tag()]; s != nil && s.dialog.callID == res.CallID() && s.dialog.remoteTag == res.To().Tag() {
		ack := s.dialog.numbered("ACK", sequence)
		if s.ack != nil && s.ack.Get("CSeq") == ack.Get("CSeq") {
			ack = s.ack
		}
		a.sendAck(ack)
		return
	}
	if res.Contact().URI == "" || !a.isOwnIdentity(res.From().URI) || a.unwanted.ending == maxForks {
		return
	}
	// Any PRACK that we sent in the dialog has a number that we no longer know, but one below this.
	const pastAnyPrack = 1000
	d := dialog{callID: res.CallID(), local: res.Get("From"), localSequence: sequence + pastAnyPrack}
	d.takeResponse(res)
	a.sendAck(d.numbered("ACK", sequence))
	if slices.Contains(a.unwanted.ended, dialogHash(d.callID, d.remoteTag)) {
		return
	}
	a.unwanted.remember(&d)
	a.unwanted.ending++
	a.send(&request{msg: d.request("BYE"), onFinal: func(*message.Message, error) { a.unwanted.ending-- }})
	a.unwanted.acceptLate(res)
}

// maxEndedDialogs is how many are remembered, so that a late copy of a 2xx brings no second BYE.
const maxEndedDialogs = 1024

func (u *unwantedDialogs) remember(d *dialog) {
	if len(u.ended) == maxEndedDialogs {
		u.ended = u.ended[1:]
	}
	u.ended = append(u.ended, dialogHash(d.callID, d.remoteTag))
}

func dialogHash(callID, remoteTag string) uint64 {
	hash := fnv.New64a()
	_, _ = io.WriteString(hash, callID+" "+remoteTag) // never fails
	return hash.Sum64()
}

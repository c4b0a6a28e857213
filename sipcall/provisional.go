package sipcall

import (
	"errors"
	"fmt"
	"math/rand/v2"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// provisionals sends reliable provisional responses, one at a time (RFC 3262 3).
type provisionals struct {
	number     uint32      // the last RSeq
	retransmit *loop.Timer // runs until that response has its PRACK
	next       []func()    // what waits for the PRACK
}

// provisional sends a 183, reliably if the caller supports that, or a 180, reliably if the caller requires it
// (TS 24.281 6.2.3.2.2).
func (s *Session) provisional(status int) {
	in := s.incoming
	req, res := in.tx.Request, in.tx.Response(status)
	reliable := req.Lists("Require", "100rel") || (status == 183 && req.Lists("Supported", "100rel"))
	res.Add("Contact", s.agent.contact())
	if !s.kind().OnGroup() {
		res.Add("Require", "timer") // TS 24.281 6.2.3.2.1
	}
	if status == 183 && s.kind().OnGroup() {
		res.Add("P-Answer-State", "Unconfirmed")
	}
	if status == 183 || (reliable && s.offered) { // an offer goes in the first reliable response (RFC 3262 5)
		s.agent.setBody(res, sdpPart(in.sdp))
	}
	s.requirePreconditions(req, res)
	if reliable {
		if in.number == 0 {
			in.number = rand.Uint32N(1 << 30)
		}
		in.number++
		res.Add("Require", "100rel")
		res.Add("RSeq", fmt.Sprint(in.number))
		s.retransmitUntilPrack(res)
	}
	in.tx.Respond(res)
}

func (s *Session) retransmitUntilPrack(res *message.Message) {
	in, interval := s.incoming, transport.T1
	in.retransmit = s.agent.loop.After(interval, func() {
		interval *= 2
		if interval >= transport.Timeout {
			in.tx.Reply(504)
			s.end(Failed, errors.Join(errors.New("our provisional response got no PRACK"), ErrTimeout))
			return
		}
		in.tx.Respond(res)
		in.retransmit.Reset(interval)
	})
}

// afterPrack calls f as soon as no reliable response is outstanding and the preconditions are met, if the call is
// still ringing.
func (s *Session) afterPrack(f func()) {
	const mostWaiting = 2 // the 180 and the 200
	if s.stage != ringing {
		return
	}
	held := s.preconditions.wait.Running()
	if held && s.incoming.number == 0 {
		s.provisional(183) // the caller needs our answer to reserve its resources (RFC 3312 6)
	}
	switch in := s.incoming; {
	case !in.retransmit.Running() && !held:
		f()
	case len(in.next) < mostWaiting:
		in.next = append(in.next, f)
	}
}

func (s *Session) onPrack(tx *transport.ServerTx) {
	in := s.incoming
	number, rest := message.ParseCSeq(tx.Request.Get("RAck"))
	if s.stage != ringing || !in.retransmit.Running() || number != in.number || !sameCSeq(rest, in.tx.Request) {
		tx.Reply(481)
		return
	}
	in.retransmit.Stop()
	res := tx.Response(200)
	content, err := s.agent.readContent(tx.Request)
	switch {
	case s.offered:
		s.offered = false
		err = s.media.TakeAnswer(content.SDP)
	case err == nil && content.SDP != nil:
		in.sdp, err = s.media.Answer(content.SDP)
		s.agent.setBody(res, sdpPart(in.sdp))
		s.requirePreconditions(tx.Request, res)
	default:
		err = nil // a body that is neither an offer nor an answer does not matter
	}
	tx.Respond(res)
	if err != nil {
		s.RefuseMedia(err)
		s.end(Failed, err)
		return
	}
	s.reviewPreconditions(false)
	s.resumeAnswer()
}

// resumeAnswer sends the responses that have waited, as far as they may go now.
func (s *Session) resumeAnswer() {
	if s.stage != ringing {
		return
	}
	in := s.incoming
	waiting := in.next
	in.next = nil
	for _, f := range waiting {
		s.afterPrack(f)
	}
}

func sameCSeq(value string, req *message.Message) bool {
	sequence, method := message.ParseCSeq(value)
	wanted, _ := req.CSeq()
	return sequence == wanted && method == req.Method
}

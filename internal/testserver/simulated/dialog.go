package simulated

import (
	"cmp"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// dialog is the state of RFC 3261 clause 12. Its requests go back along the flow that the peer last used.
type dialog struct {
	user          *user
	callID        string
	tag           string
	local, remote string // the From and To of our requests
	target        string
	routes        []string
	flow          transport.Peer
	sent, heard   uint32 // the highest CSeq each way
}

// acceptDialog starts the dialog that a request asks for (RFC 3261 12.1.1).
func (u *user) acceptDialog(r *request) dialog {
	sequence, _ := r.CSeq()
	return dialog{
		user: u, callID: r.CallID(), tag: r.tx.Tag, local: r.Get("To") + ";tag=" + r.tx.Tag, remote: r.Get("From"),
		target: r.Contact().URI, routes: r.List("Record-Route"), flow: r.tx.From, heard: sequence,
	}
}

// establish completes a dialog of ours from a response (RFC 3261 12.1.2).
func (d *dialog) establish(res *message.Message) {
	d.remote, d.target, d.routes = res.Get("To"), cmp.Or(res.Contact().URI, d.target), res.List("Record-Route")
	slices.Reverse(d.routes)
}

func (d *dialog) remoteTag() string { return message.ParseAddress(d.remote).Tag() }

// matches tells whether a request with our tag belongs here. It may have overtaken the response that
// names the peer's tag.
func (d *dialog) matches(req *message.Message) bool {
	return req.CallID() == d.callID && cmp.Or(d.remoteTag(), req.From().Tag()) == req.From().Tag()
}

// receive checks a request's order and follows a peer that has moved (RFC 3261 12.2.2).
func (d *dialog) receive(r *request) *refusal {
	sequence, _ := r.CSeq()
	if sequence < d.heard {
		return &refusal{status: 500, reason: "Out Of Order"}
	}
	d.heard, d.flow, d.target = sequence, r.tx.From, cmp.Or(r.Contact().URI, d.target)
	return nil
}

func (d *dialog) request(method string) *message.Message {
	d.sent++
	return d.numbered(method, d.sent)
}

func (d *dialog) numbered(method string, sequence uint32) *message.Message {
	m := message.NewRequest(method, d.target, d.local, d.remote, d.callID, sequence)
	m.Add("Route", d.routes...)
	return m
}

func (d *dialog) nextHop() transport.Peer {
	if d.user.server.isOpen(d.flow) {
		return d.flow
	}
	return d.user.nextHop()
}

// send sends a request and passes its final response to done, which may be nil.
func (d *dialog) send(m *message.Message, done func(*message.Message)) {
	d.exchange(m, func(res *message.Message) {
		if res.Status >= 200 && done != nil {
			done(res)
		}
	})
}

// exchange sends a request. The lack of a response counts as a 408 or a 480 (RFC 3261 8.1.3.1).
func (d *dialog) exchange(m *message.Message, onResponse func(*message.Message)) *transport.ClientTx {
	return d.user.server.sip.Request(m, d.nextHop(), func(res *message.Message, err error) {
		if errors.Is(err, transport.ErrTimeout) {
			res = &message.Message{Status: 408}
		} else if err != nil {
			res = &message.Message{Status: 480}
		}
		onResponse(res)
	})
}

// acknowledge sends the ACK of a 2xx.
func (d *dialog) acknowledge(res *message.Message) {
	sequence, _ := res.CSeq()
	d.user.server.sip.Send(d.numbered("ACK", sequence), d.nextHop())
}

// onStrayAnswer acknowledges a repeated 2xx. One that no call wants, from a fork or late, gets a BYE as
// well (RFC 3261 13.2.2.4).
func (s *Server) onStrayAnswer(res *message.Message, from transport.Peer) {
	if l := s.legs[res.From().Tag()]; l != nil && l.callID == res.CallID() && l.remoteTag() == res.To().Tag() {
		l.acknowledge(res)
		return
	}
	sequence, _ := res.CSeq()
	d := dialog{user: &user{server: s, flow: from}, callID: res.CallID(), local: res.Get("From"), flow: from, sent: sequence}
	if d.establish(res); d.target == "" {
		return
	}
	d.acknowledge(res)
	d.sent++                           // past a PRACK
	s.sip.Send(d.request("BYE"), from) // with no transaction, so that stray answers cost no memory
}

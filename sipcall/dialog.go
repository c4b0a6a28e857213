package sipcall

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// dialog is the state of RFC 3261 clause 12.
type dialog struct {
	callID        string
	local, remote string // the From and the To of our requests
	localTag      string
	remoteTag     string
	target        string // in a call, the MCVideo session identity
	routes        []string
	localSequence uint32

	remoteSequence uint32
	heardSequence  bool
}

// dialogOfOurs starts the dialog that a request of ours asks for.
func dialogOfOurs(req *message.Message) dialog {
	sequence, _ := req.CSeq()
	return dialog{
		callID: req.CallID(), local: req.Get("From"), localTag: req.From().Tag(),
		remote: req.Get("To"), target: req.URI, localSequence: sequence,
	}
}

// dialogOfTheirs starts the dialog that a received request asks for (RFC 3261 12.1.1).
func dialogOfTheirs(req *message.Message, tag string) dialog {
	d := dialog{callID: req.CallID(), local: req.Get("To") + ";tag=" + tag, localTag: tag}
	d.takeRequest(req)
	d.inOrder(req)
	return d
}

// takeRequest learns the other side from its first request.
func (d *dialog) takeRequest(req *message.Message) {
	d.remote, d.remoteTag, d.routes = req.Get("From"), req.From().Tag(), req.List("Record-Route")
	d.retarget(req)
}

// takeResponse learns the other side from a response to our first request (RFC 3261 12.1.2).
func (d *dialog) takeResponse(res *message.Message) {
	d.remote, d.remoteTag, d.routes = res.Get("To"), res.To().Tag(), res.List("Record-Route")
	slices.Reverse(d.routes)
	d.retarget(res)
}

func (d *dialog) retarget(m *message.Message) { d.target = cmp.Or(m.Contact().URI, d.target) }

// has reports whether a request with our tag is in the dialog.
func (d *dialog) has(req *message.Message) bool {
	return req.CallID() == d.callID && (d.remoteTag == "" || req.From().Tag() == d.remoteTag)
}

// inOrder takes a request's number, unless a later request has overtaken it (RFC 3261 12.2.2).
func (d *dialog) inOrder(req *message.Message) bool {
	sequence, _ := req.CSeq()
	if d.heardSequence && sequence < d.remoteSequence {
		return false
	}
	d.remoteSequence, d.heardSequence = sequence, true
	return true
}

// request returns the dialog's next request (RFC 3261 12.2.1.1).
func (d *dialog) request(method string) *message.Message {
	d.localSequence++
	return d.numbered(method, d.localSequence)
}

func (d *dialog) numbered(method string, sequence uint32) *message.Message {
	req := message.NewRequest(method, d.target, d.local, d.remote, d.callID, sequence)
	req.Add("Route", d.routes...)
	return req
}

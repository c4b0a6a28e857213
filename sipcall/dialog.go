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

	remoteSequence    uint32
	hasRemoteSequence bool
}

// newUACDialog starts the dialog that a request of ours asks for.
func newUACDialog(req *message.Message) dialog {
	sequence, _ := req.CSeq()
	return dialog{
		callID: req.CallID(), local: req.Get("From"), localTag: req.From().Tag(),
		remote: req.Get("To"), target: req.URI, localSequence: sequence,
	}
}

// newUASDialog starts the dialog that a received request asks for (RFC 3261 12.1.1).
func newUASDialog(req *message.Message, tag string) dialog {
	d := dialog{callID: req.CallID(), local: req.Get("To") + ";tag=" + tag, localTag: tag}
	d.takeRequest(req)
	d.inOrder(req)
	return d
}

// takeRequest learns the other side from its first request.
func (d *dialog) takeRequest(req *message.Message) {
	d.remote = req.Get("From")
	d.remoteTag = req.From().Tag()
	d.routes = req.List("Record-Route")
	d.retarget(req)
}

// takeResponse learns the other side from a response to our first request (RFC 3261 12.1.2).
func (d *dialog) takeResponse(res *message.Message) {
	d.remote = res.Get("To")
	d.remoteTag = res.To().Tag()
	d.routes = res.List("Record-Route")
	slices.Reverse(d.routes)
	d.retarget(res)
}

// takeProvisional is takeResponse for an early dialog, whose route set outlasts a response that repeats none.
func (d *dialog) takeProvisional(res *message.Message) {
	routes := d.routes
	d.takeResponse(res)
	if len(d.routes) == 0 {
		d.routes = routes
	}
}

// retarget takes the remote target from a target refresh or its response (RFC 3261 12.2).
func (d *dialog) retarget(m *message.Message) { d.target = cmp.Or(m.Contact().URI, d.target) }

// has reports whether a request with our tag is in the dialog.
func (d *dialog) has(req *message.Message) bool {
	return req.CallID() == d.callID && (d.remoteTag == "" || req.From().Tag() == d.remoteTag)
}

// inOrder takes a request's number, unless a later request has overtaken it (RFC 3261 12.2.2).
func (d *dialog) inOrder(req *message.Message) bool {
	sequence, _ := req.CSeq()
	if d.hasRemoteSequence && sequence < d.remoteSequence {
		return false
	}
	d.remoteSequence = sequence
	d.hasRemoteSequence = true
	return true
}

// request returns the dialog's next request (RFC 3261 12.2.1.1). It goes along the route to the remote target,
// which is the session identity that a BYE must name (TS 24.281 6.2.4.1).
func (d *dialog) request(method string) *message.Message {
	d.localSequence++
	return d.numbered(method, d.localSequence)
}

func (d *dialog) numbered(method string, sequence uint32) *message.Message {
	req := message.NewRequest(method, d.target, d.local, d.remote, d.callID, sequence)
	req.Add("Route", d.routes...)
	return req
}

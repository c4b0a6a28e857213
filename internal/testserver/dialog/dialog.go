// Package dialog is a test server's end of a SIP dialog (RFC 3261 12). It keeps the state and builds the
// requests, and sends nothing. The client has dialogs of its own, so that each side checks the other.
package dialog

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// Dialog is the state of a dialog.
type Dialog struct {
	CallID   string
	LocalTag string
	// Target is the remote target, and Routes the route set.
	Target string
	Routes []string

	local, remote       string // the From and the To of our requests
	localSeq, remoteSeq uint32 // the highest CSeq each way
}

// Start returns the state for a request of ours outside any dialog, from one identity to another.
func Start(from, to, target string) Dialog {
	d := Dialog{CallID: message.NewID(), LocalTag: message.NewID(), Target: target, remote: "<" + to + ">"}
	d.local = "<" + from + ">;tag=" + d.LocalTag
	return d
}

// Accept returns the dialog that our response to a request creates (RFC 3261 12.1.1).
func Accept(tx *transport.ServerTx) Dialog {
	req := tx.Request
	sequence, _ := req.CSeq()
	return Dialog{
		CallID: req.CallID(), LocalTag: tx.Tag, Target: req.Contact().URI, Routes: req.List("Record-Route"),
		local: req.Get("To") + ";tag=" + tx.Tag, remote: req.Get("From"), remoteSeq: sequence,
	}
}

// FromResponse returns the dialog that a 2xx creates when its INVITE is no longer known.
func FromResponse(res *message.Message) Dialog {
	sequence, _ := res.CSeq()
	d := Dialog{CallID: res.CallID(), LocalTag: res.From().Tag(), local: res.Get("From"), localSeq: sequence}
	d.Establish(res)
	return d
}

// Establish completes the dialog from a response to the request that started it (RFC 3261 12.1.2).
func (d *Dialog) Establish(res *message.Message) {
	d.remote = res.Get("To")
	d.RefreshTarget(res)
	d.Routes = res.List("Record-Route")
	slices.Reverse(d.Routes)
}

// RefreshTarget takes the remote target from a message that has a Contact.
func (d *Dialog) RefreshTarget(m *message.Message) { d.Target = cmp.Or(m.Contact().URI, d.Target) }

// RemoteTag is empty until a dialog that we started is established.
func (d *Dialog) RemoteTag() string { return message.ParseAddress(d.remote).Tag() }

// Matches reports whether a request with our tag belongs to the dialog. Any remote tag will do until the
// dialog is established, since a request may overtake the response.
func (d *Dialog) Matches(req *message.Message) bool {
	tag := d.RemoteTag()
	return req.CallID() == d.CallID && (tag == "" || tag == req.From().Tag())
}

// Receive takes the sequence number and the target from a request in the dialog. It changes nothing and
// reports false if the request is out of order (RFC 3261 12.2.2).
func (d *Dialog) Receive(req *message.Message) bool {
	sequence, _ := req.CSeq()
	if sequence < d.remoteSeq {
		return false
	}
	d.remoteSeq = sequence
	d.RefreshTarget(req)
	return true
}

// Request returns the next request in the dialog (RFC 3261 12.2.1.1).
func (d *Dialog) Request(method string) *message.Message {
	d.localSeq++
	return d.newRequest(method, d.localSeq)
}

// SkipSequence leaves out the next sequence number.
func (d *Dialog) SkipSequence() { d.localSeq++ }

// Ack returns the ACK of a final response to our INVITE.
func (d *Dialog) Ack(res *message.Message) *message.Message {
	sequence, _ := res.CSeq()
	return d.newRequest("ACK", sequence)
}

func (d *Dialog) newRequest(method string, sequence uint32) *message.Message {
	req := message.NewRequest(method, d.Target, d.local, d.remote, d.CallID, sequence)
	req.Add("Route", d.Routes...)
	return req
}

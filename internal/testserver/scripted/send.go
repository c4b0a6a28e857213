package scripted

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

// Send sends a SIP message, and returns it as it left. The name is that of a request: INVITE, which
// starts a call, MESSAGE, NOTIFY in the latest subscription, or in the call re-INVITE, ACK, PRACK, CANCEL, INFO
// or BYE. Or it is a status and a method, as in "200 BYE", which answers the latest such request
// that was expected.
//
// The transactions send 100, the answers to a CANCEL and the ACK of a refusal by themselves. For those,
// Send only waits until that has happened.
func (b *Bench) Send(name string, content Content) (packet network.Packet, err error) {
	var m *message.Message
	err = b.do(func() (err error) {
		code, method, _ := strings.Cut(name, " ")
		if status, _ := strconv.Atoi(code); status >= 100 && status <= 699 {
			m, err = b.respond(status, method, content)
		} else {
			m, err = b.originate(name, content)
		}
		return err
	})
	if err != nil {
		return packet, err
	}
	err = b.await(b.Patience, func() error {
		var left bool
		packet, left = b.wire.find(m, true)
		if !left {
			return errNotYet
		}
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("could not send %s in %v", name, b.Patience)
	}
	return packet, err
}

func (b *Bench) originate(name string, content Content) (req *message.Message, err error) {
	switch c := b.call; {
	case !b.nextHop().Addr.IsValid():
		return nil, fmt.Errorf("cannot send %s: the client has not registered", name)
	case name == "MESSAGE":
		req = b.newRequest(b.newDialog(), name)
	case name == "NOTIFY":
		req, err = b.newNotify()
	case name == "INVITE":
		b.startCall(b.newDialog())
		req = b.newRequest(b.call.Dialog, name)
		req.Add("Record-Route", b.ownRoute())
		err = b.keyOurCall(content.Info)
	case c.Dialog == nil:
		return nil, fmt.Errorf("cannot send %s: there is no call", name)
	case name == "re-INVITE":
		req = c.Request("INVITE")
	case name == "BYE":
		req = c.Request(name)
	case name == "INFO":
		req = c.Request(name)
		req.Add("Info-Package", "g.3gpp.mcvideo-info")
	case name == "PRACK" && c.reliable != nil:
		req = c.Request(name)
		req.Add("RAck", c.reliable.Get("RSeq")+" "+c.reliable.Get("CSeq"))
	case name == "ACK" && c.outcome != nil:
		return b.acknowledge(), nil
	case name == "CANCEL" && c.inviteTx != nil:
		c.inviteTx.Cancel()
		return message.Sibling(c.invite, name, ""), nil
	default:
		return nil, fmt.Errorf("cannot send %q at this point", name)
	}

	if err != nil {
		return nil, err
	}
	return req, b.dispatch(req, content)
}

// dispatch completes a request and sends it.
func (b *Bench) dispatch(req *message.Message, content Content) error {
	if content.Info != nil && req.Method != "INFO" {
		content.Info = new(b.habitualInfo(*content.Info))
	}
	var sdp []byte
	if req.Method == "INVITE" {
		req.Add("Contact", dialog.FocusContact(b.call.identity))
		req.Add("Session-Expires", "1800")
		req.Add("Supported", "timer, 100rel")
		sdp = b.offer(content)
	}
	if err := b.fill(req, content, sdp); err != nil {
		return err
	}
	if req.Method == "INFO" {
		req.Add("Content-Disposition", "Info-Package") // RFC 6086 4.3.1
	}
	tx := b.request(req)
	if req.Method == "INVITE" {
		b.call.invite, b.call.inviteTx = req, tx
		b.call.outcome = nil
	}
	return nil
}

func (b *Bench) newRequest(d *dialog.Dialog, method string) *message.Message {
	req := d.Request(method)
	req.Add("P-Asserted-Identity", "<"+b.PSI+">")
	req.Add("P-Asserted-Service", dialog.ICSI)
	dialog.AddAcceptContact(req)
	return req
}

// request sends a request in a transaction. Its responses reach the script through onSIP, and a step that
// expects one notices if none comes.
func (b *Bench) request(req *message.Message) *transport.ClientTx {
	return b.endpoint.Request(req, b.nextHop(), func(*message.Message, error) {})
}

// acknowledge returns the ACK of our INVITE's final response. The transaction has sent that of a refusal.
func (b *Bench) acknowledge() *message.Message {
	c := b.call
	ack := c.Ack(c.outcome)
	if c.outcome.Success() {
		c.ack = ack
		b.endpoint.Send(ack, b.nextHop())
	}
	return ack
}

// acknowledgeAgain repeats the ACK if res is a retransmission of the 2xx that it acknowledged.
func (b *Bench) acknowledgeAgain(res *message.Message) {
	ack := b.call.ack
	if ack == nil || !res.Success() || res.CallID() != ack.CallID() {
		return
	}
	sequence, method := res.CSeq()
	acknowledged, _ := ack.CSeq()
	if method == "INVITE" && sequence == acknowledged {
		b.endpoint.Send(ack, b.nextHop())
	}
}

func (b *Bench) respond(status int, method string, content Content) (*message.Message, error) {
	tx := b.requests[method]
	if method == "CANCEL" && b.requests["INVITE"] != nil {
		return message.NewResponse(message.Sibling(b.requests["INVITE"].Request, method, ""), status, ""), nil
	}
	if tx == nil {
		return nil, fmt.Errorf("cannot send %d: no %s has been expected", status, method)
	}
	res := tx.Response(status)
	_, sentAlready := b.wire.find(res, true)
	sentByTransaction := status == 100 && method == "INVITE"
	if sentAlready || sentByTransaction {
		return res, nil
	}
	if method == "SUBSCRIBE" && status == 200 {
		res = b.acceptSubscription(tx)
	}
	if method == "PUBLISH" && status == 200 {
		res = acceptPublication(tx)
	}
	if info := content.Info; info != nil && info.PreconfiguredGroup != "" {
		if err := b.keyOurCall(info); err != nil {
			return nil, err
		}
	}
	var sdp []byte
	if method == "INVITE" && status < 300 {
		if tx.Request.To().Tag() == "" {
			res.Add("Record-Route", b.ownRoute())
		}
		res.Add("Contact", dialog.FocusContact(b.call.identity))
	}
	if method == "INVITE" && res.Success() {
		res.Add("Require", "timer")
		res.Add("Session-Expires", "1800;refresher=uac")
		sdp = b.answer(content)
	}
	if err := b.fill(res, content, sdp); err != nil {
		return nil, err
	}
	tx.Respond(res)
	return res, nil
}

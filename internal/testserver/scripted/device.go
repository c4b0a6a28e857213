package scripted

import (
	"context"
	"errors"
	"fmt"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

// This file is for a client that is not ours, and that stays registered from one script to the next.

// device is what such a client has told of itself.
type device struct {
	identity      string // its public user identity, which need not be its MCVideo ID
	userAgent     string
	callID        string         // of its registration
	listens       transport.Peer // its Contact, if that is on the host that it sends from
	authorisation *Message
	present       bool // it has registered or answered since Registration began
}

// Device describes a registered client.
type Device struct {
	Identity, UserAgent string
	Transport           transport.Transport
	// Authorisation is its latest REGISTER or PUBLISH with an access token (TS 24.281 7.2.1, 7.2.2).
	Authorisation *Message
}

func (b *Bench) registerDevice(tx *transport.ServerTx, res *message.Message) {
	p, req := &b.preamble, tx.Request
	if req.CallID() != p.device.callID { // the device has started anew, perhaps with other settings
		p.fault = nil
		p.device.authorisation = nil
	}
	p.device.identity = req.To().URI
	p.device.userAgent = req.Get("User-Agent")
	p.device.callID = req.CallID()
	p.device.present = true
	p.device.listens = listenerOf(p.contact, tx.From.Addr.Addr())
	// Without rport, a device does not say that it reads the port that it sends from (RFC 3581 3).
	_, symmetric := req.Via().Params.Get("rport")
	if tx.From.Transport == transport.UDP && !symmetric && p.device.listens.Addr.IsValid() {
		p.flow = p.device.listens
	}
	b.Transport = p.flow.Transport
	res.Add("P-Associated-URI", "<"+p.device.identity+">")
	b.readPreamble(tx)
}

// listenerOf returns where a Contact leads, or nothing if that is another host than the given one.
func listenerOf(contact string, host netip.Addr) transport.Peer {
	_, rest, _ := strings.Cut(contact, ":")
	hostPort, params := message.Split(rest[strings.LastIndexByte(rest, '@')+1:])
	addr, err := netip.ParseAddrPort(hostPort)
	if err != nil {
		addr, _ = netip.ParseAddrPort(hostPort + ":5060")
	}
	switch {
	case addr.Addr() != host:
		return transport.Peer{}
	case strings.EqualFold(params.Value("transport"), "tcp"):
		return transport.Peer{Transport: transport.TCP, Addr: addr}
	}
	return transport.Peer{Transport: transport.UDP, Addr: addr}
}

// onStreamLost turns to the Contact of a device that has closed the connection on which it registered.
func (b *Bench) onStreamLost(peer transport.Peer, _ error) {
	if p := &b.preamble; peer == p.flow && p.device.listens.Addr.IsValid() {
		p.flow = p.device.listens
		b.Transport = p.flow.Transport
	}
}

func (b *Bench) noteAuthorisation(m *Message) {
	if m.info().AccessToken != "" {
		b.preamble.device.authorisation = m
		b.wake()
	}
}

// Registration waits until a client is registered. A binding outlives a device that is switched off, so one from
// before counts only once the device has answered an OPTIONS, with any status.
func (b *Bench) Registration() error {
	b.loop.Do(b.probe)
	err := b.await(b.Patience, func() error {
		if b.preamble.binding == "" || !b.preamble.device.present {
			return errNotYet
		}
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected a REGISTER, got none in %v", b.Patience)
	}
	return err
}

func (b *Bench) probe() {
	b.preamble.device.present = false
	if b.preamble.binding == "" {
		return
	}
	b.endpoint.Request(b.newDialog().Request("OPTIONS"), b.nextHop(), func(_ *message.Message, err error) {
		if err == nil {
			b.preamble.device.present = true
			b.wake()
		}
	})
}

func (b *Bench) answersProbe(m *message.Message) bool {
	_, method := m.CSeq()
	return b.AnyDevice && method == "OPTIONS"
}

// Device waits for the service authorisation of a registered client, and describes the client even if none comes.
func (b *Bench) Device() (d Device, err error) {
	err = b.await(b.Patience, func() error {
		known := b.preamble.device
		d = Device{Identity: known.identity, UserAgent: known.userAgent, Transport: b.Transport, Authorisation: known.authorisation}
		if d.Authorisation == nil {
			return errNotYet
		}
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected an access token in a REGISTER or a PUBLISH, got none in %v", b.Patience)
	}
	return d, err
}

// answersRefresh answers a re-INVITE or an UPDATE that changes nothing in the call (RFC 4028 7.4).
func (b *Bench) answersRefresh(m *Message) bool {
	c := b.call
	isRefresh := m.Name() == "re-INVITE" || m.Name() == "UPDATE"
	if !b.AnyDevice || !isRefresh || m.malformed != nil || c.Dialog == nil || !c.Matches(m.Message) {
		return false
	}
	res := m.tx.Response(200)
	if offer := m.Part(sdp.ContentType); offer != nil || m.Method == "INVITE" {
		theirs, err := sdp.Parse(offer)
		if err != nil || theirs.Version != c.theirs.Version || c.ours.Media == nil {
			return false
		}
		res.SetBody(message.Part{Type: sdp.ContentType, Data: c.ours.Marshal()})
	}
	res.Add("Contact", dialog.FocusContact(c.identity))
	res.Add("Require", "timer")
	res.Add("Session-Expires", "1800;refresher=uac")
	m.tx.Respond(res)
	b.bypass(m.Message)
	return true
}

var errHungUp = errors.New("the device has ended the call with a BYE")

// hasHungUp reports a BYE that no step has taken. Nothing more of the call can come after it.
func (b *Bench) hasHungUp() bool {
	return slices.ContainsFunc(b.inbox, func(m *Message) bool { return m.Name() == "BYE" })
}

// Until plays a step that waits for a person. Its waits have no limit. They end with the context's cause, or if the
// device hangs up.
func (b *Bench) Until(ctx context.Context, step func() error) error {
	b.until = ctx
	defer func() { b.until = nil }()
	return step()
}

// Abort makes the present wait and all later ones fail. It may come from any goroutine.
func (b *Bench) Abort(cause error) { b.loop.Post(func() { b.fail(cause) }) }

// Release is WindDown for a client that lives on: it also ends the call in which a failed script has left it.
func (b *Bench) Release() {
	b.WindDown()
	b.loop.Do(func() {
		b.preamble.fault = nil
		c := b.call
		if c.Dialog == nil || c.ended {
			return
		}
		b.released = c.CallID
		for _, m := range b.inbox {
			if _, method := m.CSeq(); c.invite != nil && m.Status >= 200 && method == "INVITE" {
				b.takeResponse(m.Message)
			}
		}
		if c.outcome != nil {
			b.acknowledge()
		}
		isRinging := c.invite != nil && c.invite.To().Tag() == "" && c.outcome == nil
		if isRinging {
			c.inviteTx.Cancel()
		} else {
			b.request(c.Request("BYE"))
		}
	})
}

// Rewind starts another script. What the client has sent since the last is forgotten, except for a fault in its
// registration, publications or subscriptions.
func (b *Bench) Rewind() {
	b.WindDown()
	b.loop.Do(func() {
		b.preamble.ended = false
		b.fault = b.preamble.fault
		b.inbox = nil
		clear(b.requests)
		b.call = &call{}
		b.plane.control.inbox = nil
		b.plane.reset()
	})
}

package scripted

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// dialog is the bench's end of a dialog (RFC 3261 12).
type dialog struct {
	callID        string
	local, remote string // the From and the To of our requests
	target        string
	routes        []string
	sequence      uint32
}

func dialogOfTheirs(tx *transport.ServerTx) *dialog {
	req := tx.Request
	return &dialog{
		callID: req.CallID(), local: req.Get("To") + ";tag=" + tx.Tag, remote: req.Get("From"),
		target: req.Contact().URI, routes: req.List("Record-Route"),
	}
}

// newDialog starts one towards the client: at its contact, or else at its identity for a proxy to look up.
func (b *Bench) newDialog() *dialog {
	return &dialog{
		callID: message.NewID(), local: "<" + b.PSI + ">;tag=" + message.NewID(), remote: "<" + b.User + ">",
		target: cmp.Or(b.preamble.contact, b.User),
	}
}

func (d *dialog) request(method string) *message.Message {
	d.sequence++
	return d.numbered(method, d.sequence)
}

func (d *dialog) numbered(method string, sequence uint32) *message.Message {
	req := message.NewRequest(method, d.target, d.local, d.remote, d.callID, sequence)
	req.Add("Route", d.routes...)
	return req
}

// call is the bench's latest call. A script's steps are about one at a time.
type call struct {
	*dialog
	identity string // the MCVideo session identity

	invite   *message.Message // our latest INVITE
	inviteTx *transport.ClientTx
	outcome  *message.Message // its final response
	reliable *message.Message // the latest provisional response, if it wants a PRACK
	ack      *message.Message

	ours, theirs sdp.Description
	senders      map[uint32]string // of the video SSRCs that control messages have named
	cipher       *cipher           // of the media, on a bench that protects
	keyMessage   []byte            // for the offers of a private call
}

func (b *Bench) startCall(d *dialog) {
	b.call = &call{dialog: d, identity: b.uri("session-" + strings.ToLower(message.NewID())), senders: map[uint32]string{}}
	b.plane.reset()
}

// takeCall starts the call of a client's INVITE. One that is addressed to the last call's identity rejoins it.
func (b *Bench) takeCall(invite *Message) {
	last := b.call.identity
	if b.startCall(dialogOfTheirs(invite.tx)); invite.URI == last {
		b.call.identity = last
	}
}

// Hold sets the call aside, with no word to the client, so that a script can play another. The calls share
// their media ports, so a held one must be quiet.
func (b *Bench) Hold() error {
	return b.do(func() error {
		if b.call.dialog == nil || b.held != nil {
			return errors.New("cannot hold: there is no call, or one is held already")
		}
		b.held = b.call
		return nil
	})
}

// Resume goes back to the call that is held.
func (b *Bench) Resume() error {
	return b.do(func() error {
		if b.held == nil {
			return errors.New("cannot resume: no call is held")
		}
		b.call, b.held = b.held, nil
		b.plane.reset()
		return nil
	})
}

// takeResponse learns from a response to our INVITE (RFC 3261 12.1.2).
func (b *Bench) takeResponse(res *message.Message) {
	c := b.call
	if res.Status >= 200 {
		c.outcome = res
	} else if c.reliable = nil; res.Lists("Require", "100rel") {
		c.reliable = res
	}
	if res.Status == 100 || res.Status >= 300 {
		return
	}
	c.target = cmp.Or(res.Contact().URI, c.target)
	if c.invite.To().Tag() == "" {
		c.remote = res.Get("To")
		c.routes = slices.DeleteFunc(res.List("Record-Route"), func(route string) bool { return route == b.ownRoute() })
		slices.Reverse(c.routes)
	}
}

// Session is what the client's requests in the call must show.
type Session struct {
	Identity, CallID    string
	ServerTag, UsersTag string
	// Route is the route that the bench recorded for itself. It is empty behind a proxy, which records
	// and consumes its own.
	Route string
	// Description is the bench's latest SDP, or nil.
	Description []byte
	// Reliable says that the client's latest provisional response wants a PRACK.
	Reliable bool
}

// Session describes the latest call.
func (b *Bench) Session() (s Session) {
	b.loop.Do(func() {
		c := b.call
		if c.dialog == nil {
			return
		}
		s = Session{
			Identity: c.identity, CallID: c.callID, Route: b.ownRoute(), Reliable: c.reliable != nil,
			ServerTag: message.ParseAddress(c.local).Tag(), UsersTag: message.ParseAddress(c.remote).Tag(),
		}
		if c.ours.Media != nil {
			s.Description = c.ours.Marshal()
		}
	})
	return s
}

func (b *Bench) ownRoute() string {
	if b.Proxy.IsValid() {
		return ""
	}
	return "<" + b.uri("edge") + ";lr>"
}

func (b *Bench) uri(user string) string {
	uri := "sip:" + user + "@" + b.Listen.String()
	if b.Transport != transport.UDP {
		uri += ";transport=" + strings.ToLower(string(b.Transport))
	}
	return uri
}

func (b *Bench) nextHop() transport.Peer {
	if b.Proxy.IsValid() {
		return transport.Peer{Transport: b.Transport, Addr: b.Proxy}
	}
	return b.preamble.flow
}

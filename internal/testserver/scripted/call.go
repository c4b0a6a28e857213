package scripted

import (
	"cmp"
	"errors"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

// newDialog starts a dialog towards the client: at its contact, or else at its identity for a proxy to look up.
func (b *Bench) newDialog() *dialog.Dialog {
	return new(dialog.Start(b.PSI, cmp.Or(b.preamble.device.identity, b.User), cmp.Or(b.preamble.contact, b.User)))
}

// call is the bench's latest call. A script's steps are about one at a time.
type call struct {
	*dialog.Dialog // nil before the first call

	identity string // the MCVideo session identity
	ended    bool   // a BYE, or the answer to one, has been expected

	invite   *message.Message // our latest INVITE
	inviteTx *transport.ClientTx
	outcome  *message.Message // its final response
	reliable *message.Message // the latest provisional response, if it wants a PRACK
	ack      *message.Message

	ours, theirs sdp.Description
	senders      map[uint32]string // the transmitting user of each video SSRC that a control message has named
	cipher       *cipher           // of the media, on a bench that protects
	keyMessage   []byte            // for the offers of a private call
}

func (b *Bench) startCall(d *dialog.Dialog) {
	b.call = &call{Dialog: d, identity: b.uri("session-" + strings.ToLower(message.NewID())), senders: map[uint32]string{}}
	b.plane.reset()
}

// takeCall starts the call of a client's INVITE. One that is addressed to the last call's identity rejoins it.
func (b *Bench) takeCall(invite *Message) {
	last := b.call.identity
	b.startCall(new(dialog.Accept(invite.tx)))
	if invite.URI == last {
		b.call.identity = last
	}
}

// Hold sets the call aside without telling the client, so that a script can play another. The calls share
// their media ports, so a held one must be quiet.
func (b *Bench) Hold() error {
	return b.do(func() error {
		if b.call.Dialog == nil || b.held != nil {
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
		b.call = b.held
		b.held = nil
		b.plane.reset()
		return nil
	})
}

// takeResponse learns from a response to our INVITE (RFC 3261 12.1.2).
func (b *Bench) takeResponse(res *message.Message) {
	c := b.call
	if res.Status >= 200 {
		c.outcome = res
	} else if res.Lists("Require", "100rel") {
		c.reliable = res
	} else {
		c.reliable = nil
	}
	if res.Status == 100 || res.Status >= 300 {
		return
	}
	if c.invite.To().Tag() != "" { // a re-INVITE cannot change the route set
		c.RefreshTarget(res)
		return
	}
	c.Establish(res)
	c.Routes = slices.DeleteFunc(c.Routes, func(route string) bool { return route == b.ownRoute() })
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
	// Controlled says that the client has given an address for transmission control.
	Controlled bool
}

// Session describes the latest call.
func (b *Bench) Session() (s Session) {
	b.loop.Do(func() {
		c := b.call
		if c.Dialog == nil {
			return
		}
		s = Session{
			Identity: c.identity, CallID: c.CallID, Route: b.ownRoute(), Reliable: c.reliable != nil,
			ServerTag: c.LocalTag, UsersTag: c.RemoteTag(),
		}
		_, s.Controlled = line(c.theirs, sdp.Application)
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

func (b *Bench) uri(user string) string { return dialog.URI(user, b.Listen, b.Transport) }

func (b *Bench) nextHop() transport.Peer {
	if b.Proxy.IsValid() {
		return transport.Peer{Transport: b.Transport, Addr: b.Proxy}
	}
	return b.preamble.flow
}

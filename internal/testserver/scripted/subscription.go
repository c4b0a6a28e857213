package scripted

import (
	"errors"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

// subscription is the latest that the script has accepted.
type subscription struct {
	dialog.Dialog
	event, contact string
}

// HandOver leaves each later PUBLISH and SUBSCRIBE of affiliations and settings to the script. Until then the bench
// accepts them by itself.
func (b *Bench) HandOver() { b.loop.Do(func() { b.preamble.handedOver = true }) }

func eventOf(req *message.Message) string {
	event, _ := message.Split(req.Get("Event"))
	return event
}

// isForScript reports a PUBLISH or a SUBSCRIBE that the preamble must not answer.
func (b *Bench) isForScript(req *message.Message) bool {
	if b.preamble.ended {
		return false
	}
	switch eventOf(req) {
	case "conference": // who is in a call (TS 24.281 9.2.3)
		return b.Conference
	case "presence", "poc-settings":
		return b.preamble.handedOver
	}
	return false
}

func (b *Bench) acceptSubscription(tx *transport.ServerTx) *message.Message {
	event := eventOf(tx.Request)
	contact := b.uri(event)
	if event == "conference" {
		contact = b.call.identity
	}
	res := acceptWithExpires(tx)
	res.Add("Contact", "<"+contact+">")
	if tx.Request.To().Tag() == "" {
		b.subscription = &subscription{Dialog: dialog.Accept(tx), event: event, contact: contact}
	}
	return res
}

func acceptPublication(tx *transport.ServerTx) *message.Message {
	res := acceptWithExpires(tx)
	res.Add("SIP-ETag", message.NewID())
	return res
}

func (b *Bench) newNotify() (*message.Message, error) {
	if b.subscription == nil {
		return nil, errors.New("cannot send NOTIFY: no subscription has been accepted")
	}
	req := b.subscription.Request("NOTIFY")
	req.Add("Contact", "<"+b.subscription.contact+">")
	req.Add("Event", b.subscription.event)
	req.Add("Subscription-State", activeFor(lifetime))
	return req, nil
}

func (b *Bench) isInSubscription(m *message.Message) bool {
	return b.subscription != nil && m.CallID() == b.subscription.CallID
}

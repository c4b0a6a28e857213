package scripted

import (
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// preamble is what makes a client "registered and authorised", and keeps it so.
type preamble struct {
	flow         transport.Peer // where the client is reached without a proxy
	contact      string
	settings     *Message
	presence     xmlbody.Presence
	subscription *dialog.Dialog // the subscription to the affiliations
	handedOver   bool
	ended        bool // the script has ended
}

// lifetime is granted to each registration, publication and subscription, in seconds.
const lifetime = "3600"

// Authorisation waits for the client's service authorisation, and returns that PUBLISH.
func (b *Bench) Authorisation() (settings *Message, err error) {
	err = b.await(b.Patience, func() error {
		settings = b.preamble.settings
		if settings == nil {
			return errNotYet
		}
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected a PUBLISH of poc-settings, got none in %v", b.Patience)
	}
	return settings, err
}

// answerPreamble answers a request that is not the script's to expect, and reports whether it was one.
func (b *Bench) answerPreamble(tx *transport.ServerTx) bool {
	if b.isForScript(tx.Request) {
		return false
	}
	switch tx.Request.Method {
	case "REGISTER":
		b.register(tx)
	case "PUBLISH":
		b.publish(tx)
	case "SUBSCRIBE":
		b.subscribe(tx)
	case "OPTIONS":
		tx.Reply(200)
	default:
		if !b.preamble.ended {
			return false
		}
		finishRequest(tx)
	}
	return true
}

// WindDown ends the script. From now on every request is answered, so that the client can shut down at once.
func (b *Bench) WindDown() {
	b.loop.Do(func() {
		b.preamble.ended = true
		for _, tx := range b.requests {
			finishRequest(tx)
		}
		for _, m := range b.inbox {
			if m.tx != nil {
				finishRequest(m.tx)
			}
		}
	})
}

// finishRequest gives a request its final response after the script has ended. No new call is accepted.
func finishRequest(tx *transport.ServerTx) {
	if tx.Request.Method == "INVITE" {
		tx.Reply(480)
	} else {
		tx.Reply(200)
	}
}

// isRemoval reports a request that ends a registration, a publication or a subscription.
func isRemoval(req *message.Message) bool { return req.Get("Expires") == "0" }

// acceptWithExpires returns the 200 to a REGISTER, a PUBLISH or a SUBSCRIBE.
func acceptWithExpires(tx *transport.ServerTx) *message.Message {
	res := tx.Response(200)
	if isRemoval(tx.Request) {
		res.Add("Expires", "0")
	} else {
		res.Add("Expires", lifetime)
	}
	return res
}

func (b *Bench) register(tx *transport.ServerTx) {
	res := acceptWithExpires(tx)
	if !isRemoval(tx.Request) {
		b.preamble.flow = tx.From
		b.preamble.contact = tx.Request.Contact().URI
		res.Add("Contact", "<"+b.preamble.contact+">;expires="+lifetime)
	}
	tx.Respond(res)
}

func (b *Bench) publish(tx *transport.ServerTx) {
	published, err := b.readBody(tx.Request)
	if err != nil {
		b.fail(fmt.Errorf("PUBLISH has a faulty body: %w", err))
		tx.Reply(400)
		return
	}
	b.checkStrictly(published)
	tx.Respond(acceptPublication(tx))

	if published.Part(xmlbody.ContentTypeSettings) != nil {
		published.Packet, _ = b.wire.find(tx.Request, false)
		b.preamble.settings = published
		b.wake()
	}
	if presence, err := xmlbody.ParsePresence(published.Part(xmlbody.ContentTypePresence)); err == nil {
		b.affiliate(presence)
	}
}

// affiliate grants every affiliation that the client has published.
func (b *Bench) affiliate(presence xmlbody.Presence) {
	for _, client := range presence.Clients {
		for i := range client.Affiliations {
			client.Affiliations[i].Status = xmlbody.Affiliated
		}
	}
	b.preamble.presence = presence
	b.notifyAffiliations()
}

func (b *Bench) subscribe(tx *transport.ServerTx) {
	if eventOf(tx.Request) != "presence" {
		tx.Reply(489)
		return
	}
	subscribed, err := b.readBody(tx.Request)
	if err != nil {
		b.fail(fmt.Errorf("SUBSCRIBE has a faulty body: %w", err))
	} else {
		b.checkStrictly(subscribed)
	}
	res := acceptWithExpires(tx)
	res.Add("Contact", "<"+b.uri("affiliation")+">")
	tx.Respond(res)
	switch {
	case isRemoval(tx.Request):
		b.preamble.subscription = nil
	case tx.Request.To().Tag() == "":
		b.preamble.subscription = new(dialog.Accept(tx))
	}
	b.notifyAffiliations()
}

func (b *Bench) notifyAffiliations() {
	if b.preamble.subscription == nil {
		return
	}
	req := b.preamble.subscription.Request("NOTIFY")
	req.Add("Contact", "<"+b.uri("affiliation")+">")
	req.Add("Event", "presence")
	req.Add("Subscription-State", "active;expires="+lifetime)
	b.preamble.presence.User = b.User
	part := message.Part{Type: xmlbody.ContentTypePresence, Data: b.preamble.presence.Marshal()}
	if err := b.writeBody(req, part); err != nil {
		b.fail(err)
		return
	}
	b.request(req)
}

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
	flow     transport.Peer // where the client is reached without a proxy
	contact  string
	settings *Message
	presence xmlbody.Presence
	watcher  *dialog.Dialog // the subscription to the affiliations
	over     bool           // the script has ended
}

const lifetime = "3600"

// Authorisation waits for the client's service authorisation, and returns that PUBLISH.
func (b *Bench) Authorisation() (settings *Message, err error) {
	err = b.await(b.Patience, func() error {
		if settings = b.preamble.settings; settings == nil {
			return errNotYet
		}
		return nil
	})
	if errors.Is(err, errNotYet) {
		err = fmt.Errorf("expected a PUBLISH of poc-settings, got none in %v", b.Patience)
	}
	return settings, err
}

// answerPreamble reports whether the request was one of the preamble's.
func (b *Bench) answerPreamble(tx *transport.ServerTx) bool {
	switch tx.Request.Method {
	case "REGISTER":
		b.register(tx)
	case "PUBLISH":
		b.publish(tx)
	case "SUBSCRIBE":
		if b.Conference && isForConference(tx.Request) && !b.preamble.over {
			return false
		}
		b.subscribe(tx)
	case "OPTIONS":
		tx.Reply(200)
	default:
		if b.preamble.over {
			dismiss(tx)
		}
		return b.preamble.over
	}
	return true
}

// WindDown ends the script. From now on every request is answered, so that the client can shut down at once.
func (b *Bench) WindDown() {
	b.loop.Do(func() {
		b.preamble.over = true
		for _, tx := range b.requests {
			dismiss(tx)
		}
		for _, m := range b.inbox {
			if m.tx != nil {
				dismiss(m.tx)
			}
		}
	})
}

func dismiss(tx *transport.ServerTx) {
	if tx.Request.Method == "INVITE" {
		tx.Reply(480)
	} else {
		tx.Reply(200)
	}
}

// granted answers a request for something with a lifetime, and reports whether the request ends it.
func granted(tx *transport.ServerTx) (res *message.Message, ends bool) {
	res = tx.Response(200)
	if ends = tx.Request.Get("Expires") == "0"; ends {
		res.Add("Expires", "0")
	} else {
		res.Add("Expires", lifetime)
	}
	return res, ends
}

func (b *Bench) register(tx *transport.ServerTx) {
	res, ends := granted(tx)
	if !ends {
		b.preamble.flow, b.preamble.contact = tx.From, tx.Request.Contact().URI
		res.Add("Contact", "<"+b.preamble.contact+">;expires="+lifetime)
	}
	tx.Respond(res)
}

func (b *Bench) publish(tx *transport.ServerTx) {
	published, err := b.readBody(tx.Request)
	if err != nil {
		b.object(fmt.Errorf("PUBLISH has a faulty body: %w", err))
		tx.Reply(400)
		return
	}
	res, _ := granted(tx)
	res.Add("SIP-ETag", message.NewID())
	tx.Respond(res)

	if published.Part(xmlbody.ContentTypeSettings) != nil {
		published.Packet, _ = b.wire.find(tx.Request, false)
		b.preamble.settings = published
		b.announce()
	}
	if wishes, err := xmlbody.ParsePresence(published.Part(xmlbody.ContentTypePresence)); err == nil {
		for _, client := range wishes.Clients {
			for i := range client.Affiliations {
				client.Affiliations[i].Status = xmlbody.Affiliated
			}
		}
		b.preamble.presence = wishes
		b.notifyAffiliations()
	}
}

func (b *Bench) subscribe(tx *transport.ServerTx) {
	if event, _ := message.Split(tx.Request.Get("Event")); event != "presence" {
		tx.Reply(489)
		return
	}
	if _, err := b.readBody(tx.Request); err != nil {
		b.object(fmt.Errorf("SUBSCRIBE has a faulty body: %w", err))
	}
	res, ends := granted(tx)
	res.Add("Contact", "<"+b.uri("affiliation")+">")
	tx.Respond(res)
	switch {
	case ends:
		b.preamble.watcher = nil
	case tx.Request.To().Tag() == "":
		b.preamble.watcher = new(dialog.Accept(tx))
	}
	b.notifyAffiliations()
}

func (b *Bench) notifyAffiliations() {
	if b.preamble.watcher == nil {
		return
	}
	req := b.preamble.watcher.Request("NOTIFY")
	req.Add("Contact", "<"+b.uri("affiliation")+">")
	req.Add("Event", "presence")
	req.Add("Subscription-State", "active;expires="+lifetime)
	b.preamble.presence.User = b.User
	if err := b.writeBody(req, message.Part{Type: xmlbody.ContentTypePresence, Data: b.preamble.presence.Marshal()}); err != nil {
		b.object(err)
		return
	}
	b.request(req)
}

package scripted

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// preamble is what makes a client "registered and authorised", and keeps it so.
type preamble struct {
	flow          transport.Peer // where the client is reached without a proxy
	contact       string
	binding       string // the Contact as it is registered; empty while there is none
	settings      *Message
	presence      xmlbody.Presence
	subscriptions []*dialog.Dialog // those to presence, oldest first
	device        device
	fault         error // the first in these requests
	handedOver    bool
	ended         bool // the script has ended
}

// lifetime is the most that is granted to a registration, a publication or a subscription, in seconds.
const lifetime = 3600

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
func isRemoval(req *message.Message) bool { return granted(req) == 0 }

// granted returns the seconds for which a request is accepted: as many as it asks for, up to the lifetime.
func granted(req *message.Message) uint64 {
	asked := req.Get("Expires")
	if req.Method == "REGISTER" {
		asked = cmp.Or(req.Contact().Params.Value("expires"), asked) // RFC 3261 10.3 step 7
	}
	seconds, err := strconv.ParseUint(asked, 10, 64)
	if err != nil {
		return lifetime
	}
	return min(seconds, lifetime)
}

// acceptWithExpires returns the 200 to a REGISTER, a PUBLISH or a SUBSCRIBE.
func acceptWithExpires(tx *transport.ServerTx) *message.Message {
	res := tx.Response(200)
	res.Add("Expires", fmt.Sprint(granted(tx.Request)))
	return res
}

func (b *Bench) register(tx *transport.ServerTx) {
	res := acceptWithExpires(tx)
	contact := tx.Request.Contact()
	isQuery := tx.Request.Get("Contact") == "" // RFC 3261 10.2.3
	switch {
	case isQuery:
		if b.preamble.binding != "" {
			res.Add("Contact", b.preamble.binding)
		}
	case isRemoval(tx.Request):
		if tx.Request.Get("Contact") == "*" || contact.URI == b.preamble.contact {
			b.preamble.binding = ""
		}
	default:
		b.preamble.flow = tx.From
		b.preamble.contact = contact.URI
		b.preamble.binding = bindingOf(contact, granted(tx.Request))
		res.Add("Contact", b.preamble.binding)
		if b.AnyDevice {
			b.registerDevice(tx, res)
		}
	}
	tx.Respond(res)
	b.wake()
}

// bindingOf keeps the parameters of a Contact, by which a client may know its own (RFC 5626 6).
func bindingOf(contact message.Address, seconds uint64) string {
	binding := "<" + contact.URI + ">"
	for rest := contact.Params; rest != ""; {
		var param string
		param, rest = message.Split(string(rest))
		if _, isExpiry := message.Params(param).Get("expires"); !isExpiry {
			binding += ";" + param
		}
	}
	return fmt.Sprint(binding, ";expires=", seconds)
}

// readPreamble reads the body of a request that the bench answers by itself, and notes what is wrong with it.
func (b *Bench) readPreamble(tx *transport.ServerTx) (m *Message, readable bool) {
	m, err := b.readBody(tx.Request)
	if err != nil {
		err = fmt.Errorf("%s has a faulty body: %w", tx.Request.Method, err)
	} else {
		m.Packet, _ = b.wire.find(tx.Request, false)
		err = b.checkStrictly(m)
		b.noteAuthorisation(m)
	}
	if err != nil {
		b.preamble.fault = cmp.Or(b.preamble.fault, err)
		b.fail(err)
	}
	return m, m != nil
}

func (b *Bench) publish(tx *transport.ServerTx) {
	published, readable := b.readPreamble(tx)
	if !readable {
		tx.Reply(400)
		return
	}
	tx.Respond(acceptPublication(tx))

	if published.Part(xmlbody.ContentTypeSettings) != nil {
		b.preamble.settings = published
		b.wake()
	}
	body := published.Part(xmlbody.ContentTypePresence)
	aliases, _ := xmlbody.ParseAliasPresence(body)
	isOfAliases := aliases.PublishID != "" || len(aliases.Aliases) > 0
	if presence, err := xmlbody.ParsePresence(body); err == nil && !isOfAliases {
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
	for _, d := range b.preamble.subscriptions {
		b.notifyAffiliations(d, activeFor(lifetime))
	}
}

// maxSubscriptions bounds the subscriptions to presence. Past it, the oldest is forgotten.
const maxSubscriptions = 16

func (b *Bench) subscribe(tx *transport.ServerTx) {
	if eventOf(tx.Request) != "presence" {
		tx.Reply(489)
		return
	}
	b.readPreamble(tx)
	res := acceptWithExpires(tx)
	res.Add("Contact", "<"+b.uri("affiliation")+">")
	tx.Respond(res)

	p := &b.preamble
	isNew := tx.Request.To().Tag() == ""
	known := slices.IndexFunc(p.subscriptions, func(d *dialog.Dialog) bool { return d.Matches(tx.Request) })
	switch {
	case isNew && isRemoval(tx.Request): // a fetch (RFC 6665 4.4.3)
		b.notifyAffiliations(new(dialog.Accept(tx)), "terminated;reason=timeout")
	case isNew:
		d := new(dialog.Accept(tx))
		p.subscriptions = append(p.subscriptions[max(0, len(p.subscriptions)+1-maxSubscriptions):], d)
		b.notifyAffiliations(d, activeFor(granted(tx.Request)))
	case known >= 0 && isRemoval(tx.Request):
		p.subscriptions = slices.Delete(p.subscriptions, known, known+1)
	case known >= 0:
		b.notifyAffiliations(p.subscriptions[known], activeFor(granted(tx.Request)))
	}
}

func activeFor(seconds uint64) string { return fmt.Sprint("active;expires=", seconds) }

func (b *Bench) notifyAffiliations(d *dialog.Dialog, state string) {
	req := d.Request("NOTIFY")
	req.Add("Contact", "<"+b.uri("affiliation")+">")
	req.Add("Event", "presence")
	req.Add("Subscription-State", state)
	b.preamble.presence.User = b.User
	part := message.Part{Type: xmlbody.ContentTypePresence, Data: b.preamble.presence.Marshal()}
	if err := b.writeBody(req, part); err != nil {
		b.fail(err)
		return
	}
	b.request(req)
}

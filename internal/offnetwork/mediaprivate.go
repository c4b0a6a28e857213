package offnetwork

import (
	"errors"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/offnetwork/description"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// offer opens the sockets of a call to the user at an address, and makes its SDP offer and its key
// (TS 24.281 10.3.2.4.2.1). done is called now or later, unless the call ends first.
func (c *Call) offer(peer netip.Addr, done func(body []byte, err error)) {
	m := c.manager
	pull := c.Kind.Sender == callkind.Called
	m.keys.ForCallee(c.Peer, c.whileAlive(func(keys *keypolicy.Keys, err error) {
		if err == nil {
			err = c.openPlane(keys, m.host.Media.OfferNeeds(!pull && !c.options.NoControl))
		}
		if err != nil {
			done(nil, err)
			return
		}
		c.media.offer = description.NewOffer(c.Plane().Local(), peer, pull)
		done(c.media.offer.Body, nil)
	}))
}

// takeAnswer puts the answer to our offer in force. A failure changes nothing.
func (c *Call) takeAnswer(body []byte) error {
	if c.media.offer == nil {
		return errors.New("an SDP answer without an offer")
	}
	agreement, err := c.media.offer.TakeAnswer(body)
	if err != nil {
		return err
	}
	c.Plane().Agree(c.vouchedFor(agreement))
	return nil
}

// inspectOffer says why we cannot answer an offer, as far as that shows before its key is opened. It changes nothing.
func (m *Manager) inspectOffer(caller string, from netip.Addr, offer []byte) (description.Offered, error) {
	offered, err := description.Inspect(offer, m.mediaSettings().Local(m.endpoint.link.Addr, nil, nil), from)
	if err != nil {
		return description.Offered{}, err
	}
	return offered, m.keys.CheckCaller(caller, offered.Protected)
}

// answer opens an offer's key and the call's sockets, and puts our answer in force (TS 24.281 10.3.2.4.3.2). done is as
// for offer.
func (c *Call) answer(from netip.Addr, offer []byte, done func(body []byte, err error)) {
	offered, err := c.manager.inspectOffer(c.Peer, from, offer)
	if err != nil {
		done(nil, err)
		return
	}
	c.manager.keys.ForCaller(c.Peer, offer, c.whileAlive(func(keys *keypolicy.Keys, err error) {
		if err == nil {
			err = c.openPlane(keys, offered.Needs)
		}
		if err != nil {
			done(nil, err)
			return
		}
		done(c.agreeTo(from, offer))
	}))
}

func (c *Call) agreeTo(from netip.Addr, offer []byte) (answer []byte, err error) {
	answer, agreement, err := description.Answer(offer, c.Plane().Local(), from)
	if err != nil {
		return nil, err
	}
	c.Plane().Agree(c.vouchedFor(agreement))
	return answer, nil
}

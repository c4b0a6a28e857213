package scripted

import (
	"errors"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

// isForConference reports a subscription to who is in a call (TS 24.281 9.2.3).
func isForConference(req *message.Message) bool {
	event, _ := message.Split(req.Get("Event"))
	return req.Method == "SUBSCRIBE" && event == "conference"
}

func (b *Bench) acceptConferenceSubscription(tx *transport.ServerTx) *message.Message {
	res := acceptWithExpires(tx)
	res.Add("Contact", "<"+b.call.identity+">")
	if tx.Request.To().Tag() == "" {
		b.conference = new(dialog.Accept(tx))
	}
	return res
}

func (b *Bench) conferenceNotify() (*message.Message, error) {
	if b.conference == nil {
		return nil, errors.New("cannot send NOTIFY: no subscription has been accepted")
	}
	req := b.conference.Request("NOTIFY")
	req.Add("Contact", "<"+b.call.identity+">")
	req.Add("Event", "conference")
	req.Add("Subscription-State", "active;expires="+lifetime)
	return req, nil
}

func (b *Bench) isInConferenceDialog(m *message.Message) bool {
	return b.conference != nil && m.CallID() == b.conference.CallID
}

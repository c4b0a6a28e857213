package bench

import (
	"errors"

	"github.com/mcvideo/mcvideo/internal/sipmsg"
	"github.com/mcvideo/mcvideo/internal/sipnet"
)

// isForConference reports a subscription to who is in a call (TS 24.281 9.2.3).
func isForConference(req *sipmsg.Message) bool {
	event, _ := sipmsg.Split(req.Get("Event"))
	return req.Method == "SUBSCRIBE" && event == "conference"
}

func (b *Bench) acceptWatcher(tx *sipnet.ServerTx) *sipmsg.Message {
	res, _ := granted(tx)
	res.Add("Contact", "<"+b.call.identity+">")
	if tx.Request.To().Tag() == "" {
		b.watcher = dialogOfTheirs(tx)
	}
	return res
}

func (b *Bench) conferenceNotify() (*sipmsg.Message, error) {
	if b.watcher == nil {
		return nil, errors.New("cannot send NOTIFY: no subscription has been accepted")
	}
	req := b.watcher.request("NOTIFY")
	req.Add("Contact", "<"+b.call.identity+">")
	req.Add("Event", "conference")
	req.Add("Subscription-State", "active;expires="+lifetime)
	return req, nil
}

func (b *Bench) isFromWatcher(m *sipmsg.Message) bool {
	return b.watcher != nil && m.CallID() == b.watcher.callID
}

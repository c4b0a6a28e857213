package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/sipmsg"
	"github.com/mcvideo/mcvideo/internal/sipnet"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Urgency is what a request says about an emergency.
type Urgency struct {
	Emergency, Alert, ImminentPeril xmlbody.Flag
	OriginatedBy                    string
	ResourcePriority                string            // empty leaves the header out
	Location                        *xmlbody.Location // goes with an alert
}

func (u Urgency) isUrgent() bool {
	return u.Emergency == xmlbody.True || u.Alert == xmlbody.True || u.ImminentPeril == xmlbody.True
}

// apply writes the urgency into a request and its mcvideo-info.
func (u Urgency) apply(req *sipmsg.Message, info *xmlbody.Info) {
	info.Emergency, info.Alert, info.ImminentPeril, info.OriginatedBy = u.Emergency, u.Alert, u.ImminentPeril, u.OriginatedBy
	req.Add("Resource-Priority", u.ResourcePriority)
}

// SendAlert makes one attempt to raise or cancel an alert on a group (TS 24.281 11.2.1.1, 11.2.1.2).
// It tries even while the agent is offline. done is called once, and never during this call.
func (a *Agent) SendAlert(group string, urgency Urgency, done func(Reply)) {
	a.hurry()
	a.sendAlert(group, urgency, func(res *sipmsg.Message, err error) {
		wasOnline := a.online
		if !a.recoverFrom(res, err) || !wasOnline || err != nil {
			done(a.reply(res, err))
			return
		}
		// Only the answer after a fresh registration shows whether the refusal was the service's.
		a.whenOnline(patience, func(online bool) {
			if !online {
				done(a.reply(res, nil))
				return
			}
			a.sendAlert(group, urgency, func(res *sipmsg.Message, err error) { done(a.reply(res, err)) })
		})
	})
}

func (a *Agent) sendAlert(group string, urgency Urgency, onFinal func(*sipmsg.Message, error)) {
	req := a.newRequest("MESSAGE", a.cfg.PSI, a.cfg.PSI)
	req.Add("Accept-Contact", "*"+mcvideoTag+explicitly, "*"+serviceTag+explicitly)
	info := xmlbody.Info{RequestURI: group, ClientID: a.cfg.ClientID}
	urgency.apply(req, &info)
	a.setBody(req, infoPart(info), locationPart(urgency.Location))
	r, sentOffline := &request{msg: req, patience: patience}, !a.online
	r.onFinal = func(res *sipmsg.Message, err error) {
		if sentOffline && res != nil && !res.Success() && !fromService(res) {
			res, err = nil, failure(res, nil) // it may have been refused for want of a registration
		}
		onFinal(res, err)
	}
	a.send(r)
}

// onMessage takes an emergency notification (TS 24.281 11.2.1.3).
func (a *Agent) onMessage(tx *sipnet.ServerTx) {
	content, ok := a.requestContent(tx)
	switch {
	case !ok:
	case !content.hasInfo:
		a.refuseFor(tx, errUnsupportedBody)
	default:
		a.cfg.Handler.Notified(content)
		tx.Reply(200)
	}
}

func retryLater(tx *sipnet.ServerTx, status int) *sipmsg.Message {
	res := tx.Response(status)
	res.Add("Retry-After", "1")
	return res
}

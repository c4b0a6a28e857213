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
	req := a.newRequest("MESSAGE", a.cfg.PSI, a.cfg.PSI)
	req.Add("Accept-Contact", "*"+mcvideoTag+explicitly, "*"+serviceTag+explicitly)
	info := xmlbody.Info{RequestURI: group, ClientID: a.cfg.ClientID}
	urgency.apply(req, &info)
	a.setBody(req, infoPart(info), locationPart(urgency.Location))
	wasOnline, attempt := a.online, a.attempt
	a.send(&request{msg: req, patience: patience, onFinal: func(res *sipmsg.Message, err error) {
		reply := a.reply(res, err)
		// A refusal that may be a proxy's counts only on a registration that is known to be fresh.
		switch mayBeProxy := reply.Err != nil && (res == nil || !fromService(res)); {
		case mayBeProxy && (!wasOnline || attempt != a.attempt):
			reply.Refused = false
		case mayBeProxy && !a.doubtedRefusal && a.recoverFrom(res, err):
			reply.Refused, a.doubtedRefusal = false, true
		default:
			a.doubtedRefusal = false
		}
		done(reply)
	}})
}

// onMessage takes an emergency notification (TS 24.281 11.2.1.3).
func (a *Agent) onMessage(tx *sipnet.ServerTx) {
	content, ok := a.requestContent(tx)
	switch {
	case !ok, !a.admit(tx, content.Info):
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

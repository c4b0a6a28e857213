package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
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
func (u Urgency) apply(req *message.Message, info *xmlbody.Info) {
	info.Emergency, info.Alert, info.ImminentPeril, info.OriginatedBy = u.Emergency, u.Alert, u.ImminentPeril, u.OriginatedBy
	req.Add("Resource-Priority", u.ResourcePriority)
}

// SendAlert makes one attempt to raise or cancel an alert on a group (TS 24.281 11.2.1.1, 11.2.1.2).
// It tries even while the agent is offline. done is called once, and never during this call.
func (a *Agent) SendAlert(group string, urgency Urgency, done func(Reply)) {
	a.hurry()
	req := a.newMessage(a.cfg.PSI)
	info := xmlbody.Info{RequestURI: group, ClientID: a.cfg.ClientID}
	urgency.apply(req, &info)
	a.setBody(req, infoPart(info), locationPart(urgency.Location))
	r := &request{msg: req, patience: patience, needsNoKey: a.protection.failing}
	r.onFinal = func(res *message.Message, err error) {
		reply := a.reply(r, res, err)
		switch {
		case reply.Err != nil && !reply.Refused && r.outdated(): // the recovery has begun already
		case a.doubtedRefusals < doubtsFor(reply) && a.recoverFrom(r, res, err):
			a.doubtedRefusals++
		default: // registering again has not helped
			a.doubtedRefusals, reply.Refused = 0, reply.Refused || reply.doubted
		}
		done(reply)
	}
	a.send(r)
}

// doubtsFor is how many such refusals in a row make us register again. A server that says that it has lost
// our state may be restarting more than once.
func doubtsFor(reply Reply) int {
	if lacksOurState(reply.WarningCode) {
		return 3
	}
	return 1
}

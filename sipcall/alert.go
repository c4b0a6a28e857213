package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Urgency is what a request says about an emergency.
type Urgency struct {
	Emergency, Alert, ImminentPeril xmlbody.Flag
	OriginatedBy                    string            // whose alert is cancelled, if not the user's own
	ResourcePriority                string            // empty leaves the header out
	Location                        *xmlbody.Location // goes with an alert
	// Fallback says how an emergency call is tried again if it gets a 403 with its alert.
	Fallback AlertFallback
}

// AlertFallback is what takes the place of an alert in the second try at an emergency call. Some servers refuse
// the whole call for its alert, as when that has no position.
type AlertFallback int

// The fallbacks.
const (
	NoFallback AlertFallback = iota // there is no second try
	DenyAlert                       // the alert indication is false, as a conforming server demands
	OmitAlert                       // there is none, since false would deny an alert that the server has
)

// withoutAlert returns the urgency of a second try, and whether the reply to the first calls for one.
func (u Urgency) withoutAlert(reply Reply) (Urgency, bool) {
	hadBoth := u.Emergency == xmlbody.True && u.Alert == xmlbody.True
	// A 403 without a warning may be a proxy's, but trying costs little.
	forbidden := reply.Status == 403 && !verdict.Response{Warning: reply.WarningCode}.ReportsLostState()
	if !hadBoth || u.Fallback == NoFallback || !forbidden {
		return u, false
	}
	u.Alert = xmlbody.Absent
	if u.Fallback == DenyAlert {
		u.Alert = xmlbody.False
	}
	u.Location = nil
	return u, true
}

// upToDate returns what a request of the session says if it is written now.
func (s *Session) upToDate(u Urgency) Urgency {
	if u.Alert == xmlbody.True && s.handler.AlertOutdated() {
		u.Alert = xmlbody.False // an emergency call must have the indication (TS 24.281 6.2.8.1.1)
		u.Location = nil
	}
	return u
}

// mayHaveStalePriority reports the bare 403 that a normal call gets for the Resource-Priority of an emergency or an
// imminent peril that is over (TS 24.281 9.2.1.4.2 step 12, 9.2.2.4.1.1). A client that has missed that end could
// otherwise never call the group again.
func (u Urgency) mayHaveStalePriority(reply Reply) bool {
	return !u.isUrgent() && u.ResourcePriority != "" && reply.Status == 403 && reply.WarningCode == 0
}

func (u Urgency) isUrgent() bool {
	return u.Emergency == xmlbody.True || u.Alert == xmlbody.True || u.ImminentPeril == xmlbody.True
}

// apply writes the urgency into a request and its mcvideo-info.
func (u Urgency) apply(req *message.Message, info *xmlbody.Info) {
	info.Emergency = u.Emergency
	info.Alert = u.Alert
	info.ImminentPeril = u.ImminentPeril
	info.OriginatedBy = u.OriginatedBy
	req.Add("Resource-Priority", u.ResourcePriority)
}

// SendAlert makes one attempt to raise or cancel an alert on a group (TS 24.281 11.2.1.1, 11.2.1.2).
// urgency.Alert is True for the one and False for the other, where a false Emergency also ends the group's.
// It tries even without a registration, once the agent has a socket. done is called once, and never during this
// call. Unless the verdict is an acceptance or a refusal, the caller should try again: package emergency says when.
//
// After withdraw, no further copy of the request is sent. One that is on its way may still be answered.
func (a *Agent) SendAlert(group string, urgency Urgency, done func(Reply)) (withdraw func()) {
	return a.SendAlertAs("", group, urgency, done)
}

// SendAlertAs is [Agent.SendAlert] under a functional alias, which may be "". If the server refuses that, the
// attempt goes on without the alias.
func (a *Agent) SendAlertAs(alias, group string, urgency Urgency, done func(Reply)) (withdraw func()) {
	ignoreIfNil(&done)
	a.retrySoon()
	req := a.newMessage(a.cfg.PSI)
	info := xmlbody.Info{RequestURI: group, ClientID: a.cfg.ClientID, Alias: alias}
	urgency.apply(req, &info)
	a.setBody(req, infoPart(info), locationPart(urgency.Location))
	r := &request{msg: req, timeout: responseTimeout, isAlert: true, needsNoKey: a.protection.offerFailed}
	cancel := r.cancel
	r.onFinal = func(res *message.Message, err error) {
		switch {
		case alias == "" || !mayRefuseAlias(res):
			done(a.alertReply(r, res, err))
		case r.cancelled:
			done(noReply(errWithdrawn)) // the alert itself may not have been judged
		default:
			cancel = a.SendAlert(group, urgency, done)
		}
	}
	a.send(r)
	return func() { cancel() }
}

// SetAlertStanding says whether the server holds an alert of the user's. While it does, the agent asks it every few
// seconds whether it still knows the user, so that [Handler.OnOnline] soon tells of a restart that lost the alert.
func (a *Agent) SetAlertStanding(standing bool) {
	k := &a.keepAlive
	if k.alertStands && !standing && len(a.sessions) == 0 {
		k.timer.Stop() // the next keep-alive need not come so soon
	}
	k.alertStands = standing
	a.startKeepAlive()
}

// alertReply reads the outcome of an alert, and registers again if that may help the next attempt.
func (a *Agent) alertReply(r *request, res *message.Message, err error) Reply {
	reply := a.reply(r, res, err)
	challenged := reply.Status == 401 || reply.Status == 407
	if r.cancelled && (err != nil || challenged) {
		return noReply(errWithdrawn) // we have left it unanswered ourselves
	}
	if reply.Err != nil && !reply.Refused && r.stale() {
		return reply // the recovery has begun already
	}
	if a.alertRecoveries < maxAlertRecoveries(reply) && a.recoverFrom(r, res, err) {
		a.alertRecoveries++
		return reply
	}
	a.alertRecoveries = 0
	if reply.Verdict != verdict.Doubtful {
		return reply
	}
	r.reregistered = true
	return a.reply(r, res, err)
}

// maxAlertRecoveries is how many such failures in a row make us register again. A server that says that it
// has lost our state may be restarting more than once.
func maxAlertRecoveries(reply Reply) int {
	if (verdict.Response{Warning: reply.WarningCode}).ReportsLostState() {
		return 3
	}
	return 1
}

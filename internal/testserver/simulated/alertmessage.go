package simulated

import (
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// onAlert takes a MESSAGE that raises or cancels an alert (TS 24.281 11.2.3.1). No step of that clause acts on
// a MESSAGE without alert-ind, or reads imminentperil-ind.
func (u *user) onAlert(r *request) *refusal {
	strict := u.server.cfg.Strict
	if r.info.Alert == absent && strict { // 6.3.1.2
		return &refusal{status: 403, cause: "no procedure serves this MESSAGE"}
	}
	if r.info.Alert == absent {
		return malformed("Missing Alert Indication")
	}
	if refused := refusalFor(check.AcceptContactICSI(r.Message)); refused != nil {
		return refused
	}
	policy, refused := u.server.policyOf(r.info.RequestURI)
	switch {
	case refused != nil:
		return refused
	case policy.PreconfiguredOnly:
		return &refusal{status: 403, warning: "168 alert is not allowed on the preconfigured group"}
	case r.info.Alert == yes && u.groupDenials(r.info.RequestURI).Alert:
		return forbid(xmlbody.Info{Alert: no})
	case !policy.hasMember(u.id) && (r.info.Alert == yes || !strict): // the text has this check only for an alert
		return notAffiliated()
	}
	g, refused := u.server.groupFor(r.info.RequestURI, policy)
	if refused != nil {
		return refused
	}
	defer g.forgetIfIdle()
	if refused := u.checkRoomFor(g); refused != nil {
		return refused
	}
	if r.info.Alert == no {
		return g.onAlertCancellation(u, r)
	}
	return g.onAlertRaised(u, r)
}

// onAlertRaised is step 4 b of TS 24.281 11.2.3.1, which makes no exception for an alert that already stands.
func (g *group) onAlertRaised(u *user, r *request) *refusal {
	if refused := u.server.checkCoordinate(r); refused != nil {
		return refused
	}
	u.affiliateImplicitly(g)
	n, _ := g.apply(u, xmlbody.Info{Alert: yes}, r.location())
	n.alias = u.aliasIn(r)
	g.notifyMembers(n, false, u, nil)
	u.confirmAlert(r, xmlbody.Info{Alert: yes})
	return nil
}

// onAlertCancellation cancels an alert, the group's emergency, or both, as far as the user is allowed
// (TS 24.281 11.2.3.2). The 403 or the receipt says what holds afterwards.
func (g *group) onAlertCancellation(u *user, r *request) *refusal {
	deny := g.denials(u)
	var granted xmlbody.Info
	holds := xmlbody.Info{Alert: yes}
	if !deny.CancelAlert {
		granted.Alert = no
		granted.OriginatedBy = r.info.OriginatedBy
		holds.Alert = no
	}
	if r.info.Emergency == no {
		switch {
		case !deny.CancelEmergency:
			granted.Emergency = no
			holds.Emergency = no
		case g.priority == Emergency:
			holds.Emergency = yes
		}
	}
	if deny.CancelAlert && deny.CancelEmergency {
		return forbid(holds)
	}
	endsEmergency := granted.Emergency == no && g.priority == Emergency
	if deny.CancelAlert && !endsEmergency {
		return forbid(xmlbody.Info{Alert: yes})
	}
	n, priorityChanged := g.apply(u, granted, nil)
	n.alias = u.aliasIn(r)
	g.passOnCancellation(outcome{notice: n, author: u, granted: granted, priorityChanged: priorityChanged})
	if g.server.cfg.Strict && g.policy.hasMember(u.id) {
		u.affiliateImplicitly(g) // 11.2.2.1 makes no exception for a cancellation
	}
	u.confirmAlert(r, holds)
	return nil
}

// confirmAlert accepts an alert or a cancellation, and sends its receipt (TS 24.281 6.3.3.1.19). That names
// neither the group nor whose alert is meant.
func (u *user) confirmAlert(r *request, holds xmlbody.Info) {
	res := r.tx.Response(200)
	u.server.assertIdentity(res)
	r.tx.Respond(res)
	if u.server.cfg.Habits.NoReceipts || u.lacksKey() {
		return
	}
	holds.AlertReceived = yes
	holds.ClientID = r.info.ClientID
	u.queueMessage(nil, holds)
}

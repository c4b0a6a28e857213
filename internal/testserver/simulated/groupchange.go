package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	groupChangeRequest  = "group-selection-change-request"
	groupChangeResponse = "group-selection-change-response"
)

// onGroupChangeRequest asks another user to select a group (TS 24.281 9.2.4).
func (u *user) onGroupChangeRequest(r *request) *refusal {
	s := u.server
	if u.account().Deny.GroupChange {
		return &refusal{status: 403, warning: "155 user not authorised to change user's selected group"}
	}
	policy, refused := s.policyOf(r.info.RequestURI)
	if refused != nil {
		return refused
	}
	target, refused := s.calledUser(r)
	switch {
	case refused != nil:
		return refused
	case policy.PreconfiguredOnly:
		return &refusal{status: 403, warning: "167 call is not allowed on the preconfigured group"}
	case !policy.hasMember(target.id):
		return &refusal{status: 403, warning: "120 user is not affiliated to this group"}
	}
	asked := xmlbody.Info{RequestType: groupChangeRequest}
	if g := s.groups[message.Canonical(r.info.RequestURI)]; g == nil || !g.affiliated[target] {
		asked.AffiliationRequired = yes
	}
	return u.forwardGroupChange(r, target, asked)
}

// onGroupChangeResponse passes the outcome back. Nothing on the wire ties it to a request.
func (u *user) onGroupChangeResponse(r *request) *refusal {
	outcome := r.info.GroupChangeOutcome
	if outcome != "success" && outcome != "fail" {
		return malformed("Bad Outcome")
	}
	if _, refused := u.server.policyOf(r.info.RequestURI); refused != nil {
		return refused
	}
	asker, refused := u.server.calledUser(r)
	if refused != nil {
		return refused
	}
	return u.forwardGroupChange(r, asker, xmlbody.Info{ResponseType: groupChangeResponse, GroupChangeOutcome: outcome})
}

func (u *user) forwardGroupChange(r *request, to *user, info xmlbody.Info) *refusal {
	info.CallingUserID, info.CallingGroupID = u.id, message.Canonical(r.info.RequestURI)
	if !to.queueMessage(info) {
		return refuse(503)
	}
	r.tx.Reply(200)
	return nil
}

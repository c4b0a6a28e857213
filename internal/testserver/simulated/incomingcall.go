package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// checkIncomingCall refuses a private call that the called user may not take (TS 24.281 10.2.2.3.2, steps 6 to 6B).
func (u *user) checkIncomingCall(caller *user, r *request) *refusal {
	if r.info.SessionType != xmlbody.SessionPrivate {
		return nil
	}
	if u.account().Deny.IncomingCalls || !u.profileAllows("allow-private-call-participation") {
		return &refusal{status: 403, warning: "127 user not authorised to be called in private call"}
	}
	hasList, listed := false, false
	for entry := range u.enforcedProfileTree().All("OnNetwork", "anyExt", "IncomingPrivateCallList", "PrivateCallURI") {
		hasList = true
		listed = listed || message.SameURI(entry.Find("uri-entry").Text(), caller.id)
	}
	if hasList && !listed && !u.profileAllows("allow-to-receive-private-call-from-any-user") {
		return &refusal{status: 403, warning: "159 user not authorised to be called by this originating user"}
	}
	return u.checkCallingAlias(caller.aliasIn(r), r.info.CalledAlias)
}

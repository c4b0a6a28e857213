package simulated

import (
	"bytes"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// onAffiliationCommand passes on a request in negotiated mode, and gives its sender the other user's response
// (TS 24.281 8.2.2.2.8). The affiliations change only if that user then publishes them.
func (u *user) onAffiliationCommand(r *request) *refusal {
	s, command := u.server, r.others[xmlbody.ContentTypeAffiliationCommand]
	if failure := check.Addressed(r.Message, r.info); failure != nil && s.cfg.Strict {
		return refusalFor(failure)
	}
	if _, err := xmlbody.ParseAffiliationCommand(command); err != nil {
		return malformed("Bad Affiliation Command")
	}
	if u.account().Deny.AskToAffiliate || !u.profileAllows("allow-recommend-to-affiliate-other-users") {
		return u.denied(&refusal{status: 403, cause: "the user may not ask another to affiliate"})
	}
	if message.CheckURI(r.info.RequestURI) != nil {
		return malformed("Bad Target")
	}
	target, refused := s.reachableUser(r.info.RequestURI)
	if refused != nil {
		return refused
	}
	passBack := func(res *message.Message) {
		if res.Success() {
			r.tx.Reply(200)
		} else {
			s.respondWith(r.tx, passedOn(res))
		}
	}
	part := message.Part{Type: xmlbody.ContentTypeAffiliationCommand, Data: bytes.Clone(command)}
	queued := target.queueMessage(passBack, xmlbody.Info{CallingUserID: u.id}, part)
	if !queued {
		return refuse(503)
	}
	return nil
}

package sipcall

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/imsbody"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// Reply is the outcome of a request that can carry emergency indications.
type Reply struct {
	// Err is nil for a 2xx, and a [*StatusError] for any other response.
	Err error
	// Verdict tells the server's own refusal from a request that it may never have judged.
	Verdict verdict.Verdict
	// Refused is Verdict.IsRefusal().
	Refused bool
	// Status is that of the final response, or 0 if there was none.
	Status      int
	Content     Content
	WarningCode int // the number inside the Warning (TS 24.281 4.4), or 0
	WarningText string
	// AlertLeftOut says that this answers a second try, without the alert: see [Urgency.Fallback].
	AlertLeftOut bool
	// Glare says that the re-INVITE first met one of the other side's, and was sent again (RFC 3261 14.1).
	Glare bool
	// MembersRefused says that a prearranged call may have failed only after the server had invited its members.
	MembersRefused bool
	// PriorityLeftOut says that this answers a second try at a normal call, without its Resource-Priority.
	PriorityLeftOut bool
	// JoinedCall says that the group's call was under way before this INVITE (warning 123).
	JoinedCall bool
}

// mayBeMembers reports a refusal that a server may have passed on from the members of a prearranged call, or made
// for want of them (TS 24.281 9.2.1.4.2, 6.3.3.3).
func (r Reply) mayBeMembers() bool {
	const tooManyAffiliations, tooManyCalls, abandoned, tooManyParticipants = 102, 103, 112, 122 // 4.4.2
	switch r.WarningCode {
	case abandoned:
		return r.Refused
	case tooManyAffiliations, tooManyCalls, tooManyParticipants:
		return false
	}
	// These judge the request's address or form, before the server acts on it.
	ofTheRequest := []int{400, 404, 415, 420, 421, 488}
	return r.Verdict == verdict.Refused && !slices.Contains(ofTheRequest, r.Status)
}

// after returns the reply to a second try without the alert, given the refusal of the first, which may be nil.
func (r Reply) after(refusal *Reply) Reply {
	if refusal == nil {
		return r
	}
	if r.Status == 403 {
		r = *refusal // the alert was not the cause, and the first refusal knows best what is
	}
	r.AlertLeftOut = true
	return r
}

// refusesOffer reports a 488 that another offer may mend. One that is about the key is not.
func refusesOffer(res *message.Message) bool {
	if res == nil || res.Status != 488 {
		return false
	}
	const keyNotAuthentic = 136 // TS 24.281 4.4.2
	code, _ := res.Warning()
	return code != keyNotAuthentic
}

// noReply is the outcome of a request that had no final response.
func noReply(err error) Reply { return Reply{Err: err, Verdict: verdict.Unanswered} }

// reply reads the outcome of r, which may be nil if there is an error.
func (a *Agent) reply(r *request, res *message.Message, err error) Reply {
	if err != nil {
		return noReply(err)
	}
	reply := Reply{Err: failure(res, nil), Status: res.Status}
	reply.Content, _ = a.readContent(res) // the status counts even if the body is unreadable
	reply.WarningCode, reply.WarningText = res.Warning()
	const sessionExists = 123 // TS 24.281 4.4.2
	reply.JoinedCall = res.HasWarning(sessionExists)
	reply.Verdict = verdict.Of(r.describe(res))
	reply.Refused = reply.Verdict.IsRefusal()
	return reply
}

// describe gives the facts of a response to r that its verdict rests on. res may be nil.
func (r *request) describe(res *message.Message) verdict.Response {
	facts := verdict.Response{
		Invite:       r.msg.Method == "INVITE",
		Stale:        r.stale(),
		Direct:       !r.agent.cfg.Register,
		Reregistered: r.reregistered,
	}
	facts.InDialog = facts.Invite && r.msg.To().Tag() != ""
	if res != nil {
		facts.Status = res.Status
		facts.Warning, _ = res.Warning()
		facts.HasBody = len(res.Body) > 0 && partOfType(res, imsbody.ContentTypeCore) == nil
	}
	return facts
}

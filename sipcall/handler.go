package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// Handler has the functions that an agent calls, on its loop. Any of them may be nil.
type Handler struct {
	// OnOnline says that the agent is registered and authorised, and whether the server may have lost what
	// it knew of the user: after a restart, and whenever nothing shows otherwise, as the first time.
	OnOnline func(serverLostState bool)
	// OnOffline says why the agent is not online. It tries again by itself.
	OnOffline func(error)
	// OnAddressChange says that the local address has changed, or that the system has closed our sockets, so that
	// calls need new media sockets.
	OnAddressChange func()
	// OnError reports a failure that does not take the agent offline.
	OnError func(error)

	// OnInvite offers a call. Refuse the session, or Bind it and then Ring or Accept, now or after
	// [Session.Hold]. Default: every call is refused with 480.
	OnInvite func(*Session, Invitation)
	// OnMissedInvite gives an invitation that was refused, if it tells of an emergency or an alert.
	OnMissedInvite func(Invitation)
	// OnNotification gives an emergency notification (TS 24.281 11.2.1.3).
	OnNotification func(Content)
	// OnLateAcceptance says that the server has accepted an INVITE or a re-INVITE of ours after we had given it
	// up, and so has begun or ended a group's emergency or imminent peril, and raised any alert that it carried.
	// Default: OnNotification gets it, without the alert.
	OnLateAcceptance func(xmlbody.Info)
	// OnLocationMessage gives a location configuration or request. See [Agent.ReportLocation].
	OnLocationMessage func(xmlbody.LocationMessage)
	// OnAffiliation lists the groups that the user is affiliated to, when they change.
	OnAffiliation func(groups []string)
	// OnAffiliationRequest gives another user's change of those. [Agent.Affiliate] carries it out.
	OnAffiliationRequest func(AffiliationRequest)
	// OnGroupArea says that the client has entered or left a group's area, and so is to affiliate or to de-affiliate
	// (TS 24.281 11.2.1.4).
	OnGroupArea func(group string, inside bool)
	// OnAlertArea says that it has entered or left an area in which it is to raise an alert (TS 24.281 11.2.1.5).
	OnAlertArea func(inside bool)
	// OnAlias gives the status of one of the user's functional aliases, when that changes or a change has failed.
	OnAlias func(AliasStatus)
	// OnRegroup says that a regroup which the user belongs to has been created or removed.
	OnRegroup func(xmlbody.Regroup)
	// OnGroupChangeRequest gives another user's request to select a group, which needs an
	// [Agent.AnswerGroupChange]. Default: every request is refused.
	OnGroupChangeRequest func(GroupChange)
	// OnGroupChangeResponse gives the outcome of [Agent.AskGroupChange].
	OnGroupChangeResponse func(change GroupChange, selected bool)

	// Congested reports that the user is too far behind to be told more, so that requests get a 503.
	Congested func() bool

	// OnProbeOverdue says when a probe of the server was sent that has gone unanswered twice, so that the user's media
	// can make way for it.
	OnProbeOverdue func(sent time.Time)
	// OnReached says when a request was sent that has just had a response, even a provisional one. Nothing that was
	// sent until then is still in a queue behind the user's media.
	OnReached func(sent time.Time)
	// Obstructed reports that what was sent at some time may still be in a queue behind the user's media. The server
	// is then given longer before it is taken for lost. The request's transaction still ends after 32 s.
	Obstructed func(sent time.Time) bool
}

// SessionHandler has the functions that a session calls, on its agent's loop. Any of them may be nil.
// OnReleasing and then OnEnded always come, once each.
type SessionHandler struct {
	// OnRinging says that the called user is being alerted.
	OnRinging func()
	// OnReply gives the outcome of our INVITE, once, also after a hang-up.
	OnReply func(Reply)
	// OnAliasHolder gives the user who holds the functional alias that we called. The INVITE is then prepared and
	// made again, to that user.
	OnAliasHolder func(user string)
	// OnOfferRefused says that our INVITE or re-INVITE got a 488. If it returns true, the request is made once more,
	// with what the Media offers then. Default: it is not.
	OnOfferRefused func() (again bool)
	// UpgradeOffer stands for [Media.Offer] in a re-INVITE that asks for an emergency or an imminent peril, whose
	// offer may have an implicit transmission request (TS 24.281 6.4).
	UpgradeOffer func() []byte
	// AlertOutdated is asked whenever an INVITE or a re-INVITE with an alert is written, which may be long after it
	// was asked for. If it returns true, the request's alert indication is false. Default: the alert goes.
	AlertOutdated func() bool
	// OnAnswerDropped says that what the Media has agreed since our INVITE's offer no longer holds, because its early
	// dialog is over or another fork takes its place. Any answer of that fork's follows, by [Media.TakeAnswer].
	OnAnswerDropped func()
	// OnAnswered says that the 200 was sent or received, so that the user plane starts (TS 24.581 6.2.5.2).
	OnAnswered func()
	// OnEstablished says that the 200 has its ACK.
	OnEstablished func()
	// OnModified gives what a re-INVITE or an UPDATE says.
	OnModified func(Content)
	// OnPriorityCorrected gives the Resource-Priority that the server puts in place of that of our normal INVITE
	// (TS 24.281 6.3.3.1.7).
	OnPriorityCorrected func(resourcePriority string)
	// OnInfo gives what an INFO says.
	OnInfo func(Content)
	// OnInterrupted says that the agent has gone offline.
	OnInterrupted func()
	// OnResumed says that it is back, and that the server still knows the session.
	OnResumed func()
	// OnReleasing is step 1 of the release, at which media must stop (TS 24.581 6.2.2).
	OnReleasing func(Ending)
	// OnEnded is step 2. The error is nil if a user ended the session.
	OnEnded func(Ending, error)
}

func (h *Handler) fillDefaults() {
	ignoreIfNil(&h.OnOnline)
	ignoreIfNil(&h.OnOffline)
	ignoreIfNil(&h.OnError)
	ignoreIfNil(&h.OnMissedInvite)
	ignoreIfNil(&h.OnNotification)
	if notify := h.OnNotification; h.OnLateAcceptance == nil {
		h.OnLateAcceptance = func(info xmlbody.Info) {
			info.Alert = xmlbody.Absent // a notification's alert is another user's
			notify(Content{Info: info})
		}
	}
	ignoreIfNil(&h.OnLocationMessage)
	ignoreIfNil(&h.OnAffiliation)
	ignoreIfNil(&h.OnAffiliationRequest)
	ignoreIfNil(&h.OnAlertArea)
	if h.OnGroupArea == nil {
		h.OnGroupArea = func(string, bool) {}
	}
	ignoreIfNil(&h.OnAlias)
	ignoreIfNil(&h.OnRegroup)
	doNothingIfNil(&h.OnAddressChange)
	if h.OnInvite == nil {
		h.OnInvite = func(s *Session, _ Invitation) { s.Refuse(480) }
	}
	if h.OnGroupChangeResponse == nil {
		h.OnGroupChangeResponse = func(GroupChange, bool) {}
	}
	ignoreIfNil(&h.OnProbeOverdue)
	ignoreIfNil(&h.OnReached)
	if h.Obstructed == nil {
		h.Obstructed = func(time.Time) bool { return false }
	}
	if h.Congested == nil {
		h.Congested = func() bool { return false }
	}
}

func (h *SessionHandler) fillDefaults() {
	if h.AlertOutdated == nil {
		h.AlertOutdated = func() bool { return false }
	}
	doNothingIfNil(&h.OnRinging, &h.OnAnswerDropped, &h.OnAnswered, &h.OnEstablished, &h.OnInterrupted, &h.OnResumed)
	ignoreIfNil(&h.OnReply)
	ignoreIfNil(&h.OnAliasHolder)
	ignoreIfNil(&h.OnModified)
	ignoreIfNil(&h.OnPriorityCorrected)
	ignoreIfNil(&h.OnInfo)
	ignoreIfNil(&h.OnReleasing)
	if h.OnOfferRefused == nil {
		h.OnOfferRefused = func() bool { return false }
	}
	if h.OnEnded == nil {
		h.OnEnded = func(Ending, error) {}
	}
}

func doNothingIfNil(callbacks ...*func()) {
	for _, callback := range callbacks {
		if *callback == nil {
			*callback = func() {}
		}
	}
}

func ignoreIfNil[T any](callback *func(T)) {
	if *callback == nil {
		*callback = func(T) {}
	}
}

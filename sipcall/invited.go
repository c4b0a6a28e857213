package sipcall

import (
	"cmp"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Invitation is a call that the server offers.
type Invitation struct {
	Content
	Type        string // one of xmlbody's session types
	From, Group string
	// Auto says that the call is to be answered without the user.
	Auto bool
	// ResourcePriority is that header's value, or "".
	ResourcePriority string
}

func (i *Invitation) kind() callkind.Kind {
	return callkind.OfSession(i.Type, i.Info.AmbientViewingType)
}

// incoming is their INVITE, until our final response.
type incoming struct {
	tx         *transport.ServerTx
	sdp        []byte     // our answer, or our offer to an INVITE that had none
	invitation Invitation // until Bind
	provisionals
}

// onInvite reads an initial INVITE (TS 24.281 9.2.1.2.1.2, 9.2.2.2.1.6, 10.2.2.2.2). The one that brings
// a late entry (9.2.1.4.6) is no different.
func (a *Agent) onInvite(tx *transport.ServerTx) {
	req := tx.Request
	tx.Reply(100)
	content, ok := a.requestContent(tx)
	if !ok || !a.admit(tx, content.Info) {
		return
	}
	if !acceptableInterval(tx) {
		return // it comes again with a longer one
	}
	invitation := newInvitation(req, content)
	auto, possible := commencement(req, invitation, a.cfg.ManualAnswer)
	invitation.Auto = auto
	switch {
	case req.Contact().URI == "":
		a.refuse(tx, 400, "the INVITE has no Contact")
	case a.hasCall(req):
		tx.Reply(482) // it reached us on two paths (RFC 3261 8.2.2.2), so nothing is missed
		return
	case a.leaving:
		tx.Reply(480)
	case !invitation.kind().CanBeIncoming():
		a.refuse(tx, 488, "the session type is not supported")
	case !possible:
		a.refuse(tx, 403, "automatic answer is not allowed")
	default:
		a.cfg.Handler.OnInvite(a.newIncomingSession(tx, invitation), invitation)
		return
	}
	a.missed(invitation)
}

func newInvitation(req *message.Message, content Content) Invitation {
	asserted := message.ParseAddress(req.Get("P-Asserted-Identity")).URI
	invitation := Invitation{
		Content: content, Type: sessionType(content.Info), Group: content.Info.CallingGroupID,
		From: cmp.Or(content.Info.CallingUserID, asserted, req.From().URI), ResourcePriority: req.Get("Resource-Priority"),
	}
	if invitation.kind().OnGroup() {
		invitation.Group = cmp.Or(invitation.Group, req.From().URI)
	}
	return invitation
}

func (a *Agent) newIncomingSession(tx *transport.ServerTx, invitation Invitation) *Session {
	if priority := tx.Request.Get("Resource-Priority"); priority != "" { // TS 24.281 9.2.2.2.1.6 leaves its use open
		a.log.Debug("invited with a resource priority", "value", priority)
	}
	s := &Session{
		agent: a, stage: ringing, dialog: newUASDialog(tx.Request, tx.Tag),
		incoming: &incoming{tx: tx, invitation: invitation},
		sessionInfo: xmlbody.Info{
			SessionType: invitation.Type, AmbientViewingType: invitation.Info.AmbientViewingType,
			RequestURI: invitation.Group, ClientID: a.cfg.ClientID,
		},
		releaseBarred: barsRelease(tx.Request, invitation),
	}
	s.handler.fillDefaults() // the session may be declined before Bind
	return s
}

// missed follows every refusal of an invitation, so that the user still learns of an alert that it carried.
func (a *Agent) missed(invitation Invitation) {
	if hasIndications(invitation.Info) {
		a.cfg.Handler.OnMissedInvite(invitation)
	}
}

func (a *Agent) hasCall(req *message.Message) bool {
	callID, tag := req.CallID(), req.From().Tag()
	for _, s := range a.sessions {
		if s.dialog.callID == callID && s.dialog.remoteTag == tag {
			return true
		}
	}
	return false
}

func sessionType(info xmlbody.Info) string {
	switch {
	case info.SessionType != "":
		return strings.ToLower(info.SessionType)
	case info.CallingGroupID != "":
		return xmlbody.SessionPrearranged
	}
	return xmlbody.SessionPrivate
}

// commencement decides between automatic and manual answer (TS 24.281 6.2.3, RFC 5373 4.5).
// possible is false where the caller requires what the user's setting forbids.
func commencement(req *message.Message, invitation Invitation, manualSetting bool) (auto, possible bool) {
	forced, _ := message.Split(strings.ToLower(req.Get("Priv-Answer-Mode")))
	asked, params := message.Split(strings.ToLower(req.Get("Answer-Mode")))
	_, required := params.Get("require")
	urgent := isUrgentInfo(invitation.Info)
	switch answer := invitation.kind().Answer; {
	case forced == "auto", answer == callkind.AutoForced:
		return true, true
	case answer == callkind.AutoIfUrgent && urgent:
		return true, true
	case forced == "manual", asked == "manual":
		return false, true
	}
	if !manualSetting {
		return true, true
	}
	requiresAuto := asked == "auto" && required
	return false, !requiresAuto
}

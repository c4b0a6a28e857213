package sipcall

import (
	"cmp"
	"strings"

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
}

// incoming is their INVITE, until our final response.
type incoming struct {
	tx         *transport.ServerTx
	sdp        []byte     // our answer, or our offer to an INVITE that had none
	invitation Invitation // until Bind
	provisionals
}

// onInvite reads an initial INVITE (TS 24.281 9.2.1.2.1.2, 9.2.2.2.1.6, 10.2.2.2.2).
func (a *Agent) onInvite(tx *transport.ServerTx) {
	req := tx.Request
	tx.Reply(100)
	content, ok := a.requestContent(tx)
	if !ok || !a.admit(tx, content.Info) {
		return
	}
	invitation := Invitation{
		Content: content, Type: sessionType(content.Info), Group: content.Info.CallingGroupID,
		From: cmp.Or(content.Info.CallingUserID, message.ParseAddress(req.Get("P-Asserted-Identity")).URI, req.From().URI),
	}
	if isGroupCall(invitation.Type) {
		invitation.Group = cmp.Or(invitation.Group, req.From().URI)
	}
	var possible bool
	switch invitation.Auto, possible = commencement(req, invitation, a.cfg.ManualAnswer); {
	case !acceptableInterval(tx):
		return // it comes again
	case req.Contact().URI == "":
		a.refuse(tx, 400, "the INVITE has no Contact")
	case a.hasCall(req):
		tx.Reply(482) // it reached us on two paths (RFC 3261 8.2.2.2)
		return
	case a.leaving:
		tx.Reply(480)
	case !isGroupCall(invitation.Type) && !isOneToOne(invitation.Type):
		a.refuse(tx, 488, "the session type is not supported")
	case !possible:
		a.refuse(tx, 403, "automatic answer is not allowed")
	default:
		s := &Session{agent: a, stage: ringing, dialog: dialogOfTheirs(req, tx.Tag), incoming: &incoming{tx: tx, invitation: invitation}}
		s.subject = xmlbody.Info{SessionType: invitation.Type, RequestURI: invitation.Group, ClientID: a.cfg.ClientID}
		if priority := req.Get("Resource-Priority"); priority != "" { // TS 24.281 9.2.2.2.1.6 leaves its use open
			a.log.Debug("invited with a resource priority", "value", priority)
		}
		a.cfg.Handler.Invited(s, invitation)
		return
	}
	a.missed(invitation)
}

// missed follows every refusal of an invitation, so that none costs an alert.
func (a *Agent) missed(invitation Invitation) {
	if hasIndications(invitation.Info) {
		a.cfg.Handler.Missed(invitation)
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
	wish, params := message.Split(strings.ToLower(req.Get("Answer-Mode")))
	_, required := params.Get("require")
	info := invitation.Info
	switch {
	case forced == "auto", invitation.Type == xmlbody.SessionAmbientViewing:
		return true, true
	case invitation.Type == xmlbody.SessionChat && (info.Emergency == xmlbody.True || info.ImminentPeril == xmlbody.True):
		return true, true
	case forced == "manual", wish == "manual":
		return false, true
	}
	return !manualSetting, !manualSetting || wish != "auto" || !required
}

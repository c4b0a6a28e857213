package sipcall

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// onRequest inspects a request (RFC 3261 8.2) and hands it to its procedure.
func (a *Agent) onRequest(tx *transport.ServerTx) {
	req := tx.Request
	if refusal := unsupported(tx); refusal != nil {
		tx.Respond(refusal)
		return
	}
	if a.holdForPolicy(tx) {
		return
	}
	switch tag := req.To().Tag(); {
	case inList("INVITE, MESSAGE, INFO, UPDATE", req.Method) && a.cfg.Handler.Congested():
		tx.Respond(retryLater(tx, 503))
	case req.Method == "NOTIFY":
		a.onNotify(tx)
	case tag != "":
		if s := a.sessions[tag]; s != nil && s.dialog.has(req) {
			s.onRequest(tx)
		} else {
			tx.Reply(481)
		}
	case req.Method == "INVITE":
		a.onInvite(tx)
	case req.Method == "MESSAGE":
		a.onMessage(tx)
	case req.Method == "OPTIONS":
		a.onOptions(tx)
	default:
		tx.Reply(481)
	}
}

// unsupported returns the refusal of a request whose method, scheme or required extensions we lack, or nil.
func unsupported(tx *transport.ServerTx) *message.Message {
	req := tx.Request
	var lacking []string
	for _, extension := range req.List("Require") {
		if !inList(supported+", resource-priority, answermode, precondition", strings.ToLower(extension)) {
			lacking = append(lacking, extension)
		}
	}
	var res *message.Message
	switch scheme, _, _ := strings.Cut(strings.ToLower(req.URI), ":"); {
	case !inList(allowed, req.Method):
		res = tx.Response(405)
		res.Add("Allow", allowed)
	case !inList("sip, sips, tel", scheme):
		res = tx.Response(416)
	case lacking != nil:
		res = tx.Response(420)
		res.Add("Unsupported", strings.Join(lacking, ", "))
	}
	return res
}

// onOptions says what we can do (RFC 3261 11.2).
func (a *Agent) onOptions(tx *transport.ServerTx) {
	if !a.admit(tx, xmlbody.Info{}) {
		return
	}
	res := tx.Response(200)
	res.Add("Contact", a.contact())
	res.Add("Allow", allowed)
	res.Add("Accept", accepted)
	res.Add("Supported", supported)
	tx.Respond(res)
}

func inList(list, token string) bool {
	for element := range strings.SplitSeq(list, ", ") {
		if element == token {
			return true
		}
	}
	return false
}

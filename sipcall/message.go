package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// newMessage starts a MESSAGE to an MCVideo function.
func (a *Agent) newMessage(to string) *message.Message {
	req := a.newRequest("MESSAGE", to, to)
	req.Add("Accept-Contact", "*"+mcvideoTag+explicitly, "*"+serviceTag+explicitly)
	return req
}

// sendMessageWhenOnline sends a MESSAGE to the PSI, and gives done its outcome.
func (a *Agent) sendMessageWhenOnline(done func(error), parts ...message.Part) {
	a.whenOnline(responseTimeout, func(online bool) {
		if !online {
			done(ErrOffline)
			return
		}
		req := a.newMessage(a.cfg.PSI)
		a.setBody(req, parts...)
		a.send(&request{msg: req, onFinal: func(res *message.Message, err error) { done(failure(res, err)) }})
	})
}

// onMessage tells the procedures that use MESSAGE apart by its body. A server passes on another user's request with
// whatever else that user has put into it (TS 24.281 8.2.2.2.8), so those come before what only the server may say.
func (a *Agent) onMessage(tx *transport.ServerTx) {
	content, ok := a.requestContent(tx)
	if !ok || !a.admit(tx, content.Info) {
		return
	}
	switch info := content.Info; {
	case content.documents[xmlbody.ContentTypeAffiliationCommand] != nil:
		a.onAffiliationCommand(tx, content)
	case content.documents[xmlbody.ContentTypeRegroup] != nil:
		a.onRegroup(tx, content.documents[xmlbody.ContentTypeRegroup])
	case info.RequestType == groupChangeRequest, info.ResponseType == groupChangeResponse:
		a.onGroupChange(tx, info)
	case hasIndications(info): // an emergency notification (TS 24.281 11.2.1.3)
		a.cfg.Handler.OnNotification(content)
	case content.documents[keyMessageType] != nil:
		a.onServerKey(tx, content.documents[keyMessageType])
		return
	case content.location.Config != nil, content.location.Request != nil:
		tx.Reply(200)
		a.onLocationMessage(tx.Request, content.location)
	case info.AlertArea != xmlbody.Absent, info.GroupArea != xmlbody.Absent:
		a.onAreaNotice(tx, info)
	case content.locationErr != nil:
		a.refuseFor(tx, content.locationErr)
	case !content.hasInfo:
		a.refuseFor(tx, errUnsupportedBody)
	}
	tx.Reply(200) // unless it has been answered above
}

func hasIndications(info xmlbody.Info) bool {
	return info.Emergency != xmlbody.Absent || info.Alert != xmlbody.Absent || info.ImminentPeril != xmlbody.Absent
}

func retryLater(tx *transport.ServerTx, status int) *message.Message {
	res := tx.Response(status)
	res.Add("Retry-After", "1")
	return res
}

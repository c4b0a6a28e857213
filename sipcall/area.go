package sipcall

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// onAreaNotice takes the server's word that the client has entered or left an area (TS 24.281 11.2.1.4, 11.2.1.5).
func (a *Agent) onAreaNotice(tx *transport.ServerTx, info xmlbody.Info) {
	if info.AlertArea != xmlbody.Absent {
		tx.Reply(200)
		a.cfg.Handler.OnAlertArea(info.AlertArea == xmlbody.True)
	}
	if info.GroupArea == xmlbody.Absent {
		return
	}
	if message.CheckURI(info.AssociatedGroupID) != nil {
		a.refuse(tx, 400, "a notice of a group's area needs the associated group")
		return
	}
	tx.Reply(200)
	a.cfg.Handler.OnGroupArea(message.Canonical(info.AssociatedGroupID), info.GroupArea == xmlbody.True)
}

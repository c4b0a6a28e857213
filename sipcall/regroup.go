package sipcall

import (
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxRegroupList bounds the groups and the users that are kept of a notification.
const maxRegroupList = 1024

// AskRegroup asks the server to create a regroup of groups or of users, or to remove one (TS 24.281 21.2.1.1,
// 21.2.1.2, 21.3.1.1). alias is the functional alias under which the user asks, or "". done is called once.
func (a *Agent) AskRegroup(regroup xmlbody.Regroup, alias string, done func(error)) {
	ignoreIfNil(&done)
	info := infoPart(xmlbody.Info{ClientID: a.cfg.ClientID, Alias: alias})
	a.sendMessageWhenOnline(done, info, message.Part{Type: xmlbody.ContentTypeRegroup, Data: regroup.Marshal()})
}

// onRegroup takes the notification that a regroup has been created or removed (TS 24.281 21.2.1.3, 21.2.1.4).
func (a *Agent) onRegroup(tx *transport.ServerTx, body []byte) {
	regroup, err := xmlbody.ParseRegroup(body)
	lacksPreconfigured := regroup.Action == xmlbody.RegroupCreate && message.CheckURI(regroup.Preconfigured) != nil
	if err == nil && (message.CheckURI(regroup.URI) != nil || lacksPreconfigured) {
		err = errors.New("a regroup needs a URI of its own, and that of its preconfigured group")
	}
	if err != nil {
		a.refuseFor(tx, err)
		return
	}
	tx.Reply(200)
	regroup.Groups = usableURIs(regroup.Groups)
	regroup.Users = usableURIs(regroup.Users)
	a.cfg.Handler.OnRegroup(regroup)
}

func usableURIs(uris []string) []string {
	uris = slices.Clone(uris[:min(len(uris), maxRegroupList)])
	return slices.DeleteFunc(uris, func(uri string) bool { return message.CheckURI(uri) != nil })
}

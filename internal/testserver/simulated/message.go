package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// onMessage hands a MESSAGE to its procedure. A location report that has an mcvideo-info beside it is an alert's.
func (u *user) onMessage(r *request) *refusal {
	switch refused := u.checkAuthorised(); {
	case refused != nil:
		return refused
	case !r.hasInfo && r.others[xmlbody.ContentTypeLocation] != nil:
		return u.onLocationReport(r)
	case r.info.RequestType == groupChangeRequest:
		return u.onGroupChangeRequest(r)
	case r.info.ResponseType == groupChangeResponse:
		return u.onGroupChangeResponse(r)
	}
	return u.onAlert(r)
}

// write sends the user a letter: a MESSAGE that is no emergency. Letters keep their order, hold up no
// notice, and get one transaction each. It reports false if too many are waiting.
func (u *user) write(info xmlbody.Info, more ...message.Part) bool {
	if len(u.letters) >= maxLetters {
		return false
	}
	info.RequestURI = u.id
	if u.letters = append(u.letters, append([]message.Part{infoPart(info)}, more...)); len(u.letters) == 1 {
		u.sendLetter()
	}
	return true
}

func (u *user) sendLetter() {
	d := u.newDialog()
	m := d.Request("MESSAGE")
	u.server.addServiceHeaders(m)
	u.setBody(m, u.letters[0]...)
	d.send(m, func(*message.Message) {
		if u.letters = u.letters[1:]; len(u.letters) > 0 {
			u.sendLetter()
		}
	})
}

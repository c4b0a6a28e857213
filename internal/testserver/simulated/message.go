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
	case r.others[xmlbody.ContentTypeRegroup] != nil:
		return u.onRegroup(r)
	case r.others[xmlbody.ContentTypeAffiliationCommand] != nil:
		return u.onAffiliationCommand(r)
	case r.info.RequestType == xmlbody.RequestAliasBinding:
		return u.onAliasBinding(r)
	case r.info.RequestType == groupChangeRequest:
		return u.onGroupChangeRequest(r)
	case r.info.ResponseType == groupChangeResponse:
		return u.onGroupChangeResponse(r)
	}
	return u.onAlert(r)
}

// queuedMessage is a MESSAGE that is not a notice. done, which may be nil, gets its final response.
type queuedMessage struct {
	parts []message.Part
	done  func(*message.Message)
}

func (m queuedMessage) finish(res *message.Message) {
	if m.done != nil {
		m.done(res)
	}
}

// dropMessages gives up the MESSAGEs that wait. The one under way is removed when it is answered.
func (u *user) dropMessages() {
	underWay := min(1, len(u.messages))
	for _, m := range u.messages[underWay:] {
		m.finish(&message.Message{Status: 480})
	}
	u.messages = u.messages[:underWay]
}

// queueMessage sends the user a MESSAGE that is not a notice, and reports false if too many are waiting.
// These keep their order and are not retried. They have a queue of their own, so that they delay no notice.
func (u *user) queueMessage(done func(*message.Message), info xmlbody.Info, more ...message.Part) bool {
	info.RequestURI = u.id
	return u.queueParts(done, append([]message.Part{infoPart(info)}, more...)...)
}

// queueParts does the same for a body that is complete.
func (u *user) queueParts(done func(*message.Message), parts ...message.Part) bool {
	if len(u.messages) >= maxMessages {
		return false
	}
	u.messages = append(u.messages, queuedMessage{parts, done})
	if len(u.messages) == 1 {
		u.sendNextMessage()
	}
	return true
}

// newMessage returns a MESSAGE for the user without a body, and the dialog that sends it.
func (u *user) newMessage() (*userDialog, *message.Message) {
	d := u.newDialog()
	m := d.Request("MESSAGE")
	u.server.addServiceHeaders(m)
	return &d, m
}

func (u *user) sendNextMessage() {
	d, m := u.newMessage()
	u.setBody(m, u.messages[0].parts...)
	d.send(m, func(res *message.Message) {
		u.messages[0].finish(res)
		u.messages = u.messages[1:]
		if len(u.messages) > 0 {
			u.sendNextMessage()
		}
	})
}

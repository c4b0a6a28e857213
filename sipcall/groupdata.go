package sipcall

import (
	"errors"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// WatchGroup returns a watch on a group's dynamic data (TS 24.281 8.2.1.6). changed gets each notification.
func (a *Agent) WatchGroup(group string, changed func(xmlbody.GroupData)) *Watch {
	ignoreIfNil(&changed)
	return &Watch{
		agent: a, subject: "the group " + group, event: "presence", accept: xmlbody.ContentTypePresence,
		body: []message.Part{
			infoPart(xmlbody.Info{RequestURI: group}),
			{Type: xmlbody.ContentTypeFilter, Data: xmlbody.FilterAll.Marshal()},
		},
		take: func(body []byte) error {
			data, err := xmlbody.ParseGroupData(body)
			if err != nil {
				return err
			}
			if !message.SameURI(data.Group, group) {
				return errors.New("the notification is about something else")
			}
			changed(data)
			return nil
		},
	}
}

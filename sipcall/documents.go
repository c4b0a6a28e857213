package sipcall

import (
	"fmt"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// WatchDocuments subscribes at psi to the changes of the documents with those selectors, in place of
// any watched before (RFC 5875, TS 24.484 6.3.13).
func (a *Agent) WatchDocuments(psi string, selectors []string, changed func(xmlbody.Diff)) {
	ignoreIfNil(&changed)
	a.documents.stop()
	a.documents = &subscription{
		agent: a, target: psi, event: "xcap-diff", accept: xmlbody.ContentTypeDiff, expires: "3600",
		body: func() []message.Part {
			list := recipientsPart(selectors...)
			list.Disposition = ""
			return []message.Part{infoPart(xmlbody.Info{AccessToken: a.authorisation.token}), list}
		},
		onNotification: func(body []byte) {
			if diff, err := xmlbody.ParseDiff(body); err != nil {
				a.cfg.Handler.OnError(fmt.Errorf("news of a document: %w", err))
			} else {
				changed(diff)
			}
		},
	}
	a.documents.start()
}

package simulated

import (
	"net/url"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/xmlbody"
)

// subscribedDocument is an entry of an xcap-diff subscription, with the version last reported.
type subscribedDocument struct{ selector, path, etag string }

// takeDocumentList reads which documents a SUBSCRIBE names (RFC 5875). A refresh may leave the list out.
func (sub *subscription) takeDocumentList(r *request) *refusal {
	list := r.others[xmlbody.ContentTypeResourceLists]
	keepsList := list == nil && sub.documents != nil
	if sub.event != diffEvent || keepsList {
		return nil
	}
	named, err := xmlbody.ParseResourceLists(list)
	if err != nil || len(named.URIs) > 2*maxAffiliations+2 {
		return malformed("Bad Resource List")
	}
	sub.documents = nil
	for _, selector := range named.URIs {
		selector = strings.TrimPrefix(selector, sub.user.server.cfg.Documents.Root+"/")
		if path, err := url.PathUnescape(strings.TrimPrefix(selector, "/")); err == nil {
			sub.documents = append(sub.documents, subscribedDocument{selector: selector, path: "/" + path})
		}
	}
	return nil
}

// diff lists what has changed since the last NOTIFY.
func (sub *subscription) diff() xmlbody.Diff {
	store := sub.user.server.cfg.Documents
	diff := xmlbody.Diff{Root: store.Root + "/"}
	for i, subscribed := range sub.documents {
		if etag := store.get(subscribed.path).etag; etag != subscribed.etag {
			diff.Documents = append(diff.Documents,
				xmlbody.DocumentChange{Selector: subscribed.selector, PreviousETag: subscribed.etag, NewETag: etag})
			sub.documents[i].etag = etag
		}
	}
	return diff
}

// SetDocument stores a document and notifies those who subscribe to it.
func (s *Server) SetDocument(path string, data []byte) {
	s.cfg.Documents.Set(path, data)
	s.notifyDocumentSubscribers(func(subscribed string) bool { return subscribed == path })
}

func (s *Server) notifyDocumentSubscribers(changed func(path string) bool) {
	s.loop.Do(func() {
		for _, sub := range s.subscriptions {
			if slices.ContainsFunc(sub.documents, func(d subscribedDocument) bool { return changed(d.path) }) {
				sub.notify()
			}
		}
	})
}

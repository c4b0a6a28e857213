package sipcall

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The document servers serve every mission critical service under MCPTT's identifier (TS 24.481 6.3.13.1).
const (
	documentService    = "urn:urn-7:3gpp-service.ims.icsi.mcptt"
	documentServiceTag = `;+g.3gpp.icsi-ref="urn%3Aurn-7%3A3gpp-service.ims.icsi.mcptt"`
)

// DocumentServer describes a configuration or group management server, which reports changes to documents.
type DocumentServer struct {
	// PSI is the public service identity of its subscription proxy.
	PSI string
	// NewKey makes a CSK for this server, once for each dialog. It is called off the loop, and may block.
	// Default: the bodies are protected as the agent's others are.
	NewKey func(context.Context) (SubscriptionKey, error)
	// OnChange gets each notification.
	OnChange func(xmlbody.Diff)
	// OnRefusal is told that the server has refused the subscription, that there is no key for it, or that a
	// notification cannot be used. The agent tries again later, unless the server takes no such subscription at all.
	OnRefusal func(error)
}

// SubscriptionKey is a CSK that protects one subscription. Its methods are called on the loop, and do what
// their namesakes in [KeyOffer] and [Protector] do.
type SubscriptionKey interface {
	Message() []byte
	Protect(parts []Part) ([]Part, error)
	Unprotect(parts []Part) ([]Part, error)
}

// DocumentSubscription follows documents at one server (TS 24.484 6.3.13.2.2, TS 24.481 6.3.13.2.1, RFC 5875).
// It lasts across outages. Call its methods on the agent's loop.
type DocumentSubscription struct {
	subscription subscription
	selectors    []string
}

// SubscribeDocuments returns a subscription that sends nothing until [DocumentSubscription.Follow].
func (a *Agent) SubscribeDocuments(server DocumentServer) *DocumentSubscription {
	ignoreIfNil(&server.OnChange)
	ignoreIfNil(&server.OnRefusal)
	d := &DocumentSubscription{}
	d.subscription = subscription{
		agent: a, target: server.PSI, event: "xcap-diff", accept: xmlbody.ContentTypeDiff, expires: "3600",
		mark: a.markForDocumentServer, body: d.body, newKey: server.NewKey,
		persistent: true, onRefusal: server.OnRefusal,
		onNotification: func(body []byte) {
			diff, err := xmlbody.ParseDiff(body)
			if err != nil {
				a.cfg.Handler.OnError(fmt.Errorf("news of a document: %w", err))
				return
			}
			server.OnChange(diff)
		},
	}
	a.documents.all = append(a.documents.all, d)
	return d
}

// Follow subscribes to the documents and elements with those selectors, in place of any before. The server then
// reports the present state of each, even if the list is the same. An empty list ends the subscription.
func (d *DocumentSubscription) Follow(selectors []string) {
	alreadyAsked := d.subscription.stage == subscribing && slices.Equal(selectors, d.selectors)
	d.selectors = slices.Clone(selectors)
	if len(selectors) == 0 {
		d.subscription.stop()
	} else if !alreadyAsked {
		d.subscription.refresh()
	}
}

func (d *DocumentSubscription) body() []message.Part {
	info := xmlbody.MCPTTInfo{AccessToken: d.subscription.agent.authorisation.token}
	return []message.Part{
		{Type: xmlbody.ContentTypeMCPTTInfo, Data: info.Marshal()},
		{Type: xmlbody.ContentTypeResourceLists, Data: xmlbody.ResourceLists{URIs: d.selectors}.Marshal()},
	}
}

// markForDocumentServer leaves out MCVideo's feature tags, which would steer the request to the MCVideo server.
func (a *Agent) markForDocumentServer(req *message.Message) {
	address, _, _ := strings.Cut(a.contact(), ">")
	req.Add("Contact", address+">"+documentServiceTag)
	req.Set("P-Preferred-Service", documentService)
}

// WatchDocuments subscribes at psi to the changes of the documents with those selectors, in place of any that it
// has watched before. [Agent.SubscribeDocuments] can follow several servers, each under its own key.
func (a *Agent) WatchDocuments(psi string, selectors []string, changed func(xmlbody.Diff)) {
	s := &a.documents
	if s.watch != nil {
		s.watch.Follow(nil)
		s.all = slices.DeleteFunc(s.all, func(d *DocumentSubscription) bool { return d == s.watch })
	}
	s.watch = a.SubscribeDocuments(DocumentServer{PSI: psi, OnChange: changed})
	s.watch.Follow(selectors)
}

// documentSubscriptions are an agent's subscriptions to documents.
type documentSubscriptions struct {
	all   []*DocumentSubscription
	watch *DocumentSubscription // the one of WatchDocuments
}

func (s *documentSubscriptions) start() {
	for _, d := range s.all {
		if len(d.selectors) > 0 {
			d.subscription.start()
		}
	}
}

func (s *documentSubscriptions) hasten() {
	for _, d := range s.all {
		if len(d.selectors) > 0 {
			d.subscription.hasten()
		}
	}
}

func (s *documentSubscriptions) stop() {
	for _, d := range s.all {
		d.subscription.stop()
	}
}

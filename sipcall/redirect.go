package sipcall

import (
	"net/url"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// followRedirect sends a request outside a dialog to where a 301 or a 302 points (RFC 3261 8.1.3.4). It may carry
// a token, a position or a camera's offer, so it stays in its domain, and as secure as it was.
func (r *request) followRedirect(res *message.Message) {
	if r.msg.To().Tag() != "" || r.msg.Method == "REGISTER" || r.msg.Method == "OPTIONS" {
		r.finish(res, nil)
		return
	}
	r.redirectedFrom = append(r.redirectedFrom, r.msg.URI)
	for _, value := range res.List("Contact") {
		uri, _, _ := strings.Cut(message.ParseAddress(value).URI, "?") // a Request-URI has no headers
		inDomain := message.CheckURI(uri) == nil && strings.EqualFold(message.Host(uri), message.Host(r.msg.URI))
		asSecure := message.IsSecure(uri) || !message.IsSecure(r.msg.URI)
		if inDomain && !overridesHost(uri) && asSecure && !containsURI(r.redirectedFrom, uri) {
			r.msg.URI = uri
			r.challenges = challenges{}
			r.resend()
			return
		}
	}
	r.finish(res, nil)
}

// overridesHost reports a URI that a proxy may send to another host than its own (RFC 3261 19.1.1).
func overridesHost(uri string) bool {
	plain, err := url.PathUnescape(uri)
	return err != nil || strings.Contains(strings.ToLower(plain), ";maddr=")
}

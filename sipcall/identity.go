package sipcall

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// associatedIdentities returns the usable URIs in a registrar's P-Associated-URI (RFC 7315 4.1).
func associatedIdentities(res *message.Message) (uris []string) {
	for _, value := range res.List("P-Associated-URI") {
		if uri := message.ParseAddress(value).URI; message.CheckURI(uri) == nil {
			uris = append(uris, uri)
		}
	}
	return uris
}

// identity is the public user identity for every request but REGISTER. The registered one is barred if the
// registrar lists only others, of which the first is the default (TS 24.229 5.1.1.2.1).
func (a *Agent) identity() string {
	associated := a.registration.associated
	if len(associated) == 0 || containsURI(associated, a.cfg.Identity) {
		return a.cfg.Identity
	}
	return associated[0]
}

// defaultSIPIdentity is the default public user identity, or the first after it that is no tel URI.
func (a *Agent) defaultSIPIdentity() string {
	for _, uri := range a.registration.associated {
		if strings.HasPrefix(strings.ToLower(uri), "sip") {
			return uri
		}
	}
	return a.identity()
}

// isOwnIdentity reports whether a URI is one that we register or use.
func (a *Agent) isOwnIdentity(uri string) bool {
	return containsURI([]string{a.cfg.Identity, a.identity()}, uri)
}

func containsURI(uris []string, uri string) bool {
	return slices.ContainsFunc(uris, func(other string) bool { return message.SameURI(other, uri) })
}

// addPrivateIdentity names the private identity, by which an IMS core finds the subscriber (TS 24.229 5.1.1.2.2,
// 5.1.1.2.3). The answer to a challenge takes its place.
func (a *Agent) addPrivateIdentity(req *message.Message, domain string) {
	if !a.cfg.hasPrivateIdentity {
		return
	}
	username := a.cfg.Credentials.Username
	_, realm, _ := strings.Cut(username, "@")
	req.Add("Authorization", fmt.Sprintf(`Digest username=%s, realm=%s, uri=%s, nonce="", response=""`,
		message.Quote(username), message.Quote(cmp.Or(realm, domain)), message.Quote(req.URI)))
}

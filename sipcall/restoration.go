package sipcall

import (
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/imsbody"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// demandsRestoration reports the 504 by which the IMS core says that it has lost our registration. It counts only
// from a proxy that the registration has named (TS 24.229 5.1.2A.1.6).
func (a *Agent) demandsRestoration(res *message.Message) bool {
	if res == nil || res.Status != 504 || !imsbody.DemandsRegistration(partOfType(res, imsbody.ContentTypeCore)) {
		return false
	}
	proxies := slices.Concat(a.registration.serviceRoute, a.registration.path)
	asserted := assertedSIPIdentity(res)
	return slices.ContainsFunc(proxies, func(proxy string) bool { return message.SameURI(message.ParseAddress(proxy).URI, asserted) })
}

// restoreRegistration starts an initial registration, unless the request's owner has begun a recovery of its own.
func (a *Agent) restoreRegistration(r *request, res *message.Message) {
	a.forgetChallenges()
	if !r.stale() {
		err := fmt.Errorf("the network has lost our registration: %w", failure(res, nil))
		a.reconnect(err, a.current, a.backoff(err))
	}
}

// partOfType returns a part of a body that the IMS core has written, which knows no CSK. It is nil without one.
func partOfType(m *message.Message, contentType string) []byte {
	parts, _ := m.Parts() // a body that cannot be split has no such part
	for _, part := range parts {
		if part.Type == contentType {
			return part.Data
		}
	}
	return nil
}

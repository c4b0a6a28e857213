package simulated

import (
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// xmlPolicy is what the service configuration asks for. Without one, a secure server asks for everything.
func (s *Server) xmlPolicy() bodysec.Policy {
	if s.cfg.KeyServer == nil {
		return bodysec.Policy{}
	}
	disabled := s.cfg.Documents.get(ServiceConfigPath).disabled
	return bodysec.Policy{Confidentiality: !disabled.confidentiality, Integrity: !disabled.integrity}
}

// lacksKey reports a user who cannot be told anything, since it would have to be protected.
func (u *user) lacksKey() bool { return !u.hasKey() && u.server.xmlPolicy() != (bodysec.Policy{}) }

// setBody writes a body for the user, protected as policy asks (TS 24.281 6.6). The user may be nil.
func (u *user) setBody(m *message.Message, parts ...message.Part) {
	if u != nil && u.hasKey() {
		var err error
		parts, err = bodysec.Protect(parts, u.keys.current.XML(u.id), u.server.xmlPolicy())
		if err != nil {
			u.server.cfg.Logger.Error("a body cannot be protected, and is left out", "user", u.id, "error", err)
			parts = nil
		}
	}
	m.SetBody(parts...)
}

// serveProtected reads the body of a request to a secure server, whose sender is known by now, and then
// runs its procedure.
func (u *user) serveProtected(r *request, procedure func() *refusal) *refusal {
	parts, refused := partsOf(r.Message)
	if refused != nil {
		return refused
	}
	serve := func(find xmlsec.Lookup, keyed bool) *refusal {
		if refused := u.unprotect(r, parts, find, keyed); refused != nil {
			return refused
		}
		return procedure()
	}
	i := slices.IndexFunc(parts, func(p message.Part) bool { return p.Type == keys.MessageType })
	mayBringKey := r.Method == "REGISTER" || (r.Method == "PUBLISH" && r.To().Tag() == "")
	if i < 0 || !mayBringKey {
		return serve(u.findXMLKey, u.hasKey())
	}
	return u.takeClientKey(r, parts[i].Data, func(find xmlsec.Lookup) *refusal { return serve(find, true) })
}

// unprotect verifies and decrypts a request's body. A BYE and an alert are served even if that fails.
func (u *user) unprotect(r *request, parts []message.Part, find xmlsec.Lookup, keyed bool) (refused *refusal) {
	policy := u.server.xmlPolicy()
	plain, err := bodysec.Unprotect(parts, find, policy)
	if err == nil {
		r.body, refused = readParts(plain)
		if refused != nil {
			return refused
		}
	}
	if err == nil && !keyed && policy.Confidentiality && (r.hasInfo || r.others != nil) {
		err = bodysec.ErrDecrypt // without a key, no XML could be sent back
	}
	if err == nil || r.Method == "BYE" {
		return nil
	}
	if alert, ok := clearAlert(r.Method, parts); ok {
		r.body = alert
		return nil
	}
	if errors.Is(err, bodysec.ErrIntegrity) {
		return &refusal{status: 403, warning: bodysec.ErrIntegrity.Error()}
	}
	return &refusal{status: 403, warning: bodysec.ErrDecrypt.Error()}
}

// clearAlert returns the body of an unprotected alert, less all else that it asks for. It lets a client
// that can get no keys raise an alert.
func clearAlert(method string, parts []message.Part) (body, bool) {
	b, refused := readParts(parts)
	signed := slices.ContainsFunc(parts, func(p message.Part) bool { return p.Type == xmlsec.SignatureType })
	if refused != nil || signed || method != "MESSAGE" || b.info.Alert != yes || len(b.info.Encrypted) > 0 {
		return body{}, false
	}
	b.info.Emergency, b.info.ImminentPeril = absent, absent
	b.info.RequestType, b.info.ResponseType = "", ""
	return b, true
}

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
	off := s.cfg.Documents.get(ServiceConfigPath).off
	return bodysec.Policy{Confidentiality: !off.confidentiality, Integrity: !off.integrity}
}

// lacksKey reports a user who cannot be told anything, since it would have to be protected.
func (u *user) lacksKey() bool { return !u.hasKey() && u.server.xmlPolicy() != (bodysec.Policy{}) }

// setBody writes a body for the user, protected as policy asks (TS 24.281 6.6). The user may be nil.
func (u *user) setBody(m *message.Message, parts ...message.Part) {
	if u != nil && u.hasKey() {
		var err error
		if parts, err = bodysec.Protect(parts, u.keys.current.XML(u.id), u.server.xmlPolicy()); err != nil {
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
	if i < 0 || r.Method != "REGISTER" && (r.Method != "PUBLISH" || r.To().Tag() != "") {
		return serve(u.findXMLKey, u.hasKey())
	}
	return u.takeClientKey(r, parts[i].Data, func(find xmlsec.Lookup) *refusal { return serve(find, true) })
}

func (u *user) unprotect(r *request, parts []message.Part, find xmlsec.Lookup, keyed bool) (refused *refusal) {
	policy := u.server.xmlPolicy()
	plain, err := bodysec.Unprotect(parts, find, policy)
	if err == nil {
		if r.body, refused = readParts(plain); refused != nil {
			return refused
		}
	}
	if err == nil && !keyed && policy.Confidentiality && (r.hasInfo || r.others != nil) {
		err = bodysec.ErrDecrypt // nothing could be sent back
	}
	switch {
	case err == nil, r.Method == "BYE", r.takeClearAlert(parts):
		return nil
	case errors.Is(err, bodysec.ErrIntegrity):
		return &refusal{status: 403, warning: bodysec.ErrIntegrity.Error()}
	}
	return &refusal{status: 403, warning: bodysec.ErrDecrypt.Error()}
}

// takeClearAlert lets a client that can get no keys raise an alert, and do nothing else with that request.
func (r *request) takeClearAlert(parts []message.Part) bool {
	b, refused := readParts(parts)
	signed := slices.ContainsFunc(parts, func(p message.Part) bool { return p.Type == xmlsec.SignatureType })
	if refused != nil || signed || r.Method != "MESSAGE" || b.info.Alert != yes || len(b.info.Encrypted) > 0 {
		return false
	}
	b.info.Emergency, b.info.ImminentPeril, b.info.RequestType, b.info.ResponseType = absent, absent, "", ""
	r.body = b
	return true
}

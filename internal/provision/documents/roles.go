package documents

import (
	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Aliases lists the functional aliases that the user profile offers. The caller must not change them.
func (s *Set) Aliases() []xmlbody.ProfileAlias { return s.user.Aliases }

// MayBindAlias checks a request to bind a functional alias to groups, or to unbind it (TS 24.281 20.4.2.1).
func (s *Set) MayBindAlias() error {
	return s.require(s.user.Allow.BindAlias, "allow-functional-alias-binding-with-group")
}

// MayCallAdHoc checks that the system has ad hoc group calls (TS 24.281 22.2.2.1.1).
func (s *Set) MayCallAdHoc() error {
	if s.HasService && !s.Service.AdHocCalls {
		return &emergency.PermissionError{Document: "service configuration", Element: "allow-adhoc-group-call-support"}
	}
	return nil
}

// SessionType returns the session type of a group's calls, or "" without its document.
func (s *Set) SessionType(id string) string {
	switch g, known := s.groups[message.Canonical(id)]; {
	case !known:
		return ""
	case g.prearranged:
		return xmlbody.SessionPrearranged
	}
	return xmlbody.SessionChat
}

package sipcall

import (
	"errors"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// AdHoc says whom an ad hoc group call is for (TS 24.281 22.2.2.1.1). A new call has either Users or Criteria.
type AdHoc struct {
	Users []string
	// Criteria have the server find the users. None may hold a comma.
	Criteria []string
	// Protected asks the server for a preconfigured group, whose key protects the media.
	Protected bool
}

// apply writes the call's part of the mcvideo-info, and returns the list of its users, if there is one.
func (h AdHoc) apply(info *xmlbody.Info) (recipients message.Part) {
	info.Criteria = strings.Join(h.Criteria, ",")
	if h.Protected {
		info.EndToEndSecurity = xmlbody.True
	}
	if len(h.Users) == 0 {
		return message.Part{}
	}
	return recipientsPart(h.Users...)
}

// takeAdHocGroup notes the identity that the server has given the group, which our later requests repeat.
func (s *Session) takeAdHocGroup(info xmlbody.Info) {
	if s.sessionInfo.SessionType == xmlbody.SessionAdHoc && message.CheckURI(info.CallingGroupID) == nil {
		s.sessionInfo.RequestURI = info.CallingGroupID
	}
}

// ChangeParticipants has the server invite users to an ad hoc group call, and remove others from it, as soon as the
// call is up (TS 24.281 22.2.6.1.1). done is called once.
func (s *Session) ChangeParticipants(invite, remove []string, done func(error)) {
	ignoreIfNil(&done)
	switch {
	case s.sessionInfo.SessionType != xmlbody.SessionAdHoc:
		done(errors.New("only the participants of an ad hoc group call can be changed"))
	case s.stage >= leaving:
		done(ErrEnded)
	case len(s.modifications.waiting) >= maxModifications:
		done(errTooManyModifications)
	default:
		participants := append(withMethod(invite, "INVITE"), withMethod(remove, "BYE")...)
		s.modify(&modification{participants: participants, done: func(reply Reply) { done(reply.Err) }})
	}
}

// withMethod gives each URI the parameter, which stands before any headers (RFC 3261 19.1.1).
func withMethod(users []string, method string) (uris []string) {
	for _, user := range users {
		hostStart := strings.LastIndexByte(user, '@') + 1
		host, headers, hasHeaders := strings.Cut(user[hostStart:], "?")
		uri := user[:hostStart] + host + ";method=" + method
		if hasHeaders {
			uri += "?" + headers
		}
		uris = append(uris, uri)
	}
	return uris
}

package sipcall

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// WatchParticipants subscribes to who is in a group call, until [Session.UnwatchParticipants] or the end of the
// session (TS 24.281 9.2.3.2, RFC 4575). changed gets everyone who is in it, after each notification.
func (s *Session) WatchParticipants(changed func(users []string)) {
	ignoreIfNil(&changed)
	a := s.agent
	var roster xmlbody.Roster
	s.conference.stop()
	s.conference = &subscription{
		agent: a, target: s.Identity(), event: "conference", accept: xmlbody.ContentTypeConference, expires: maxExpires,
		body: func() []message.Part {
			roster = xmlbody.Roster{} // each SUBSCRIBE brings the full state
			return []message.Part{infoPart(xmlbody.Info{RequestURI: s.sessionInfo.RequestURI, ClientID: a.cfg.ClientID})}
		},
		onRefusal: func(err error) { a.cfg.Handler.OnError(fmt.Errorf("follow who is in the call: %w", err)) },
		onNotification: func(body []byte) {
			conference, err := xmlbody.ParseConference(body)
			if err == nil {
				err = roster.Apply(conference)
			}
			switch {
			case err == nil:
				users := roster.Users()
				s.participantAliases = aliasesIn(users)
				changed(present(users))
			case errors.Is(err, xmlbody.ErrMissedVersion):
				s.conference.startLater(0)
			case !errors.Is(err, xmlbody.ErrStaleVersion):
				a.cfg.Handler.OnError(fmt.Errorf("news of who is in the call: %w", err))
			}
		},
	}
	s.conference.start()
}

// UnwatchParticipants ends the subscription of [Session.WatchParticipants], if there is one.
func (s *Session) UnwatchParticipants() {
	s.conference.end()
	s.conference = nil
}

// ParticipantAliases has the functional alias of each user who has one in the last notification of
// [Session.WatchParticipants] (TS 24.281 9.2.3.6.1), or is nil.
func (s *Session) ParticipantAliases() map[string]string { return maps.Clone(s.participantAliases) }

func aliasesIn(users []xmlbody.ConferenceUser) (aliases map[string]string) {
	for _, user := range users {
		i := slices.IndexFunc(user.Endpoints, func(e xmlbody.Endpoint) bool { return message.CheckURI(e.Alias) == nil })
		if i < 0 {
			continue
		}
		if aliases == nil {
			aliases = map[string]string{}
		}
		aliases[user.ID] = user.Endpoints[i].Alias
	}
	return aliases
}

// present leaves out those who are listed but have left, or are still being called.
func present(users []xmlbody.ConferenceUser) (ids []string) {
	inCall := func(e xmlbody.Endpoint) bool {
		return inList("connected, on-hold, muted-via-focus", e.Status) || e.Status == ""
	}
	for _, user := range users {
		if len(user.Endpoints) == 0 || slices.ContainsFunc(user.Endpoints, inCall) {
			ids = append(ids, user.ID)
		}
	}
	return ids
}

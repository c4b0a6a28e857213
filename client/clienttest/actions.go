package clienttest

import (
	"fmt"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// SetUser adds or replaces an account, as when a token is renewed or a permission withdrawn.
func (s *Server) SetUser(u User) error {
	if err := u.check(); err != nil {
		return wrap(err)
	}
	s.cfg.Accounts.Set(u.account())
	return nil
}

// HangUp releases a user from its newest call. Like the actions below, it does not wait for the client's
// answer, and fails if there is nothing to act on.
func (s *Server) HangUp(user string) error { return wrap(s.core.Load().HangUp(user)) }

// StartTransmission grants a user a transmission that it has not asked for: a remote start.
func (s *Server) StartTransmission(user string) error { return wrap(s.core.Load().Grant(user)) }

// RevokeTransmission takes a user's permission away, with a cause of TS 24.581 such as 4, pre-empted.
func (s *Server) RevokeTransmission(user string, cause uint16) error {
	return wrap(s.core.Load().Revoke(user, cause))
}

// EndTransmission ends a user's transmission with a Transmission End Request.
func (s *Server) EndTransmission(user string) error { return wrap(s.core.Load().EndTransmission(user)) }

// EndReception ends a user's reception of sender's stream with a Media Reception End Request.
func (s *Server) EndReception(user, sender string) error {
	return wrap(s.core.Load().EndReception(user, sender))
}

// OverrideReception stops sender's stream for a user, and tells it that by's stream has taken its place.
func (s *Server) OverrideReception(user, sender, by string) error {
	if err := message.CheckURI(by); err != nil {
		return wrap(err)
	}
	return wrap(s.core.Load().OverrideReception(user, sender, by))
}

// RemoveRegroup removes a regroup that a client has created, tells its members and ends its call.
func (s *Server) RemoveRegroup(id string) error { return wrap(s.core.Load().RemoveRegroup(id)) }

func wrap(err error) error {
	if err != nil {
		return fmt.Errorf("clienttest: %w", err)
	}
	return nil
}

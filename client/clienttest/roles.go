package clienttest

import (
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Alias holds the rules of a functional alias. The server refuses an activation by leaving the alias out of
// its NOTIFY.
type Alias struct {
	// ID is the alias's URI.
	ID string
	// Users may activate it. Default: all.
	Users []string
	// MaxUsers may hold it at one time. A further user is told that it can take the alias over, which displaces
	// the earliest. Default: 1.
	MaxUsers int
	// NoTakeOver refuses that user instead.
	NoTakeOver bool
	// Lifetime is how long an activation lasts unless the client publishes it again. Default: no limit.
	Lifetime time.Duration
	// Calls are the aliases that a holder may call under this one, and CalledFrom those that may call it. Any
	// other gets 403 with warning 171 or 172. Default: all.
	Calls, CalledFrom []string
}

// AdHoc holds the rules of ad hoc group calls. A criterion is an alias that a user holds, a group that it is
// affiliated to, or its Organization. Those who meet all of a call's criteria are called, and released once they
// do not.
type AdHoc struct {
	// Disabled refuses these calls, with warning 186.
	Disabled bool
	// MaxParticipants bounds the users in a caller's list, and those in a call after a change. More get 403 with
	// warning 189. Default: 256.
	MaxParticipants int
	// MaxDuration is how long a call may last (timer TNG3). Default: no limit.
	MaxDuration time.Duration
	// KeyGroup is the preconfigured group whose keys protect a call with end-to-end security.
	// Default: sip:adhoc@ and the host of [Options.PSI].
	KeyGroup string
}

// AliasHolders lists the users who hold a functional alias, the earliest first.
func (s *Server) AliasHolders(alias string) []string { return s.core.Load().AliasHolders(alias) }

// DeactivateAlias takes a functional alias from a user, as an administrator does. It fails if the user does not
// hold it.
func (s *Server) DeactivateAlias(user, alias string) error {
	return wrap(s.core.Load().DeactivateAlias(user, alias))
}

func (a Alias) check() error {
	for _, uri := range slices.Concat([]string{a.ID}, a.Users, a.Calls, a.CalledFrom) {
		if err := message.CheckURI(uri); err != nil {
			return fmt.Errorf("%q: %w", uri, err)
		}
	}
	if a.MaxUsers < 0 || a.Lifetime < 0 {
		return errors.New("want limits of zero or more")
	}
	return nil
}

func (a AdHoc) check() error {
	if err := message.CheckURI(a.KeyGroup); err != nil && a.KeyGroup != "" {
		return fmt.Errorf("%q: %w", a.KeyGroup, err)
	}
	if a.MaxParticipants < 0 || a.MaxDuration < 0 {
		return errors.New("want limits of zero or more")
	}
	return nil
}

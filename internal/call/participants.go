package call

import (
	"fmt"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/call/callerr"
)

// participants is who is in a group call (TS 24.281 9.2.3).
type participants struct {
	watched bool // the user's choice, which holds for every session of the call
	users   []string
	aliases map[string]string // by user
}

// Participants lists who is in a group call, if that is watched.
func (c *Call) Participants() []string { return slices.Clone(c.participants.users) }

// WatchParticipants starts the subscription afresh, or ends it. A call that is not up subscribes once it is.
func (c *Call) WatchParticipants(on bool) error {
	if on && !c.showsParticipants() {
		return fmt.Errorf("%w: only a group call that is no broadcast shows who is in it", callerr.ErrCallState)
	}
	c.participants = participants{watched: on}
	if c.session != nil {
		c.session.UnwatchParticipants()
	}
	if c.stage == Established {
		c.watchParticipants()
	}
	return nil
}

func (c *Call) showsParticipants() bool { return c.Kind.OnGroup() && !c.Broadcast() }

// watchParticipants subscribes in the present session, if the user wants that (TS 24.281 9.2.3.2).
func (c *Call) watchParticipants() {
	if !c.participants.watched || !c.showsParticipants() {
		return
	}
	session := c.session
	session.WatchParticipants(func(users []string) {
		aliases := session.ParticipantAliases()
		if !slices.Equal(users, c.participants.users) || !maps.Equal(aliases, c.participants.aliases) {
			c.participants.users = users
			c.participants.aliases = aliases
			c.listener.OnParticipants(c.Participants(), maps.Clone(aliases))
		}
	})
}

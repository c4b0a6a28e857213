package call

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
)

// groupChangeTimeout is how long the other user's client has to say whether it has selected the group.
const groupChangeTimeout = 30 * time.Second

// selection is the user's selected group, and the remote changes of other users' (TS 24.281 9.2.4).
type selection struct {
	group   string
	pending []*groupChange
}

// groupChange is a request of ours that waits for the other user's client.
type groupChange struct {
	sipcall.GroupChange
	done    func(error)
	timeout *loop.Timer
}

// SelectGroup notes the group that the user has selected.
func (m *Manager) SelectGroup(group string) { m.selection.group = group }

// SelectedGroup returns the group that the user or another one has last selected.
func (m *Manager) SelectedGroup() string { return m.selection.group }

// ChangeSelectedGroup asks another user's client to select a group (TS 24.281 9.2.4.2.1). Unless there is an
// error, done gets the outcome.
func (m *Manager) ChangeSelectedGroup(user, group string, done func(error)) error {
	if err := m.documents.MaySelectFor(user, group); err != nil {
		return err
	}
	change := &groupChange{GroupChange: sipcall.GroupChange{User: user, Group: group}, done: done}
	change.timeout = m.loop.After(groupChangeTimeout, func() { m.selection.settle(change, callerr.ErrTimeout) })
	m.selection.pending = append(m.selection.pending, change)
	m.agent.AskGroupChange(change.GroupChange, func(err error) {
		if err != nil {
			m.selection.settle(change, err)
		}
	})
	return nil
}

// settle gives a request its outcome, unless it has had one.
func (s *selection) settle(change *groupChange, err error) {
	i := slices.Index(s.pending, change)
	if i < 0 {
		return
	}
	s.pending = slices.Delete(s.pending, i, i+1)
	change.timeout.Stop()
	change.done(err)
}

func (m *Manager) onGroupChangeResponse(response sipcall.GroupChange, selected bool) {
	var err error
	if !selected {
		err = callerr.ErrRefused
	}
	for _, change := range m.selection.pending {
		if message.SameURI(change.User, response.User) && message.SameURI(change.Group, response.Group) {
			m.selection.settle(change, err)
			return
		}
	}
}

// onGroupChangeRequest selects a group for another user, if ours allows it (TS 24.281 9.2.4.2.2).
func (m *Manager) onGroupChangeRequest(change sipcall.GroupChange) {
	conclude := func(err error) {
		if err == nil {
			m.selection.group = change.Group
			m.listener.OnGroupChanged(change)
		}
		m.agent.AnswerGroupChange(change, err == nil)
	}
	m.listener.AskGroupChange(change, func(allowed bool) {
		switch {
		case !allowed:
			conclude(callerr.ErrRefused)
		case change.Affiliate:
			m.Affiliate([]string{change.Group}, true, conclude)
		default:
			conclude(nil)
		}
	})
}

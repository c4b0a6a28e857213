package call

import (
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/provision/store"
)

// Declaration is an emergency or an imminent peril that the user has declared in an off-network group call.
type Declaration = store.Declaration

// declarations outlive a restart, since the call goes on among the other devices. They are kept here, so that a run
// without that group, or without OffNetwork, still stores them and their end.
type declarations struct {
	kept []Declaration // each group's oldest first
	// unheard is true for a group on which an earlier run has left one standing, and false once its call is heard.
	unheard map[string]bool
}

// Declarations lists those on a group.
func (h Host) Declarations(group string) []Declaration { return h.manager.declarations.on(group) }

func (d *declarations) on(group string) (found []Declaration) {
	for _, kept := range d.kept {
		if kept.Group == group {
			found = append(found, kept)
		}
	}
	return found
}

// KeepDeclarations replaces those on a group, and saves any change.
func (h Host) KeepDeclarations(group string, latest []Declaration) {
	d := &h.manager.declarations
	if slices.Equal(latest, d.on(group)) {
		return
	}
	var others []Declaration
	for _, kept := range d.kept {
		if kept.Group != group {
			others = append(others, kept)
		}
	}
	d.kept = append(others, latest...)
	h.manager.state.save()
}

// OnCallHeard says that another device has announced a group's call.
func (h Host) OnCallHeard(group string) { h.manager.declarations.unheard[group] = false }

// restore takes up an earlier run's. stoodDown says that the user has stood down before they were read.
func (d *declarations) restore(stored []Declaration, stoodDown bool) {
	standing := map[string]bool{}
	for _, earlier := range stored {
		standing[earlier.Group] = !earlier.Ended // a group's last one counts
	}
	for group := range standing {
		if _, isHeard := d.unheard[group]; !isHeard {
			d.unheard[group] = standing[group]
		}
	}
	if stoodDown {
		stored = allEnded(stored)
	}
	d.kept = append(stored[:len(stored):len(stored)], d.kept...)
}

func allEnded(list []Declaration) (ended []Declaration) {
	for _, d := range list {
		d.Ended = true
		ended = append(ended, d)
	}
	return ended
}

// checkCallsHeard finds a declaration of an earlier run whose end a stand-down has had nobody to tell. Its call may be
// long over, which nothing will ever show, so only the stand-downs that are now under way fail for it.
func (m *Manager) checkCallsHeard() error {
	for _, kept := range m.declarations.kept {
		if m.declarations.unheard[kept.Group] {
			m.loop.Post(func() { clear(m.declarations.unheard) })
			return fmt.Errorf("no device has answered on %s, where an earlier run's urgent call may go on: it is made normal when it is next heard", kept.Group)
		}
	}
	return nil
}

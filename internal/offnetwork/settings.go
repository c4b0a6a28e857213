package offnetwork

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/link"
)

// Settings are the app's choices, which package offnetwork of the API documents and has checked.
type Settings struct {
	Interface    string
	Sockets      link.Sockets
	Groups       []Group
	Peers        *Peers
	Organization string
	// Timers and Counters are by their names in TS 24.281 annexes B and C and TS 24.581 11, such as "TFG1".
	Timers   map[string]time.Duration
	Counters map[string]int
}

// Group is a group's off-network configuration (TS 24.483 6.2). Zero is a value that is not configured.
type Group struct {
	ID      string // canonical
	Address netip.Addr
	// MaxTransmitters is how many members may transmit at once.
	MaxTransmitters int
	// SelfArbitration has each member decide on its own transmission (TS 24.581 7.3). Else one decides for all (7.2).
	SelfArbitration bool
	// MaxDuration bounds a call, and the other two its emergency and its imminent peril.
	MaxDuration, EmergencyTimeout, PerilTimeout time.Duration
}

// timer returns a timer's configured value, or zero for its default.
func (m *Manager) timer(name string) time.Duration { return m.settings.Timers[name] }

// counter returns a counter's configured limit, or zero for its default.
func (m *Manager) counter(name string) int { return m.settings.Counters[name] }

// groups lists the user's off-network groups.
func (m *Manager) groups() []Group { return m.settings.Groups }

// group finds one of them by its canonical ID.
func (m *Manager) group(id string) (Group, bool) {
	for _, group := range m.groups() {
		if group.ID == id {
			return group, true
		}
	}
	return Group{}, false
}

// organization returns the name that the user's alerts carry.
func (m *Manager) organization() string { return m.settings.Organization }

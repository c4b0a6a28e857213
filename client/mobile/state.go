package mobile

import "github.com/mcvideo/mcvideo/client"

// State is a client at one moment.
type State struct {
	Online bool
	// Emergency is the user's own emergency state.
	Emergency bool
	// Alert is the user's own: 1 none, 2 pending, 3 confirmed, 4 being cancelled.
	Alert         int
	SelectedGroup string
	Affiliated    *List
	// AlertGroup is as Client.AlertGroup.
	AlertGroup   string
	ManualAnswer bool
	// Alias is the functional alias that Client.UseAlias has chosen, while it is active.
	Alias string

	calls    []*client.Call
	alerts   []client.Alert
	devices  []client.Device
	aliases  map[string]client.AliasState
	regroups []client.Regroup
	groups   map[string]client.GroupState
	peers    map[string]client.PeerState
}

// Alert is an emergency alert that stands.
type Alert struct {
	User string
	// Group, or in a private call Peer, is where it went.
	Group, Peer  string
	Organization string
	// Location is nil if it is not known.
	Location *Location
	// Own marks this user's alert, which is Pending until the server has confirmed it.
	Own, Pending bool
	// Alias is the functional alias of another user, or "".
	Alias string
	// OffNetwork marks another user's alert that has come only from a device nearby, and this user's while a device
	// nearby acknowledges it.
	OffNetwork bool
}

// AlertCount returns the number of alerts that stand.
func (s *State) AlertCount() int { return len(s.alerts) }

// AlertAt returns an alert, counted from 0, or nil if there is no such. The user's own come first, and then
// the others' from the oldest.
func (s *State) AlertAt(index int) *Alert {
	if index < 0 || index >= len(s.alerts) {
		return nil
	}
	a := s.alerts[index]
	return &Alert{
		User: a.User, Group: a.Group, Peer: a.Peer, Organization: a.Organization, Location: wrapLocation(a.Location),
		Own: a.Own, Pending: a.Pending, Alias: a.Alias, OffNetwork: a.OffNetwork,
	}
}

// CallCount returns the number of calls that have not ended.
func (s *State) CallCount() int { return len(s.calls) }

// CallAt returns a call, counted from 0 and the oldest, or nil if there is no such.
func (s *State) CallAt(index int) *Call { return wrapCall(at(s.calls, index)) }

// List is a list of users or groups.
type List struct{ items []string }

// Size returns the number of items.
func (l *List) Size() int { return len(l.items) }

// Get returns an item, counted from 0, or "" if there is no such.
func (l *List) Get(index int) string { return at(l.items, index) }

// at returns the zero value for an index out of range, since a panic would end the whole app.
func at[T any](items []T, index int) (item T) {
	if index >= 0 && index < len(items) {
		return items[index]
	}
	return item
}

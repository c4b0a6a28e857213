package client

// State is a client at one moment. The numbers are those of TS 24.281 annex G, where 1 is idle.
// [AlertStateNone] and the constants beside it name them.
type State struct {
	Online bool
	// Emergency is the user's own emergency state, MVES.
	Emergency bool
	// Alert is MVEA: 1 no alert, 2 confirm pending, 3 initiated, 4 cancel pending.
	Alert int
	// Groups and Peers have the states that are not idle, by ID.
	Groups map[string]GroupState
	Peers  map[string]PeerState
	// Alerts are those that stand: the user's own, and then the last 1,024 of other users, oldest first.
	// Those that have come only from a device nearby follow, up to as many again.
	Alerts []Alert
	// AlertGroup is as [Client.AlertGroup].
	AlertGroup string
	// Affiliated lists the groups that the server says the user is affiliated to.
	Affiliated []string
	// SelectedGroup is as [Client.SelectGroup] or another user last set it.
	SelectedGroup string
	// ManualAnswer is the answer mode, as [Client.SetManualAnswer] has left it.
	ManualAnswer bool
	// Devices are the user's clients, while [Client.WatchDevices] is on.
	Devices []Device
	// Calls are those that have not ended, oldest first.
	Calls []*Call
	// Aliases has the user's functional aliases, except those that are deactivated. Alias is the one that
	// [Client.UseAlias] has chosen, while it is active.
	Aliases map[string]AliasState
	Alias   string
	// Regroups are those that stand, as [RegroupChanged] has told them, oldest first.
	Regroups []Regroup
}

// GroupState is the emergency state of one group.
type GroupState struct {
	// MVEG and MVIG are the group's emergency and imminent peril:
	// 1 none, 2 in progress, 3 cancel pending, 4 confirm pending.
	MVEG, MVIG int
	// MVEGC and MVIGC are our own such call on the group: 1 capable, 2 requested, 3 granted.
	MVEGC, MVIGC int
	// MVEA is our own alert to the group.
	MVEA int
}

// PeerState is the emergency state of a private call, numbered as MVEG, MVEGC and MVEA.
type PeerState struct{ MVEPP, MVEPC, MVPEA int }

// State returns a snapshot.
func (c *Client) State() (state State) {
	c.read(func() {
		now := c.manager.EmergencyStates()
		state = State{
			Online: c.manager.Online(), Emergency: now.MVES, Alert: int(now.MVEA),
			Groups: map[string]GroupState{}, Peers: map[string]PeerState{}, Aliases: map[string]AliasState{},
			Affiliated: c.manager.Affiliated(), SelectedGroup: c.manager.SelectedGroup(), AlertGroup: c.manager.AlertGroup(),
			ManualAnswer: c.manager.ManualAnswer(), Devices: c.devicesOf(c.manager.Devices()),
		}
		for _, alert := range c.manager.Alerts() {
			state.Alerts = append(state.Alerts, alertOf(alert))
		}
		for _, inner := range c.manager.AllCalls() {
			state.Calls = append(state.Calls, callOf(inner))
		}
		state.Alias = c.manager.UsedAlias()
		for _, alias := range c.manager.Aliases() {
			state.Aliases[alias.URI] = AliasState(alias.Status)
		}
		for _, regroup := range c.manager.Regroups() {
			state.Regroups = append(state.Regroups, regroupOf(regroup))
		}
		for _, g := range now.Groups {
			state.Groups[g.ID] = GroupState{int(g.MVEG), int(g.MVIG), int(g.MVEGC), int(g.MVIGC), int(g.MVEA)}
		}
		for _, p := range now.Peers {
			state.Peers[p.ID] = PeerState{int(p.MVEPP), int(p.MVEPC), int(p.MVPEA)}
		}
	})
	return state
}

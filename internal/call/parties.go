package call

// Parties is who a call is with. It can change until the call is established: the server names the group of an ad
// hoc call and the holder of a functional alias, and a regroup may take the place of a group.
type Parties struct {
	// Group is "" unless the call is on one. Peer is the caller, or the user or URL that we called.
	Group, Peer string
	// CallerAlias is the functional alias of an incoming call's caller, and CalledAlias the one that was called.
	CallerAlias, CalledAlias string
}

// CurrentParties may be called from any goroutine. The loop reads the fields of the call.
func (c *Core) CurrentParties() Parties { return *c.parties.Load() }

func (c *Core) setParties(parties Parties) {
	c.Parties = parties
	c.parties.Store(&parties)
}

// setGroup moves a call that has no emergency states to a group.
func (c *Call) setGroup(group string) {
	parties := c.Parties
	parties.Group = group
	c.setParties(parties)
	c.target = GroupTarget(group)
}

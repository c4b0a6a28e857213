package simulated

import "slices"

// onLeft applies the session release policy (TS 24.281 6.3.8). A private call ends when either side leaves, a
// broadcast or a call being set up when its caller does, and any other when the last participant does. A strict
// server also ends a group call in which a BYE leaves only one (6.3.3.2.4).
func (c *call) onLeft(gone *leg) {
	if c.over {
		return
	}
	carriesCall := func(l *leg) bool { return (l.joined() || l.invite != nil) && !l.isBroadcastReceiver() }
	abandoned := c.setup != nil && c.setup.caller == gone
	if again := c.legOf(gone.user); abandoned && again != nil && again.joined() {
		c.stopSetup() // the caller has not left, but is in the call by a later INVITE
		abandoned = false
	}
	leavesOne := c.server.cfg.Strict && gone.bye != nil && len(c.legs) <= 1
	if slices.ContainsFunc(c.legs, carriesCall) && !c.private() && !abandoned && !leavesOne {
		c.checkSetup()
		c.arbitrate()
		return
	}
	if c.server.cfg.Strict && gone.bye != nil && gone.bye.hasInfo {
		c.byeInfo = &gone.bye.info
	}
	c.markOver()
	// The others stay until the last media of the leg that left has been forwarded to them.
	gone.afterMedia(c.hangUpAll)
}

// markOver takes a call out of use, so that nobody can join it any more.
func (c *call) markOver() {
	c.over = true
	c.limit.Stop()
	c.stopSetup()
	if g := c.group; g.call == c {
		g.call = nil
		g.server.onGroupDataChanged(g.id)
	}
	delete(c.server.sessions, c.name)
	c.dissolveAdHoc()
	c.forgetIfIdle()
	c.queue = nil
	c.releaseServer()
}

// restartLimit starts the timer that bounds a call: the private call timer (TS 24.281 10.2.2.4.1, 15.4.1), or a
// group's TNG3, which does not run during an emergency (6.3.3.5).
func (c *call) restartLimit() {
	c.limit.Stop()
	limit := c.policy.MaxCallDuration
	if c.private() {
		limit = c.server.cfg.MaxPrivateCall
	}
	if limit == 0 || c.priority == Emergency {
		return
	}
	c.limit = c.server.loop.After(limit, func() {
		if c.ambientType != "" {
			c.releaseReason = releasedOnExpiry
		}
		c.markOver()
		c.hangUpAll()
	})
}

// switchTimers follows the start or the end of a group's emergency with timers TNG2 and TNG3 (TS 24.281
// 6.3.3.5.2).
func (g *group) switchTimers() {
	g.tng2.Stop()
	if limit := g.server.cfg.MaxEmergency; limit > 0 && g.priority == Emergency {
		g.tng2 = g.server.loop.After(limit, g.onEmergencyExpired)
	}
	if g.call != nil {
		g.call.restartLimit()
	}
}

// onEmergencyExpired ends an emergency that nobody has cancelled. Its alerts stand (TS 24.281 6.3.3.1.15).
func (g *group) onEmergencyExpired() {
	g.server.cfg.Logger.Info("emergency expired", "group", g.id)
	g.setPriority(Normal)
	n := g.notice("")
	n.info.Emergency = no
	g.notifyMembers(n, true, nil, nil)
	g.forgetIfIdle()
}

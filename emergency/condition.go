package emergency

// condition is an emergency or an imminent peril on one target, and our call's part in it (TS 24.281 annex G).
type condition struct {
	group GroupState // MVEG, MVIG or MVEPP
	call  CallState  // MVEGC, MVIGC or MVEPC
}

func idleCondition() condition { return condition{GroupNone, CallCapable} }

func (c *condition) moveGroup(e event) { c.group = groupTable.next(c.group, e) }
func (c *condition) moveCall(e event)  { c.call = callTable.next(c.call, e) }

// inForce reports whether the server has declared the condition, and not yet its end.
func (c condition) inForce() bool { return c.group == GroupInProgress || c.group == GroupCancelPending }

// wantedByUser reports whether the user has asked for the condition, and not for its end.
func (c condition) wantedByUser() bool {
	return c.call == CallRequested || (c.call == CallGranted && c.group != GroupCancelPending)
}

// involvesUser reports whether a call or a request of the user's depends on the condition.
func (c condition) involvesUser() bool { return c.call != CallCapable || c.group == GroupCancelPending }

// pending reports whether a request for the condition, or for its end, waits for the server.
func (c condition) pending() bool {
	return c.group == GroupConfirmPending || c.group == GroupCancelPending || c.call == CallRequested
}

// request records that the user asks for the condition (6.2.8.1.1, 6.2.8.1.9, 6.2.8.3.2).
func (c *condition) request() {
	if c.group == GroupCancelPending {
		c.moveCall(lapsed) // the cancellation that is on its way takes the earlier grant with it
	}
	c.moveGroup(asked)
	c.moveCall(asked)
}

// cancel records that the user asks for the condition's end (6.2.8.1.3, 6.2.8.1.11, 6.2.8.3.6).
func (c *condition) cancel() {
	if c.call == CallRequested {
		c.withdraw()
	}
	c.moveGroup(cancelAsked)
}

// abandon gives up a request that will have no answer. Unlike a refusal, it leaves an earlier grant in place.
func (c *condition) abandon() {
	c.moveGroup(failed)
	c.moveCall(failed)
}

// withdraw records that the user's call has no part in the condition any more: the server has refused the
// request (6.2.8.1.5, 6.2.8.3.5), or the user has taken it back.
func (c *condition) withdraw() {
	c.moveGroup(failed)
	c.moveCall(released)
}

// end records the server's word that the condition is over. Clauses differ on what becomes of a call
// that is only requested, so the caller names the call's event: released resets it, and lapsed does not.
func (c *condition) end(callEvent event) {
	c.moveGroup(ended)
	c.moveCall(callEvent)
}

// releaseCall records that our call is over, and with it every request that it carried (6.2.8.1.17,
// 6.2.8.1.18).
func (c *condition) releaseCall(target Target) {
	if *c == idleCondition() {
		return // this spares a normal call the tables
	}
	c.moveGroup(failed)
	c.moveGroup(cancelFailed)
	c.moveCall(released)
	if target.Private {
		c.moveGroup(ended)
	}
}

// conditions are the two conditions of one target. A peer's imminent peril stays idle.
type conditions struct{ emergency, peril condition }

func idleConditions() conditions { return conditions{idleCondition(), idleCondition()} }

func (c *conditions) of(p Priority) *condition {
	if p == Emergency {
		return &c.emergency
	}
	return &c.peril
}

func (c conditions) idle() bool { return c == idleConditions() }

func (c conditions) involveUser() bool { return c.emergency.involvesUser() || c.peril.involvesUser() }

func (c conditions) priority() Priority {
	switch {
	case c.emergency.inForce():
		return Emergency
	case c.peril.inForce():
		return Peril
	}
	return Normal
}

// begin records the server's word that a condition is in progress.
func (c *conditions) begin(p Priority) {
	c.of(p).moveGroup(begun)
	switch {
	case p == Emergency:
		c.peril.end(released) // an emergency displaces imminent peril (6.2.8.1.4)
	case c.emergency.inForce():
		c.emergency.end(lapsed) // a server declares no peril during an emergency, so we have missed its end
	}
}

// apply follows the indications in a body from the server. If they end the emergency, our own call on it
// takes emergencyCallEvent.
func (c *conditions) apply(target Target, in Indications, emergencyCallEvent event) {
	if in.Emergency == False {
		c.emergency.end(emergencyCallEvent)
	}
	if in.Peril == False {
		c.peril.end(released)
	}
	if in.Emergency == True {
		c.begin(Emergency)
	} else if in.Peril == True && !target.Private {
		c.begin(Peril)
	}
}

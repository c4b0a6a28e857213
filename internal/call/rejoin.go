package call

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/sipcall/verdict"
)

// A lost group call is tried again at once, and then after pauses that grow by rejoinStep. No attempt follows
// rejoinLimit, which is as long as one may ring: members who have not answered by then are not rung again.
const (
	rejoinLimit = 3 * time.Minute
	maxRejoins  = 6
	rejoinStep  = 500 * time.Millisecond
)

// rejoin is the effort to get back into a group call whose session the server has lost.
type rejoin struct {
	attempts int
	began    time.Time // when the session was lost
	// identity is that of the lost session, if the next attempt goes to it (TS 24.281 9.2.1.2.4).
	identity string
	verdict  verdict.Verdict // on the last INVITE
	dropped  bool            // the session ended by a BYE, which may have been the end of the call
	// misrouted is the refusal of a new call that is made again, on another group.
	misrouted error
	timer     *loop.Timer
	oldBye    func() // ends the session that the call has left to join afresh, or is nil
}

func (r *rejoin) leaveOldSession() {
	if r.oldBye != nil {
		r.oldBye()
		r.oldBye = nil
	}
}

// mayRejoin reports whether a session that is being released is a lost one, or a failed attempt to rejoin.
func (c *Call) mayRejoin(ending sipcall.Ending) bool {
	wasUp := c.stage == Established || c.stage == Interrupted
	if !wasUp || !c.Kind.OnGroup() {
		return false
	}
	attemptFailed := c.rejoin.attempts > 0 && (ending == sipcall.Failed || ending == sipcall.Rejected)
	leftToJoinAfresh := ending == sipcall.HungUp // the user's own hang-up has ended the call already
	return ending == sipcall.Lost || attemptFailed || leftToJoinAfresh
}

// goesOn reports whether such a session's end is followed by another attempt.
func (r *rejoin) goesOn(ending sipcall.Ending, wanted emergency.Priority) bool {
	if r.attempts >= maxRejoins || (!r.began.IsZero() && time.Since(r.began) >= rejoinLimit) {
		return false
	}
	if r.refused(ending) {
		// The old call is over, but one that the user has made urgent is worth starting afresh.
		return r.identity != "" && wanted != emergency.Normal
	}
	return true
}

// refused reports that an attempt has ended because the server itself refused it.
func (r *rejoin) refused(ending sipcall.Ending) bool {
	return ending == sipcall.Rejected && r.verdict.IsRefusal()
}

// explain returns how the call has ended. If there was none to go back to, the server's BYE meant what it said.
func (r *rejoin) explain(ending sipcall.Ending, err error) (sipcall.Ending, error) {
	if r.dropped && r.refused(ending) {
		return sipcall.Released, nil
	}
	return ending, err
}

func (c *Call) scheduleRejoin(ending sipcall.Ending, err error) {
	r := &c.rejoin
	if r.began.IsZero() {
		r.began = time.Now()
	}
	switch {
	case ending == sipcall.Lost && c.Kind.RejoinsByIdentity:
		r.identity = c.identity
	case r.refused(ending):
		r.identity = ""
	}
	r.dropped = r.dropped || errors.Is(err, sipcall.ErrDropped)
	c.Logger.Info("rejoining the call", "error", err)
	c.session = nil
	r.timer = c.manager.loop.After(time.Duration(r.attempts)*rejoinStep, c.tryRejoin)
	r.attempts++
	c.onInterrupted()
}

// wantedPriority is what the user has asked of the call, if that still holds.
func (c *Call) wantedPriority() emergency.Priority {
	if c.wanted == emergency.Emergency && !c.manager.emergency.InEmergency() {
		return emergency.Normal
	}
	return c.wanted
}

// tryRejoin makes the next attempt now.
func (c *Call) tryRejoin() {
	m := c.manager
	c.rejoin.timer.Stop()
	m.leaveTarget(c.target, c)
	switch {
	case c.isMisrouted():
		c.reroute()
		return
	case !c.Kind.CanBeUrgent:
		c.invite(emergency.Plan{}, c.rejoin.identity)
		return
	}
	request := emergency.Request{Target: c.target, Priority: c.wantedPriority()}
	plan, out, err := m.emergency.Rejoin(time.Now(), request, c.permissions())
	if err != nil {
		c.finish(sipcall.Failed, err)
		return
	}
	c.invite(plan, c.rejoin.identity)
	m.applyEmergency(out, nil)
}

// onUrgentRejoin takes the 200 to an INVITE that went to a session identity, and asked for an emergency or an
// imminent peril. The server lets a user back in without reading that (TS 24.281 9.2.1.4.5), so the 200 grants
// nothing: an alert goes on by MESSAGE, and the rest is asked for again by re-INVITE.
func (c *Call) onUrgentRejoin(plan emergency.Plan, reply sipcall.Reply) {
	states := c.manager.emergency
	stillWanted := states.Declared(c.target) || c.wanted == plan.ResourcePriority
	reply.Verdict = verdict.Unanswered
	c.onReply(plan.Ticket, reply)
	c.setPriority(states.Priority(c.target))
	if stillWanted && c.stage != Ended {
		c.upgradeAgain(plan.ResourcePriority)
	}
}

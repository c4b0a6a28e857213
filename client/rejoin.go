package client

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/sipcall"
)

// A lost group call is tried again at once, and then after pauses that grow by rejoinStep.
const (
	maxRejoins = 6
	rejoinStep = 500 * time.Millisecond
)

// rejoin is the effort to get back into a group call whose session the server has lost.
type rejoin struct {
	interrupted bool // the app has been told
	attempts    int
	identity    string // of the lost session, for a prearranged call
	timer       *loop.Timer
}

func (c *Call) mayRejoin(ending sipcall.Ending) bool {
	retrying := c.rejoin.attempts > 0 && (ending == sipcall.Failed || ending == sipcall.Rejected)
	return !c.leaving && c.kind.isGroup() && c.established.settled() && (ending == sipcall.Lost || retrying)
}

// rejoinAfter schedules the next attempt, unless the server's answer shows that there is no call to go back to.
func (c *Call) rejoinAfter(ending sipcall.Ending, err error) bool {
	r := &c.rejoin
	refusal, refused := errors.AsType[*SIPError](err)
	switch {
	case r.attempts == maxRejoins:
		return false
	case ending == sipcall.Lost && c.kind == GroupCall:
		r.identity = c.identity
	case ending != sipcall.Rejected, refused && (refusal.Status == 408 || refusal.Status/100 == 5):
	case r.identity != "" && c.wantedPriority() != Normal:
		r.identity = "" // a call that the user has made urgent is worth starting afresh
	default:
		return false
	}
	c.log.Info("rejoining the call", "error", err)
	c.session, c.plane = nil, c.newPlane()
	r.timer = c.client.loop.After(time.Duration(r.attempts)*rejoinStep, c.tryRejoin)
	r.attempts++
	return true
}

// wantedPriority is what the user asked of the call, if that still holds.
func (c *Call) wantedPriority() Priority {
	if c.options.Priority == Emergency && !c.client.emergency.InEmergency() {
		return Normal
	}
	return c.options.Priority
}

func (c *Call) tryRejoin() {
	client := c.client
	client.leaveTarget(c.target, c)
	request := emergency.Request{Target: c.target, Priority: emergency.Priority(c.wantedPriority())}
	plan, out, err := client.emergency.StartCall(time.Now(), request, client.library.Permissions(c.target))
	if err != nil {
		c.finish(EndFailed, publicError(err))
		return
	}
	c.invite(plan, c.rejoin.identity)
	client.applyEmergency(out, nil)
}

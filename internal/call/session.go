package call

import (
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

// sessionHandler has what a call does for any of its SIP sessions, whichever side sent the INVITE.
func (c *Call) sessionHandler() sipcall.SessionHandler {
	return sipcall.SessionHandler{
		OnOfferRefused:      c.onOfferRefused,
		OnAnswerDropped:     c.plane.DropAnswer,
		UpgradeOffer:        c.plane.UpgradeOffer,
		AlertOutdated:       func() bool { return c.manager.emergency.AlertOutdated(c.target) },
		OnEstablished:       c.onEstablished,
		OnModified:          c.onModified,
		OnPriorityCorrected: c.onPriorityCorrected,
		OnInfo:              c.onInfo,
		OnInterrupted:       c.onInterrupted,
		OnResumed:           c.onSessionRestored,
		OnReleasing:         c.onReleasing,
		OnEnded:             c.onEnded,
	}
}

// onReply takes the outcome of an INVITE or a re-INVITE of ours.
func (c *Call) onReply(ticket emergency.Ticket, reply sipcall.Reply) {
	if reply.Err == nil && reply.WarningCode != 0 {
		c.listener.OnWarning(reply.WarningCode, reply.WarningText)
	}
	c.manager.settle(ticket, c.target, reply)
}

// onOfferRefused has the request made again if there is a plainer offer. An alert that it carried does not wait
// for that.
func (c *Call) onOfferRefused() (again bool) {
	if !c.plane.Simplify() {
		return false
	}
	m := c.manager
	c.Logger.Info("the offer was refused, so the plainest is tried")
	m.applyEmergency(m.emergency.SendAlertAlone(time.Now(), c.target), nil)
	return true
}

// onEstablished starts the user plane only after the app has been told, so that no grant comes before the call.
func (c *Call) onEstablished() {
	c.identity = c.session.Identity()
	c.rememberAdHocGroup()
	if c.stage == Interrupted { // this session has rejoined the call
		c.onResumed()
	} else {
		c.establish()
	}
	c.plane.Start()
	c.plane.AnnouncePeer()
}

func (c *Call) establish() {
	m := c.manager
	c.stage = Established
	c.established = time.Now()
	c.rejoin = rejoin{}
	c.markEarlierAlerts()
	c.listener.OnEstablished()
	c.watchParticipants()
	if c.priority != emergency.Emergency {
		m.reportLocation(m.locator.CallEstablished(time.Now(), c.Kind.OnGroup()))
	}
	c.plane.TransmitIfPulled()
}

// onModified takes the indications in the server's re-INVITE (TS 24.281 9.2.2.2.1.2).
func (c *Call) onModified(content sipcall.Content) {
	m := c.manager
	m.applyEmergency(m.emergency.Reinvited(c.target, indicationsOf(content)), &content)
	c.setPriority(priorityIn(content.Info, c.priority))
}

// onPriorityCorrected learns the group's priority from the server's correction of ours (TS 24.281 6.3.3.1.7).
func (c *Call) onPriorityCorrected(resourcePriority string) {
	m := c.manager
	if priority, known := m.priorityOf(resourcePriority); known && c.Kind.OnGroup() {
		m.applyEmergency(m.emergency.Corrected(c.target, priority), nil)
	}
}

// onInfo takes what the server says of our priority request (TS 24.281 6.2.8.1.13), or where it has stored our
// video (13.2.2.4).
func (c *Call) onInfo(content sipcall.Content) {
	m := c.manager
	if url := content.Info.VideoPushURL; url != "" && c.Kind.Target == callkind.Recorder {
		c.listener.OnRecordingStored(url)
	}
	m.applyEmergency(m.emergency.Info(c.target, indicationsOf(content)), &content)
	c.setPriority(priorityIn(content.Info, c.priority))
}

func (c *Call) onInterrupted() {
	if c.stage == Established {
		c.stage = Interrupted
		c.listener.OnInterrupted()
	}
}

// onSessionRestored follows an outage that the session has survived. A server announces a stream when it begins or
// when a member joins, and cannot be asked, so a chat that may have missed one is joined afresh, if that
// interrupts nothing.
func (c *Call) onSessionRestored() {
	if c.stage == Calling { // it still waits for its keys
		return
	}
	joinsAtWill := c.Kind.OnGroup() && !c.Kind.RejoinsByIdentity
	undisturbed := c.plane.Idle() && c.wanted == emergency.Normal && !c.manager.emergency.InEmergency()
	if c.manager.outage.silent && joinsAtWill && undisturbed && !c.session.Modifying() {
		c.rejoin.oldBye = c.session.Supersede()
		return
	}
	c.onResumed()
}

func (c *Call) onResumed() {
	c.stage = Established
	c.rejoin.leaveOldSession()
	c.rejoin = rejoin{}
	c.listener.OnResumed()
	c.watchParticipants()
	c.plane.ResumeReceptions()
	c.resendDowngrades()
}

// onReleasing stops the media (TS 24.581 6.2.2). The call outlives its session only if it may be rejoined.
func (c *Call) onReleasing(ending sipcall.Ending) {
	if c.mayRejoin(ending) || c.isMisrouted() {
		c.plane.Close(callerr.ErrInterrupted)
		c.newPlane() // at once, so that the user can ask to transmit in the next session
		return
	}
	c.stage = Ended
	c.plane.Close(callerr.ErrCallEnded)
}

func (c *Call) onEnded(ending sipcall.Ending, err error) {
	if c.isMisrouted() {
		c.awaitRoute()
		return
	}
	// The server may have counted the old session against a limit.
	makesRoom := c.rejoin.refused(ending) && c.rejoin.oldBye != nil
	if makesRoom {
		c.rejoin.leaveOldSession()
	}
	if c.stage == Ended || (!makesRoom && !c.rejoin.goesOn(ending, c.wantedPriority())) {
		c.finish(c.rejoin.explain(ending, err))
		return
	}
	c.scheduleRejoin(ending, err)
}

package client

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
)

// sessionHandler is a call as its SIP session sees it.
type sessionHandler struct {
	*Call
	ticket emergency.Ticket // of our INVITE
	asked  Priority         // by that INVITE
	ours   bool             // the server has accepted it
}

func (h *sessionHandler) Negotiated(agreement sdp.Agreement) { h.plane.agree(agreement) }

func (h *sessionHandler) Ringing() { h.client.emit(CallRinging{Call: h.Call}) }

func (h *sessionHandler) Replied(reply sipcall.Reply) {
	h.onReply(h.ticket, reply)
	if h.ours = reply.Err == nil; h.ours {
		h.setPriority(priorityIn(reply.Content.Info, h.asked))
	}
}

func (c *Call) onReply(ticket emergency.Ticket, reply sipcall.Reply) {
	if reply.Err == nil && reply.WarningCode != 0 {
		c.client.emit(ServerWarning{Call: c, Code: reply.WarningCode, Text: reply.WarningText})
	}
	c.client.settle(ticket, c.target, reply)
}

func (h *sessionHandler) Answered() {
	if !h.ours { // for a call of ours, the app hears that it is established before it hears of a grant
		h.plane.start()
	}
}

func (h *sessionHandler) Established() {
	if h.identity = h.session.Identity(); h.established.settled() {
		h.Resumed()
	} else {
		h.onEstablished()
	}
	h.plane.start()
	h.plane.announcePeer()
}

func (c *Call) onEstablished() {
	client := c.client
	c.log.Info("call established", "kind", c.kind, "priority", c.priority, "call_id", c.session.CallID())
	client.emit(CallEstablished{Call: c, Priority: c.priority})
	c.established.settle(nil)
	c.watchParticipants()
	if c.priority != Emergency {
		client.reportLocation(client.locator.CallEstablished(time.Now(), c.kind.isGroup()))
	}
	if c.incoming && c.weTransmit() {
		c.plane.transmitAsAsked()
	}
}

func (c *Call) watchParticipants() {
	if !c.client.cfg.WatchParticipants || !c.kind.isGroup() || c.Broadcast() {
		return
	}
	c.session.WatchParticipants(func(users []string) {
		if !slices.Equal(users, c.participants) {
			c.participants = users
			c.client.emit(ParticipantsChanged{Call: c, Users: slices.Clone(users)})
		}
	})
}

func (h *sessionHandler) Modified(content sipcall.Content) {
	h.client.applyEmergency(h.client.emergency.Reinvited(h.target, indicationsOf(content)), &content)
	h.setPriority(priorityIn(content.Info, h.priority))
}

func (h *sessionHandler) Corrected(content sipcall.Content) {
	if url := content.Info.VideoPushURL; url != "" && h.kind == ServerPushCall { // TS 24.281 13.2.2.4
		h.client.emit(RecordingStored{Call: h.Call, URL: url})
	}
	h.client.applyEmergency(h.client.emergency.Info(h.target, indicationsOf(content)), &content)
	h.setPriority(priorityIn(content.Info, h.priority))
}

func (h *sessionHandler) Interrupted() {
	if !h.rejoin.interrupted {
		h.rejoin.interrupted = true
		h.client.emit(CallInterrupted{Call: h.Call})
	}
}

func (h *sessionHandler) Resumed() {
	h.rejoin = rejoin{}
	h.client.emit(CallResumed{Call: h.Call})
	h.watchParticipants()
	h.plane.receiveAll(h.plane.liveStreams()...)
}

func (h *sessionHandler) Releasing(ending sipcall.Ending) {
	cause := ErrInterrupted
	if h.ringing = false; !h.mayRejoin(ending) {
		h.leaving, cause = true, ErrCallEnded
	}
	h.plane.close(cause)
}

func (h *sessionHandler) Ended(ending sipcall.Ending, err error) {
	err = publicError(err)
	if !h.leaving && h.rejoinAfter(ending, err) {
		h.Interrupted()
		return
	}
	h.finish([...]EndReason{
		sipcall.HungUp: EndHangup, sipcall.Released: EndRemote, sipcall.Declined: EndDeclined,
		sipcall.Cancelled: EndCancelled, sipcall.Rejected: EndRejected, sipcall.Failed: EndFailed, sipcall.Lost: EndFailed,
	}[ending], err)
}

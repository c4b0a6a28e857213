package client

import (
	"cmp"
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// applyEmergency carries out a step of the emergency states. content is the body that caused it, if one did.
func (c *Client) applyEmergency(out emergency.Output, content *sipcall.Content) {
	for _, m := range out.Send {
		c.sendAlert(m)
	}
	if out.Save {
		c.saveState()
	}
	for _, n := range out.Notices {
		c.onEmergencyNotice(n, content)
	}
	deadline, _ := c.emergency.Deadline()
	c.alerts.timer.Set(deadline)
	c.checkQuiet()
}

func (c *Client) onEmergencyNotice(n emergency.Notice, content *sipcall.Content) {
	group, peer := groupOrPeer(n.Target)
	switch n.Kind {
	case emergency.EmergencySet, emergency.EmergencyCleared:
		c.reportLocation(c.locator.SetEmergency(time.Now(), n.Kind == emergency.EmergencySet))
	case emergency.PriorityChanged, emergency.PriorityRestated:
		for _, call := range c.calls {
			if call.target == n.Target {
				call.setPriority(Priority(n.Priority))
			}
		}
		c.emit(PriorityChanged{Group: group, Peer: peer, Priority: Priority(n.Priority), By: n.By})
	case emergency.AlertRaised:
		e := AlertRaised{User: n.User, Group: group, Organization: n.Organization}
		if content != nil && content.Location != nil {
			e.Location = (*Location)(content.Location.Fix)
		}
		c.emit(e)
	case emergency.AlertCancelled:
		c.emit(AlertCancelled{User: n.User, Group: group, Organization: n.Organization, By: n.By})
	default:
		c.onOwnAlert(n)
	}
}

// settle gives the emergency states the outcome of a request.
func (c *Client) settle(ticket emergency.Ticket, target emergency.Target, reply sipcall.Reply) {
	result := emergency.Outcome{InfoFollows: reply.WarningCode == sipcall.WarningInfoFollows, Indications: indicationsOf(reply.Content)}
	if refusal, ok := errors.AsType[*sipcall.StatusError](reply.Err); ok && reply.Refused {
		result.Status = refusal.Status
	} else if reply.Err == nil {
		result.Status = 200
	}
	if a := c.alerts.byTarget[target]; a != nil {
		a.lastErr = publicError(reply.Err)
	}
	c.applyEmergency(c.emergency.Settle(time.Now(), ticket, result), &reply.Content)
}

func indicationsOf(content sipcall.Content) emergency.Indications {
	info := content.Info
	return emergency.Indications{
		Emergency: emergency.Flag(info.Emergency), Alert: emergency.Flag(info.Alert), Peril: emergency.Flag(info.ImminentPeril),
		OriginatedBy: message.Canonical(info.OriginatedBy), User: message.Canonical(info.CallingUserID),
		Organization: info.Organization, AlertReceived: emergency.Flag(info.AlertReceived),
	}
}

// urgency puts indications into the terms of a request, with the location that an alert takes.
func (c *Client) urgency(in emergency.Indications) sipcall.Urgency {
	u := sipcall.Urgency{
		Emergency: xmlbody.Flag(in.Emergency), Alert: xmlbody.Flag(in.Alert), ImminentPeril: xmlbody.Flag(in.Peril),
		OriginatedBy: in.OriginatedBy,
	}
	if in.Alert == emergency.True {
		u.Location = &xmlbody.Location{Emergency: true, Fix: c.locator.fix}
	}
	return u
}

// resourcePriority follows TS 24.281 6.2.8.1.15.
func (c *Client) resourcePriority(class emergency.Priority) string {
	service, defaults := &c.library.Service, &c.cfg.ResourcePriority
	switch class {
	case emergency.Emergency:
		return cmp.Or(service.EmergencyPriority, defaults.Emergency)
	case emergency.Peril:
		return cmp.Or(service.ImminentPerilPriority, defaults.ImminentPeril)
	}
	return cmp.Or(service.NormalPriority, defaults.Normal)
}

// priorityIn is the priority that a body states, or else fallback.
func priorityIn(info xmlbody.Info, fallback Priority) Priority {
	switch {
	case info.Emergency == xmlbody.True:
		return Emergency
	case info.ImminentPeril == xmlbody.True:
		return ImminentPeril
	case fallback == Emergency && info.Emergency == xmlbody.False, fallback == ImminentPeril && info.ImminentPeril == xmlbody.False:
		return Normal
	}
	return fallback
}

func groupTarget(uri string) emergency.Target { return emergency.Group(message.Canonical(uri)) }

func groupOrPeer(target emergency.Target) (group, peer string) {
	if target.Private {
		return "", target.ID
	}
	return target.ID, ""
}

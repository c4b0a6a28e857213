package client

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
)

func (c *Client) originate(kind CallKind, id string, options CallOptions) (*Call, error) {
	group, peer := id, ""
	if !kind.isGroup() {
		group, peer = "", id
	}
	urgent := options.Priority != Normal || options.Alert || c.emergency.InEmergency()
	if len(c.liveCalls()) >= c.cfg.MaxCalls && !urgent {
		return nil, ErrTooManyCalls
	}
	plan, out, err := c.planCall(kind, targetOf(kind, group, peer), options)
	if err != nil {
		return nil, err
	}
	call := c.newCall(kind, group, peer)
	call.options, call.priority = options, Priority(plan.ResourcePriority)
	call.broadcast.Store(options.Broadcast)
	call.plane = call.newPlane()
	c.emit(OutgoingCall{Call: call, Priority: call.priority})
	call.invite(plan, options.Rejoin)
	c.applyEmergency(out, nil)
	if options.Transmit || call.weTransmit() {
		_, err = call.plane.requestTransmission(TransmitOptions{})
	}
	return call, err
}

// planCall checks that the user may make the call, and says how urgent it is.
func (c *Client) planCall(kind CallKind, target emergency.Target, options CallOptions) (plan emergency.Plan, out emergency.Output, err error) {
	permissions := c.library.Permissions(target)
	switch options.Commencement {
	case CommenceAuto:
		err = permissions.Check(emergency.AskAutomaticAnswer, target)
	case CommenceManual:
		err = permissions.Check(emergency.AskManualAnswer, target)
	case CommenceForced:
		err = permissions.Check(emergency.ForceAutomaticAnswer, target)
	}
	switch spec := kind.spec(); {
	case err != nil:
	case spec.ambientType != "":
		err = c.library.MayView(kind == AmbientPullCall)
	case spec.canBeUrgent:
		request := emergency.Request{Target: target, Priority: emergency.Priority(options.Priority), Alert: options.Alert}
		return c.emergency.StartCall(time.Now(), request, permissions)
	}
	return plan, out, err
}

// invite starts the call's session. identity is set to rejoin one.
func (c *Call) invite(plan emergency.Plan, identity string) {
	client, plane, spec := c.client, c.plane, c.kind.spec()
	origin := sipcall.Origin{
		Type: spec.sessionType, AmbientType: spec.ambientType, Target: c.peer, Identity: identity,
		Broadcast: c.options.Broadcast && identity == "", Urgency: client.urgency(plan.Indications),
		Forced:  c.options.Commencement == CommenceForced || spec.ambientType != "",
		Prepare: plane.prepare,
		Media: func() (*sdp.Session, error) {
			if err := plane.open(sdp.Needs{Audio: !client.cfg.Media.NoAudio, Control: !c.options.NoControl}); err != nil {
				return nil, errors.Join(errors.New("open the call's media ports"), err)
			}
			return plane.sdp, nil
		},
	}
	if c.kind.isGroup() {
		origin.Target = c.group
	}
	switch {
	case origin.Forced, c.options.Commencement == CommenceAuto, c.kind == ServerPushCall:
		origin.AnswerMode = "Auto"
	case c.options.Commencement == CommenceManual:
		origin.AnswerMode = "Manual"
	}
	if plan.ResourcePriority != emergency.Normal {
		origin.ResourcePriority = client.resourcePriority(plan.ResourcePriority)
	}
	c.session = client.agent.Originate(origin, &sessionHandler{Call: c, ticket: plan.Ticket, asked: Priority(plan.ResourcePriority)})
}

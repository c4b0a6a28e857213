package call

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The warnings of TS 24.281 4.4.2 that show our knowledge of a regroup to be out of date.
const (
	warningNoDocument   = 113
	warningRegrouped    = 148
	warningUnknownGroup = 163
)

func reportsUnknownGroup(reply sipcall.Reply) bool {
	return reply.Err != nil && (reply.WarningCode == warningUnknownGroup || reply.WarningCode == warningNoDocument)
}

// regroupNoticeWait is how long a call on a regrouped group waits for the notification that follows its refusal
// (TS 24.281 9.2.1.4.2 step 5).
const regroupNoticeWait = 2 * time.Second

// route returns the group that a call for a group is made on: its regroup, while there is one (TS 24.281 21.2.1.3).
func (m *Manager) route(group string) string {
	if r := m.regroups.containing(group); r != nil {
		return r.URI
	}
	return group
}

// routeCall returns the kind and the group of the call that is made for a request. On a regroup that stands in for
// the group, the kind is the preconfigured group's, if that is known.
func (m *Manager) routeCall(kind callkind.Kind, group string, options Options) (callkind.Kind, string) {
	r := m.regroups.containing(group)
	switch {
	case r == nil, options.Rejoin != "":
		return kind, group
	case options.Broadcast:
		return kind, r.URI
	}
	return callkind.OfSession(cmp.Or(m.documents.SessionType(r.Preconfigured), kind.SessionType), ""), r.URI
}

// noteCallFor remembers the group that a call on its regroup is for.
func (m *Manager) noteCallFor(group string) {
	if r := m.regroups.containing(group); r != nil {
		r.home = message.Canonical(group)
	}
}

// preconfiguredFor returns the preconfigured group of a regroup, or "" for any other group.
func (m *Manager) preconfiguredFor(group string) string {
	if r := m.regroups.standing(group); r != nil {
		return r.Preconfigured
	}
	return ""
}

// configuredBy returns the group whose document and keys hold for the call, or else the call's peer.
func (c *Call) configuredBy() emergency.Target { return configuredBy(c.target, c.preconfigured) }

func configuredBy(target emergency.Target, preconfigured string) emergency.Target {
	if preconfigured == "" {
		return target
	}
	return emergency.Group(preconfigured)
}

// associatedGroup returns the constituent group through which the call goes to a group regroup, or ""
// (TS 24.281 9.2.1.2.1.1).
func (c *Call) associatedGroup() string {
	m := c.manager
	r := m.regroups.standing(c.Group)
	switch {
	case r == nil:
		return ""
	case m.regroups.containing(c.asked) == r:
		return c.asked
	}
	return m.constituentOf(r)
}

// joinRegroup joins a regroup that is a chat group, if the app allows it (TS 24.281 21.2.1.3).
func (m *Manager) joinRegroup(r *Regroup) {
	uri, preconfigured := r.URI, r.Preconfigured
	join := func(allowed bool) {
		if !allowed || m.regroups.standing(uri) == nil || m.callOn(GroupTarget(uri)) != nil {
			return
		}
		if _, err := m.originate(callkind.OfSession(xmlbody.SessionChat, ""), uri, Options{}); err != nil {
			m.report(fmt.Errorf("join the regroup %s: %w", uri, err))
		}
	}
	askIfChat := func(error) {
		if m.documents.SessionType(preconfigured) == xmlbody.SessionChat {
			m.listener.AskJoinRegroup(uri, join)
		}
	}
	if m.documents.SessionType(preconfigured) == "" {
		m.documents.RefreshFor(preconfigured, askIfChat)
	} else {
		askIfChat(nil)
	}
}

// noteUnknownRegroup takes the server's word that a regroup is gone. We may have missed its removal.
func (m *Manager) noteUnknownRegroup(target emergency.Target, reply sipcall.Reply) {
	r := m.regroups.find(target.ID)
	switch {
	case r == nil || !reportsUnknownGroup(reply):
		return
	case r.stands():
		m.takeRegroup(xmlbody.Regroup{Action: xmlbody.RegroupRemove, URI: r.URI}, true)
	default:
		m.endEmergencyOf(r)
	}
}

// noteMisrouting gives a new call one more try if its refusal shows that we had missed a regroup's creation or its
// removal. A call for help must not fail for that.
func (c *Call) noteMisrouting(reply sipcall.Reply) {
	regrouped := reply.WarningCode == warningRegrouped
	regroupGone := reportsUnknownGroup(reply) && !message.SameURI(c.Group, c.asked)
	if reply.Err != nil && c.stage == Calling && c.asked != "" && (regrouped || regroupGone) && c.rejoin.attempts == 0 {
		c.rejoin.misrouted = reply.Err
	}
}

func (c *Call) isMisrouted() bool { return c.rejoin.misrouted != nil && c.stage == Calling }

// awaitRoute follows the end of a misrouted call's session.
func (c *Call) awaitRoute() {
	c.session = nil
	c.rejoin.attempts++
	c.rejoin.timer = c.manager.loop.After(regroupNoticeWait, c.tryRejoin)
	c.rerouteIfKnown()
}

func (c *Call) rerouteIfKnown() {
	if c.isMisrouted() && c.session == nil && !message.SameURI(c.manager.route(c.asked), c.Group) {
		c.tryRejoin()
	}
}

// reroute makes a misrouted call again, on the group that it now belongs to.
func (c *Call) reroute() {
	m := c.manager
	refusal := c.rejoin.misrouted
	c.rejoin.misrouted = nil
	group := m.route(c.asked)
	if message.SameURI(group, c.Group) || m.callOn(GroupTarget(group)) != nil {
		c.finish(sipcall.Rejected, refusal)
		return
	}
	if c.options.Alert && m.emergency.Alert(c.target) != emergency.NoAlert { // it has gone on by MESSAGE
		c.options.Alert = false
		c.options.Priority = emergency.Emergency
	}
	c.setGroup(group)
	m.noteCallFor(c.asked)
	c.preconfigured = m.preconfiguredFor(group)
	plan, out, err := m.planCall(c.Kind, c.target, c.options)
	if c.options.Alert {
		m.raiseAlertIfCallIsForbidden(c.target, err)
	}
	if err == nil {
		err = c.start(plan, out)
	}
	if err != nil && c.session == nil {
		c.finish(sipcall.Rejected, errors.Join(refusal, err))
	}
}

package call

import (
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// maxAdHocGroups bounds the ad hoc groups that are remembered.
const maxAdHocGroups = 64

// adHocGroup is what the server says of an ad hoc group call when it begins, and not when the user rejoins it
// (TS 24.281 22.4.4.1.1).
type adHocGroup struct {
	identity, group, preconfigured string
}

func (c *Call) isAdHoc() bool { return c.Kind.Target == callkind.Chosen }

// adHocGroupOf returns what is known of the call that has a session identity.
func (m *Manager) adHocGroupOf(identity string) adHocGroup {
	for _, known := range slices.Backward(m.adHocGroups) {
		if message.SameURI(known.identity, identity) {
			return known
		}
	}
	return adHocGroup{}
}

func (m *Manager) isAdHocGroup(group string) bool {
	return slices.ContainsFunc(m.adHocGroups, func(known adHocGroup) bool { return known.group == group })
}

// rememberAdHocGroup lets an established call be rejoined.
func (c *Call) rememberAdHocGroup() {
	m := c.manager
	known := adHocGroup{identity: c.identity, group: message.Canonical(c.Group), preconfigured: c.preconfigured}
	if !c.isAdHoc() || slices.Contains(m.adHocGroups, known) {
		return
	}
	m.adHocGroups = append(m.adHocGroups[max(len(m.adHocGroups)+1-maxAdHocGroups, 0):], known)
	m.followAffiliations()
}

// adHoc returns whom the call's INVITE is for. One that rejoins the call invites nobody.
func (c *Call) adHoc(identity string) sipcall.AdHoc {
	adHoc := sipcall.AdHoc{Protected: c.manager.keys.HasKeys()}
	if identity == "" {
		adHoc.Users = c.options.Users
		adHoc.Criteria = c.options.Criteria
	}
	return adHoc
}

// takeAdHocGroup reads the 200 to our INVITE (TS 24.281 22.2.2.1.1).
func (c *Call) takeAdHocGroup(info xmlbody.Info) {
	if group := uriOrNone(info.CallingGroupID); group != "" {
		c.setGroup(group)
	}
	if c.preconfigured == "" {
		c.preconfigured = preconfiguredIn(info)
	}
}

func preconfiguredIn(info xmlbody.Info) string {
	return message.Canonical(uriOrNone(info.PreconfiguredGroup))
}

var errNoPreconfiguredGroup = fmt.Errorf("%w: the server has named no preconfigured group for the ad hoc call", callerr.ErrUnprotected)

// establishWithKeys establishes our call once it has its keys. Those of a new ad hoc group call can be looked for
// only now that the server has named their group, and no media passes until they are found.
func (c *Call) establishWithKeys() {
	plane := c.plane
	switch {
	case !plane.Keys().AwaitsGroup():
		c.onEstablished()
	case c.preconfigured == "":
		c.Hangup(errNoPreconfiguredGroup)
	default:
		c.manager.keys.TakeGroup(plane.Keys(), c.preconfigured, func(err error) {
			if c.plane != plane || c.stage == Ended {
				return
			}
			if err != nil {
				c.Hangup(err)
				return
			}
			c.onEstablished()
		})
	}
}

// ChangeParticipants invites users to an ad hoc group call, and removes others (TS 24.281 22.2.6.1.1). Unless there
// is an error, done gets the outcome.
func (c *Call) ChangeParticipants(invite, remove []string, done func(error)) error {
	switch {
	case !c.isAdHoc():
		return fmt.Errorf("%w: only an ad hoc group call has participants to change", callerr.ErrCallState)
	case len(c.options.Criteria) > 0:
		return fmt.Errorf("%w: the criteria decide who is in this call", callerr.ErrCallState)
	case c.stage == Ringing:
		return callerr.ErrCallState
	case c.session == nil:
		return errors.Join(callerr.ErrCallState, callerr.ErrInterrupted)
	}
	c.session.ChangeParticipants(invite, remove, done)
	return nil
}

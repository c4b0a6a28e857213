package simulated

import (
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// areaState is what a client has been told of one area.
type areaState struct {
	inside  bool // as the client has confirmed it
	sending bool
}

// checkAreas compares the user's position with the emergency alert area, and with the area of each group of which
// it is a member (TS 24.281 18.2.4).
func (u *user) checkAreas() {
	s := u.server
	u.checkArea("", s.cfg.AlertArea)
	for _, g := range s.cfg.Groups {
		if !g.Area.IsZero() && s.cfg.Documents.policyOf(g.ID).hasMember(u.id) {
			u.checkArea(message.Canonical(g.ID), g.Area)
		}
	}
}

// checkArea tells the client that it has entered or left a group's area, or the alert area if group is empty. Only
// a 200 records that it knows, so a notification that fails is sent again at the next report (TS 24.281 6.3.3.1.20,
// 6.3.3.1.21).
func (u *user) checkArea(group string, area xmlbody.Area) {
	state, inside := u.location.areas[group], area.Contains(*u.location.fix)
	if state.sending || state.inside == inside {
		return
	}
	info := xmlbody.Info{AssociatedGroupID: group, GroupArea: xmlbody.FlagOf(inside)}
	if group == "" {
		info = xmlbody.Info{AlertArea: xmlbody.FlagOf(inside)}
	}
	if u.location.areas == nil {
		u.location.areas = map[string]areaState{}
	}
	state.sending = u.queueMessage(func(res *message.Message) {
		if !res.Success() {
			u.location.areas[group] = areaState{inside: !inside}
			return
		}
		u.location.areas[group] = areaState{inside: inside}
		u.server.loop.Post(u.checkAreas) // it may have moved meanwhile, and there is room in its queue again
	}, info)
	u.location.areas[group] = state
}

package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// GroupState is a snapshot of a group.
type GroupState struct {
	Priority                                 Priority
	Affiliated, Joined, Transmitting, Queued []string
	Alerts                                   []Alert
	IsRegroup                                bool
	RegroupedInto                            string
}

// Alert is an alert that is outstanding.
type Alert struct {
	User string
	Fix  *xmlbody.Point
}

// UserState is a snapshot of a user.
type UserState struct {
	Registered, Authorised bool
	Contact, ClientID      string
	ManualAnswer           bool
	Groups                 []string
	Calls                  int
	Transmitting           bool
	Receiving              []string
	Fix                    *xmlbody.Point
	LocationReports        int
	Reports                []xmlbody.Location
}

// Group returns the state of a group.
func (s *Server) Group(id string) (state GroupState) {
	s.loop.Do(func() {
		if rg := s.regroupOf(message.Canonical(id)); rg != nil {
			state.RegroupedInto = rg.record.id
		}
		g := s.groups[message.Canonical(id)]
		if g == nil {
			return
		}
		state.Priority, state.IsRegroup = g.priority, g.regroup != nil
		for _, u := range g.members() {
			state.Affiliated = append(state.Affiliated, u.id)
		}
		for _, a := range g.alerts {
			report, _ := xmlbody.ParseLocation(a.location) // without one there is no fix
			state.Alerts = append(state.Alerts, Alert{a.user, report.Fix})
		}
		if g.call != nil {
			g.call.describe(&state)
		}
	})
	return state
}

func (c *call) describe(state *GroupState) {
	for _, l := range c.legs {
		if l.joined() {
			state.Joined = append(state.Joined, l.user.id)
		}
	}
	slices.Sort(state.Joined)
	for _, s := range c.streams {
		if s.state == live {
			state.Transmitting = append(state.Transmitting, s.sender.user.id)
		}
	}
	for _, r := range c.queue {
		state.Queued = append(state.Queued, r.leg.user.id)
	}
}

// User returns the state of a user.
func (s *Server) User(id string) (state UserState) {
	s.loop.Do(func() {
		u := s.findUser(id)
		if u == nil {
			return
		}
		state = UserState{
			Registered: u.registration.Running(), Authorised: u.authorised, Contact: u.contact,
			ClientID: u.clientID, ManualAnswer: u.manualAnswer, Calls: len(u.legs), LocationReports: u.location.reports,
		}
		if fix := u.location.fix; fix != nil {
			state.Fix = new(*fix)
		}
		for _, body := range u.location.last {
			report, _ := xmlbody.ParseLocation(body) // it was read when it came
			state.Reports = append(state.Reports, report)
		}
		for _, g := range u.groups {
			state.Groups = append(state.Groups, g.id)
		}
		slices.Sort(state.Groups)
		for _, l := range u.legs {
			l.describe(&state)
		}
	})
	return state
}

func (l *leg) describe(state *UserState) {
	for _, s := range l.call.streams {
		if s.state != live {
			continue
		}
		switch {
		case s.sender == l:
			state.Transmitting = true
		case slices.Contains(s.receivers, l):
			state.Receiving = append(state.Receiving, s.sender.user.id)
		}
	}
}

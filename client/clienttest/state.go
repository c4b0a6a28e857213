package clienttest

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// GroupState is what the server holds of a group. The lists have MCVideo IDs.
type GroupState struct {
	Priority     client.Priority
	Affiliated   []string // sorted
	Joined       []string // those in the group's call, sorted
	Transmitting []string // in the order of their grants
	Queued       []string // the next first
	Alerts       []Alert  // the oldest first

	IsRegroup     bool   // a client has made it of groups or users
	RegroupedInto string // the regroup of which it is a constituent group
}

// Alert is an emergency alert that has not been cancelled.
type Alert struct {
	User     string
	Location *client.Location // nil if the alert had none
}

// UserState is what the server holds of a user.
type UserState struct {
	Registered, Authorised bool
	Contact                string // the URI at which the server calls it
	ClientID               string
	ManualAnswer           bool
	Groups                 []string // those that it is affiliated to, sorted
	Calls                  int      // ringing ones too
	Transmitting           bool
	Receiving              []string // the users whose streams it gets

	Location        *client.Location   // from the last location report that had one
	LocationReports int                // since it logged in; an alert's location is not counted
	Reports         []xmlbody.Location // the last 16 of those, the oldest first
}

// Group returns the state of a group. That of an unknown one is zero.
func (s *Server) Group(id string) GroupState {
	g := s.core.Load().Group(id)
	state := GroupState{
		Priority: client.Priority(g.Priority), Affiliated: g.Affiliated, Joined: g.Joined,
		Transmitting: g.Transmitting, Queued: g.Queued, IsRegroup: g.IsRegroup, RegroupedInto: g.RegroupedInto,
	}
	for _, a := range g.Alerts {
		state.Alerts = append(state.Alerts, Alert{User: a.User, Location: (*client.Location)(a.Fix)})
	}
	return state
}

// User returns the state of a user. That of an unknown one is zero.
func (s *Server) User(id string) UserState {
	u := s.core.Load().User(id)
	return UserState{
		Registered: u.Registered, Authorised: u.Authorised, Contact: u.Contact, ClientID: u.ClientID, ManualAnswer: u.ManualAnswer,
		Groups: u.Groups, Calls: u.Calls, Transmitting: u.Transmitting, Receiving: u.Receiving,
		Location: (*client.Location)(u.Fix), LocationReports: u.LocationReports, Reports: u.Reports,
	}
}

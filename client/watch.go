package client

import (
	"context"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// UserAffiliationChanged lists the groups that a user is affiliated to, at any device. See [Client.WatchAffiliations].
type UserAffiliationChanged struct {
	User   string
	Groups []string
}

// GroupStatusChanged has a group's dynamic data. See [Client.WatchGroup].
type GroupStatusChanged struct {
	Group string
	// Priority is the group's condition, and By the user who set it, if that is known.
	Priority Priority
	By       string
	InCall   bool
	// Affiliated is empty if the group does not let this user see who is.
	Affiliated []AffiliatedUser
	// BroadcastGroup and Regroup are those that the group is a part of, or are empty.
	BroadcastGroup, Regroup string
}

// AffiliatedUser is a user who is affiliated to a group, with the functional aliases that it has activated.
type AffiliatedUser struct {
	User    string
	Aliases []string
}

// WatchFailed says that the state which a Watch method of [Client] has asked for has not come. User is set for
// WatchAffiliations, Group for WatchGroup, and neither for WatchDevices.
type WatchFailed struct {
	User, Group string
	Err         error
}

func (UserAffiliationChanged) event() {}
func (GroupStatusChanged) event()     {}
func (WatchFailed) event()            {}

// WatchAffiliations starts or ends following another user's affiliations. It waits for the first
// [UserAffiliationChanged], and a second call brings another. The client subscribes again after each reconnection,
// unless that first one has failed to come. A later refusal is a [Problem].
func (c *Client) WatchAffiliations(ctx context.Context, user string, on bool) error {
	if err := checkURI("user", user); err != nil {
		return err
	}
	return c.watch(ctx, call.Subject{User: user}, on)
}

// WatchGroup is like [Client.WatchAffiliations], for a group's [GroupStatusChanged].
func (c *Client) WatchGroup(ctx context.Context, group string, on bool) error {
	if err := checkURI("group", group); err != nil {
		return err
	}
	return c.watch(ctx, call.Subject{Group: group}, on)
}

func (c *Client) watch(ctx context.Context, subject call.Subject, on bool) error {
	if !on {
		return c.do(func() error {
			c.manager.Unwatch(subject)
			return nil
		})
	}
	if err := c.checkServer(); err != nil {
		return err
	}
	return c.requestOfServer(ctx,
		func(done func(error)) error { return c.manager.Watch(subject, done) },
		func(err error) {
			if err != nil {
				c.emit(WatchFailed{User: subject.User, Group: subject.Group, Err: err})
			}
		})
}

func (l listener) OnAffiliationOf(user string, groups []string) {
	l.emit(UserAffiliationChanged{User: user, Groups: groups})
}

func (l listener) OnGroupData(group string, data xmlbody.GroupData) {
	e := GroupStatusChanged{
		Group: group, By: data.ModifiedBy, InCall: data.CallOngoing == xmlbody.True,
		BroadcastGroup: data.BroadcastAlias, Regroup: data.RegroupAlias,
	}
	switch data.Status {
	case xmlbody.GroupInEmergency:
		e.Priority = Emergency
	case xmlbody.GroupInPeril:
		e.Priority = ImminentPeril
	}
	for _, member := range data.Members {
		e.Affiliated = append(e.Affiliated, AffiliatedUser{User: member.User, Aliases: member.FunctionalAliases})
	}
	l.emit(e)
}

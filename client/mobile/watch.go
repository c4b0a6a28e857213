package mobile

import (
	"context"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// The kinds of event about the directory, other users' affiliations, areas and settings.
const (
	// EventGroups says that Client.Directory has changed.
	EventGroups = "groups"
	// EventAffiliationAnswered has the User, Group and Mandatory of AffiliateUser, or with Leave of DeaffiliateUser.
	// State is delivered, or accepted for a mandatory change, or else rejected, timeout or failed with Error.
	EventAffiliationAnswered = "affiliation-answered"
	// EventAffiliationOf has a watched User and Items, the groups that it is affiliated to.
	EventAffiliationOf = "affiliation-of"
	// EventGroupStatus has a watched Group, its Priority, who set that By, InCall, and Items, the affiliated users.
	// It also has AliasesOf, and the BroadcastGroup and the Regroup that the group is a part of.
	EventGroupStatus = "group-status"
	// EventDevices says that the devices in Client.State have changed.
	EventDevices = "devices"
	// EventWatchFailed has Error, and the User or the Group of the watch. For WatchDevices it has neither.
	EventWatchFailed = "watch-failed"
	// EventArea says whether the device is now Inside the area of Group, or without one, an emergency alert area.
	EventArea = "area"
	// EventAnswerMode follows SetManualAnswer. State is accepted, or else rejected, timeout or failed with Error.
	// Manual is the mode that is in force.
	EventAnswerMode = "answer-mode"
)

// More values of an event's State.
const (
	StateAccepted  = "accepted"
	StateDelivered = "delivered"
)

// AffiliateUser asks another user's device to join a group, or if mandatory has the server do that.
// EventAffiliationAnswered follows.
func (c *Client) AffiliateUser(user, group string, mandatory bool) error {
	return c.changeAffiliationOf(client.AffiliationChange{User: user, Groups: []string{group}, Mandatory: mandatory})
}

// DeaffiliateUser undoes AffiliateUser.
func (c *Client) DeaffiliateUser(user, group string, mandatory bool) error {
	return c.changeAffiliationOf(client.AffiliationChange{User: user, Groups: []string{group}, Mandatory: mandatory, Leave: true})
}

func (c *Client) changeAffiliationOf(change client.AffiliationChange) error {
	return event.Begin(func(ctx context.Context) error { return c.client.ChangeAffiliationOf(ctx, change) })
}

// WatchAffiliations starts or ends EventAffiliationOf for a user. EventWatchFailed may come instead.
func (c *Client) WatchAffiliations(user string, on bool) error {
	return event.Begin(func(ctx context.Context) error { return c.client.WatchAffiliations(ctx, user, on) })
}

// WatchGroup starts or ends EventGroupStatus for a group. EventWatchFailed may come instead.
func (c *Client) WatchGroup(group string, on bool) error {
	return event.Begin(func(ctx context.Context) error { return c.client.WatchGroup(ctx, group, on) })
}

// WatchDevices starts or ends EventDevices. EventWatchFailed may come instead.
func (c *Client) WatchDevices(on bool) error {
	return event.Begin(func(ctx context.Context) error { return c.client.WatchDevices(ctx, on) })
}

// SetManualAnswer changes Config.ManualAnswer of a started client. EventAnswerMode follows.
func (c *Client) SetManualAnswer(manual bool) error {
	return event.Begin(func(ctx context.Context) error { return c.client.SetManualAnswer(ctx, manual) })
}

// Device is the settings of one of the user's clients.
type Device struct {
	ClientID string
	// Own marks this client.
	Own          bool
	ManualAnswer bool
	// Profile is the index of its user profile, or -1 if the server names none.
	Profile int
}

// DeviceCount returns the number of the user's clients, while WatchDevices is on.
func (s *State) DeviceCount() int { return len(s.devices) }

// DeviceAt returns a client, counted from 0, or nil if there is no such.
func (s *State) DeviceAt(index int) *Device {
	if index < 0 || index >= len(s.devices) {
		return nil
	}
	d := s.devices[index]
	return &Device{ClientID: d.ClientID, Own: d.This, ManualAnswer: d.ManualAnswer, Profile: d.Profile}
}

package mobile

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/event"
)

// Listener hears a client's events.
type Listener interface {
	// OnEvent is called for one event at a time, in order, on a thread of the client's. It must not throw.
	OnEvent(event *Event)
}

// Client is one user's connection to an MCVideo service.
type Client struct {
	client *client.Client
	link   *offnetwork.Link // nil unless off-network operation is on
}

// NewClient checks the configuration and reads StateDir. It opens no socket.
func NewClient(config *Config, listener Listener) (*Client, error) {
	if config == nil || listener == nil {
		return nil, errors.New("a client needs a Config and a Listener")
	}
	converted, err := config.convert()
	if err != nil {
		return nil, err
	}
	converted.OnEvent = func(from client.Event) { listener.OnEvent(translate(from, converted.User)) }
	c, err := client.New(converted)
	if err != nil {
		return nil, err
	}
	link, _ := converted.OffNetwork.(*offnetwork.Link)
	return &Client{c, link}, nil
}

// Start connects and registers, and keeps doing so until Close. EventStatus says how that goes, so a
// device without a network gets no error here, and can raise an alert that waits.
func (c *Client) Start() error {
	err := event.Begin(c.client.Start)
	if errors.Is(err, client.ErrOffline) {
		return nil // the first attempt has failed at once, as without a route, and the client goes on
	}
	return err
}

// Close stops all media, hangs up and unregisters. It waits up to 2 seconds for the server.
func (c *Client) Close() { _ = c.client.Close() } // a silent server is nothing that an app can mend

// ClientID returns the MCVideo client ID, a UUID URN.
func (c *Client) ClientID() string { return c.client.ClientID() }

// LocalAddr returns the local SIP address, "host:port", or "" while there is no network.
func (c *Client) LocalAddr() string { return addressText(c.client.LocalAddr()) }

// NetworkChanged says that the device has changed networks. The client reconnects, and restores its calls.
func (c *Client) NetworkChanged() { c.client.NetworkChanged() }

// RaiseAlert sends an emergency alert with the last location, and sets the emergency state. The alert is
// retried until it is answered or cancelled, and EventAlertChanged follows each step. An empty group stands
// for AlertGroup.
func (c *Client) RaiseAlert(group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.RaiseAlert(ctx, group) })
}

// AlertGroup returns the group of an alert that names none: the user profile's dedicated group, else the selected
// group, else the profile's default, else the user's only group, else "".
func (c *Client) AlertGroup() string { return c.client.AlertGroup() }

// CancelAlert cancels the user's alert to a group, pending or not. An empty group stands for AlertGroup.
func (c *Client) CancelAlert(group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.CancelAlert(ctx, group) })
}

// DismissAlert forgets the user's alert without telling the server, for a user who may not cancel it.
func (c *Client) DismissAlert(group string) error { return c.client.DismissAlert(group) }

// CancelAlertOf cancels another user's alert to a group, with no call. EventAlertCancelled or
// EventAlertCancelFailed follows.
func (c *Client) CancelAlertOf(group, user string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.CancelAlertOf(ctx, group, user) })
}

// DismissAlertOf takes another user's alert out of the State, and tells nobody. An empty group stands for each of
// that user's alerts.
func (c *Client) DismissAlertOf(group, user string) error {
	return c.client.DismissAlertOf(group, user)
}

// StandDown cancels the user's alerts, ends the emergencies that the user began, and clears the emergency state,
// in a call or not. It is retried until the server answers, and EventStandDown tells the outcome.
func (c *Client) StandDown() error { return event.Begin(c.client.StandDown) }

// SetEmergency sets or clears the user's emergency state, in which each call that it starts is an emergency call.
func (c *Client) SetEmergency(on bool) error { return c.client.SetEmergency(on) }

// SetLocation gives the device's position, in degrees north and east. See EventLocationWanted.
func (c *Client) SetLocation(location *Location) error {
	if location == nil {
		return errors.New("location: want a position, not null")
	}
	return c.client.SetLocation(location.convert())
}

// Affiliate asks for a group's calls and alerts, now and after each reconnection. EventAffiliation
// or EventAffiliationRefused follows.
func (c *Client) Affiliate(group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.Affiliate(ctx, group) })
}

// Deaffiliate undoes Affiliate.
func (c *Client) Deaffiliate(group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.Deaffiliate(ctx, group) })
}

// SelectGroup notes the group that the user has selected.
func (c *Client) SelectGroup(group string) error { return c.client.SelectGroup(group) }

// ChangeSelectedGroup asks another user's device to select a group. EventRemoteAnswered follows.
func (c *Client) ChangeSelectedGroup(user, group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.ChangeSelectedGroup(ctx, user, group) })
}

// State returns a snapshot, from which a screen can be drawn afresh.
func (c *Client) State() *State {
	s := c.client.State()
	return &State{
		Online: s.Online, Emergency: s.Emergency, Alert: s.Alert, SelectedGroup: s.SelectedGroup,
		Affiliated: &List{s.Affiliated}, AlertGroup: s.AlertGroup, calls: s.Calls, alerts: s.Alerts,
		ManualAnswer: s.ManualAnswer, devices: s.Devices,
		Alias: s.Alias, aliases: s.Aliases, regroups: s.Regroups, groups: s.Groups, peers: s.Peers,
	}
}

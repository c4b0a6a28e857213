package client

import (
	"context"
	"strings"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Device is the service settings of one of the user's clients, as the server has them.
type Device struct {
	ClientID     string
	This         bool // it is this client
	ManualAnswer bool
	// Profile is the index of its user profile, or -1 if the server names none.
	Profile int
}

// DevicesChanged lists the user's clients, this one too. See [Client.WatchDevices].
type DevicesChanged struct{ Devices []Device }

// AnswerModeChanged is the outcome of [Client.SetManualAnswer], with the mode that is now in force.
type AnswerModeChanged struct {
	Manual bool
	Err    error
}

func (DevicesChanged) event()    {}
func (AnswerModeChanged) event() {}

// SetManualAnswer changes [Config.ManualAnswer] of a started client at once, and waits until the server has the
// setting. If the server refuses it, the earlier one is back in force. After [ErrTimeout] the new one stays, and the
// server gets it when the client is online again.
func (c *Client) SetManualAnswer(ctx context.Context, manual bool) error {
	return c.requestOfServer(ctx,
		func(done func(error)) error {
			c.manager.SetManualAnswer(manual, done)
			return nil
		},
		func(err error) { c.emit(AnswerModeChanged{Manual: c.manager.ManualAnswer(), Err: err}) })
}

// WatchDevices is like [Client.WatchAffiliations], for [DevicesChanged]. Meanwhile [State] has the latest list.
func (c *Client) WatchDevices(ctx context.Context, on bool) error {
	return c.watch(ctx, call.Subject{}, on)
}

func (l listener) OnDevices(clients []xmlbody.ClientSettings) {
	l.emit(DevicesChanged{Devices: l.devicesOf(clients)})
}

func (c *Client) devicesOf(clients []xmlbody.ClientSettings) (devices []Device) {
	for _, settings := range clients {
		device := Device{
			ClientID: settings.ClientID, This: strings.EqualFold(settings.ClientID, c.ClientID()),
			ManualAnswer: settings.AnswerMode == xmlbody.AnswerManual, Profile: -1,
		}
		if settings.ProfileIndex != nil {
			device.Profile = int(*settings.ProfileIndex)
		}
		devices = append(devices, device)
	}
	return devices
}

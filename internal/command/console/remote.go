package console

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/event"
)

// remote asks something of another user's device.
func (c *console) remote(cmd command) error {
	chosen, err := choose(cmd.args[:1], "start|stop|select|affiliate|deaffiliate|push|push-group")
	switch {
	case err != nil:
		return err
	case chosen["affiliate"], chosen["deaffiliate"]:
		return c.remoteAffiliation(cmd, chosen["deaffiliate"])
	case chosen["push"], chosen["push-group"]:
		return c.remotePush(cmd, chosen["push-group"])
	case len(cmd.args) > 3, chosen["select"] != (len(cmd.args) == 3):
		return errMisused
	case chosen["select"]:
		return cmd.begin(func(ctx context.Context) error { return c.client.ChangeSelectedGroup(ctx, cmd.args[1], cmd.args[2]) })
	}
	call, err := c.target(cmd)
	if err != nil {
		return err
	}
	ask := call.StopRemoteTransmission
	if chosen["start"] {
		ask = call.StartRemoteTransmission
	}
	return cmd.begin(func(ctx context.Context) error { return ask(ctx, cmd.args[1]) })
}

// offNetworkPrefix makes a kind of its own of a request from a device nearby, so that no word which allows a request
// through the server allows one in which anyone may give any name.
const offNetworkPrefix = "off-network-"

// allowRemote decides what another party asks of this device, and tells the user either way.
func (c *console) allowRemote(request client.RemoteRequest) bool {
	kind := request.Kind
	if request.OffNetwork {
		kind = offNetworkPrefix + kind
	}
	allowed := slices.Contains(c.options.Allowed, kind)
	state := "refused"
	if allowed {
		state = "allowed"
	}
	asked := newEvent("asked")
	if request.Call != nil {
		asked = callEvent("asked", request.Call.ID())
	}
	asked = asked.with("kind", kind).optional("from", request.From).optional("recipient", request.Recipient)
	c.emit(asked.optional("group", request.Group).with("state", state))
	return allowed
}

// ParseAllowed reads a list of remote requests. They add to a remote start in a call, which sends nothing by
// itself; "none" drops all that stand before it.
func ParseAllowed(words []string) ([]client.RemoteKind, error) {
	allowed := []client.RemoteKind{client.RemoteTransmission}
	for _, word := range words {
		switch kind := client.RemoteKind(strings.ToLower(strings.TrimSpace(word))); kind {
		case "none":
			allowed = nil
		case client.RemoteTransmission, client.RemotePull, client.RemoteAmbientViewing, client.RemoteGroupChange, client.RemoteAlert,
			client.RemoteRegroup, offNetworkPrefix + client.RemotePull, offNetworkPrefix + client.RemotePush:
			allowed = append(allowed, kind)
		case client.RemoteAffiliation:
			allowed = append(allowed, kind, client.RemoteDeaffiliation)
		default:
			const known = "transmission, pull, ambient, group, affiliation, alert, regroup, off-network-pull, off-network-push or none"
			return nil, fmt.Errorf("expected %s, got %q", known, word)
		}
	}
	return allowed, nil
}

// startCamera plays the camera into the transmission that another party has started, and never asks for one.
func (c *console) startCamera(start client.RemoteStart) {
	c.withCall(start.Call, func(call *call) {
		if c.options.Camera == "" || call.player != nil {
			return
		}
		ctx, cancel := context.WithCancel(c.ctx)
		p := &player{cancel: cancel, transmission: start.Transmission}
		call.player = p
		c.players.Go(func() {
			defer cancel()
			source, err := mediafile.Open(ctx, c.options.Camera, c.notice)
			if err != nil {
				c.abandon(call, p, fmt.Errorf("--camera: %w", err))
				_ = event.Begin(start.Transmission.End) // the outcome is an event
				return
			}
			defer source.Close()
			c.play(ctx, start.Call, start.Transmission, source)
		})
	})
}

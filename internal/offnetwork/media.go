package offnetwork

import (
	"context"
	"errors"
	"net"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/keypolicy"
	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/internal/offnetwork/description"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// callMedia is what a call keeps of its session descriptions.
type callMedia struct {
	offer     *description.Offer // ours, in a private call
	isOpen    bool               // a group call has its keys and its own sockets
	toldClear bool               // the app knows that its protection was not announced
	keyWaits  []func(error)      // the descriptions of a group call that wait for its keys, oldest first
}

// mediaSettings returns the app's settings without those that serve a path to a server.
func (m *Manager) mediaSettings() *userplane.Settings {
	settings := *m.host.Media
	settings.Network = linkNetwork{m}
	settings.AcceptAnySource = false
	settings.KeepAlive = false
	settings.SingleFormat = false
	return &settings
}

// openPlane binds the call's own sockets.
func (c *Call) openPlane(keys *keypolicy.Keys, needs sdp.Needs) error {
	if !c.manager.hasLink() {
		return errNoLink
	}
	c.Plane().UseKeys(keys)
	return c.Plane().Open(needs)
}

// whileAlive returns a function that passes keys on, unless the call has ended while they were being found.
func (c *Call) whileAlive(then func(*keypolicy.Keys, error)) func(*keypolicy.Keys, error) {
	return func(keys *keypolicy.Keys, err error) {
		if c.Stage() != call.Ended {
			then(keys, err)
		}
	}
}

// vouchedFor takes from an agreement what a protected call must not believe.
func (c *Call) vouchedFor(agreement sdp.Agreement) sdp.Agreement {
	if c.Plane().Keys().Media != nil {
		description.DropParameterSets(&agreement.Plan)
	}
	return agreement
}

// linkNetwork opens a user plane's sockets on the link.
type linkNetwork struct{ manager *Manager }

func (n linkNetwork) ListenPacket(_ context.Context, _, address string) (net.PacketConn, error) {
	local, err := netip.ParseAddrPort(address)
	if err != nil {
		return nil, err
	}
	return n.manager.endpoint.link.Listen(local.Port())
}

func (linkNetwork) Listen(context.Context, string, string) (net.Listener, error) {
	return nil, errors.ErrUnsupported
}

func (linkNetwork) DialContext(context.Context, string, string) (net.Conn, error) {
	return nil, errors.ErrUnsupported
}

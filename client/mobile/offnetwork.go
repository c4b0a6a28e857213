package mobile

import (
	"context"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/link"
)

// OffNetworkGroup is a group whose devices reach each other with no server. All its members must have the same settings.
type OffNetworkGroup struct {
	// ID is the MCVideo group ID.
	ID string
	// Address is the group's multicast address. Default: the group document's.
	Address string
	// MaxTransmitters is how many members may transmit at once. Default: the group document's, or else 1,
	// and then up to 4 who are in danger.
	MaxTransmitters int
	// SelfArbitration has each member decide on its own transmission. Default: one of those who transmit decides for all.
	SelfArbitration bool
	// These end a call, its emergency and its imminent peril. Default: the group document's.
	MaxDurationMillis, EmergencyTimeoutMillis, PerilTimeoutMillis int
}

// offNetworkSettings are those that have setters.
type offNetworkSettings struct {
	groups   []offnetwork.Group
	timers   map[string]time.Duration
	counters map[string]int
}

// AddOffNetworkGroup adds a group to the off-network groups of the user profile, or overrides its document.
func (c *Config) AddOffNetworkGroup(group *OffNetworkGroup) error {
	if group == nil {
		return &client.ConfigError{Field: "group", Err: errors.New("want a group, not null")}
	}
	address, err := optionalAddress(group.Address)
	if err != nil {
		return err
	}
	c.offNetwork.groups = append(c.offNetwork.groups, offnetwork.Group{
		ID: group.ID, Address: address, MaxTransmitters: group.MaxTransmitters, SelfArbitration: group.SelfArbitration,
		MaxDuration: millis(group.MaxDurationMillis), EmergencyTimeout: millis(group.EmergencyTimeoutMillis),
		PerilTimeout: millis(group.PerilTimeoutMillis),
	})
	return nil
}

// SetOffNetworkTimer sets a timer by its name in TS 24.281 annex B or TS 24.581 11, such as "TFG1".
func (c *Config) SetOffNetworkTimer(name string, timeMillis int) {
	if c.offNetwork.timers == nil {
		c.offNetwork.timers = map[string]time.Duration{}
	}
	c.offNetwork.timers[name] = millis(timeMillis)
}

// SetOffNetworkCounter sets a counter by its name in TS 24.281 annex C or TS 24.581 11, such as "C201".
func (c *Config) SetOffNetworkCounter(name string, limit int) {
	if c.offNetwork.counters == nil {
		c.offNetwork.counters = map[string]int{}
	}
	c.offNetwork.counters[name] = limit
}

// SetPeer says at which IP address a user is, for off-network private calls. An empty address forgets that. A user for
// whom it is not said is called where a message in that user's name last came from.
func (c *Client) SetPeer(user, address string) error {
	if c.link == nil {
		return notTurnedOn()
	}
	addr, err := optionalAddress(address)
	if err != nil {
		return err
	}
	return c.link.SetPeer(user, addr)
}

// RequestPush asks the device of sender, off the network, to push its camera's video to recipient. It waits until that
// device says that its call is up, or fails with ErrRefused. The push may still start after ErrTimeout.
func (c *Client) RequestPush(sender, recipient string, timeoutMillis int) error {
	if c.link == nil {
		return notTurnedOn()
	}
	return within(timeoutMillis, func(ctx context.Context) error { return c.link.RequestPush(ctx, sender, recipient) })
}

// RequestGroupPush is RequestPush for a broadcast to an off-network group of both users.
func (c *Client) RequestGroupPush(sender, group string, timeoutMillis int) error {
	if c.link == nil {
		return notTurnedOn()
	}
	return within(timeoutMillis, func(ctx context.Context) error { return c.link.RequestGroupPush(ctx, sender, group) })
}

func notTurnedOn() error {
	return &client.ConfigError{Field: "OffNetwork.Interface", Err: errors.New("off-network operation is not turned on")}
}

func optionalAddress(text string) (netip.Addr, error) {
	addr, err := netip.ParseAddr(text)
	if err != nil && text != "" {
		return addr, &client.ConfigError{Field: "address", Err: fmt.Errorf("want an IP address without a port, not %q", text)}
	}
	return addr, nil
}

// convertOffNetwork has groups without an interface refused, since their alerts would go nowhere.
func (c *Config) convertOffNetwork(config *client.Config) error {
	if c.OffNetworkInterface == "" && len(c.offNetwork.groups) == 0 {
		return nil
	}
	nearby, err := offnetwork.New(c.offNetworkConfig())
	if err != nil {
		return err
	}
	config.OffNetwork = nearby
	return nil
}

func (c *Config) offNetworkConfig() offnetwork.Config {
	config := offnetwork.Config{
		Interface: c.OffNetworkInterface, Organization: c.OffNetworkOrganization, AskConsent: c.OffNetworkAskConsent,
		Groups: c.offNetwork.groups, Timers: c.offNetwork.timers, Counters: c.offNetwork.counters,
	}
	if c.OffNetworkSockets != nil {
		config.Sockets = boundSockets{appNetwork{app: c.OffNetworkSockets}}
	}
	return config
}

// boundSockets are the system's, each handed to the app before it is used.
type boundSockets struct{ network appNetwork }

func (s boundSockets) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	return s.bound(link.System{}.ListenUnicast(local))
}

func (s boundSockets) JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	return s.bound(link.System{}.JoinGroup(local, group))
}

func (boundSockets) IndexOf(local netip.Addr) int { return link.System{}.IndexOf(local) }

func (s boundSockets) bound(conn net.PacketConn, err error) (net.PacketConn, error) {
	if err != nil {
		return nil, err
	}
	socket, err := conn.(syscall.Conn).SyscallConn()
	if err == nil {
		err = s.network.bind("", "", socket)
	}
	if err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

// Package offnetwork lets a client make calls and raise alerts directly to the devices nearby, with no server, over
// any interface that carries IP multicast (TS 24.281 9.3, 9.4, 10.3, 11.3, 12.3 and 13.3; TS 24.581 7).
//
// Make a [Link] with [New], and give it to the client as [client.Config.OffNetwork]. Calls, transmissions, streams
// and events are then those of package client. The radio and the discovery of peers are the host's.
package offnetwork

import (
	"errors"
	"fmt"
	"maps"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/call"
	inner "github.com/mcvideo/mcvideo/internal/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/configdoc"
	"github.com/mcvideo/mcvideo/internal/offnetwork/link"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Config describes a link. Interface is required; every other zero value works.
type Config struct {
	// Interface is the network interface that reaches the other devices: its name, such as "wlan0", or this device's
	// address on it. It need not be up yet.
	Interface string
	// Groups are the off-network groups, besides those of the user profile. What is set here overrides a group's
	// document.
	Groups []Group
	// Organization is the name that the user's alerts carry. Default: the user profile's.
	Organization string
	// AskConsent puts the pulls and pushes that devices nearby ask for to [client.Config.AllowRemote]. Set it only for
	// a policy that reads [client.RemoteRequest.OffNetwork], since anyone on the link can ask in any name. Default: they
	// are refused, and the app is not asked.
	AskConsent bool
	// Timers and Counters are by their names in TS 24.281 annexes B and C and TS 24.581 11, such as "TFG1" and "C201".
	// Default: those of the initial configuration (see [client.InitialConfig.Apply]), or else the specifications'.
	Timers   map[string]time.Duration
	Counters map[string]int
	// Sockets opens the sockets. Default: the system's, whatever [client.Config.Network] is.
	Sockets Sockets
}

// Group is an off-network group. All its members must have the same settings.
type Group struct {
	// ID is the MCVideo group ID.
	ID string
	// Address is the group's multicast address. Default: the group document's.
	Address netip.Addr
	// MaxTransmitters is how many members may transmit at once. Default: the group document's, or else 1,
	// and then up to 4 who are in danger.
	MaxTransmitters int
	// SelfArbitration has each member decide on its own transmission (TS 24.581 7.1). Default: one of those who
	// transmit decides for all (7.2).
	SelfArbitration bool
	// MaxDuration ends a call, EmergencyTimeout its emergency, and PerilTimeout its imminent peril. Default: the
	// group document's.
	MaxDuration, EmergencyTimeout, PerilTimeout time.Duration
}

// Sockets opens a link's UDP sockets.
type Sockets interface {
	// ListenUnicast opens a socket that reads what is sent to local, and that sends to peers and to groups, on the
	// interface of that address. Port 0 takes a free one.
	ListenUnicast(local netip.AddrPort) (net.PacketConn, error)
	// JoinGroup opens a socket that reads what is sent to a multicast group on the interface of local.
	JoinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error)
}

// Link is one client's way to the devices nearby. It is safe for concurrent use. It may be given to a new client
// when the last has been closed. One that starts before that gets a [client.Problem], and waits for the port.
type Link struct {
	attacher
	settings inner.Settings
	clients  clients
}

type attacher = call.AttachFunc

var _ client.OffNetwork = (*Link)(nil)

// New checks cfg. It opens no socket: [client.Client.Start] does. A wrong field gives a [*client.ConfigError].
func New(cfg Config) (*Link, error) {
	if err := cfg.check(); err != nil {
		return nil, err
	}
	settings := inner.Settings{
		Interface: cfg.Interface, Sockets: cfg.Sockets, Peers: new(inner.Peers), Organization: cfg.Organization, AskConsent: cfg.AskConsent,
		Timing: configdoc.Timing{Timers: maps.Clone(cfg.Timers), Counters: maps.Clone(cfg.Counters)},
	}
	if cfg.Sockets == nil {
		settings.Sockets = link.System{}
	}
	for _, group := range cfg.Groups {
		settings.Groups = append(settings.Groups, inner.Group{ID: message.Canonical(group.ID), Group: configdoc.Group{
			Address: group.Address.Unmap(), MaxTransmitters: group.MaxTransmitters, SelfArbitration: group.SelfArbitration,
			MaxDuration: group.MaxDuration, EmergencyTimeout: group.EmergencyTimeout, PerilTimeout: group.PerilTimeout,
		}})
	}
	l := &Link{settings: settings}
	l.attacher = l.attachTo
	return l, nil
}

// SetPeer says at which address a user is, for private calls. The zero address forgets that. A user for whom it is
// not said is called where a message in that user's name last came from.
func (l *Link) SetPeer(user string, addr netip.Addr) error {
	if err := message.CheckURI(user); err != nil {
		return wrong("user", fmt.Errorf("%w, not %q", err, user))
	}
	if addr.IsMulticast() || addr.IsUnspecified() {
		return wrong("addr", fmt.Errorf("want a device's address, not %s", addr))
	}
	l.settings.Peers.Set(message.Canonical(user), addr)
	return nil
}

func (l *Link) attachTo(host call.Host) call.OffNetwork {
	return attached{inner.New(host, l.settings), &l.clients}
}

func wrong(field string, err error) error { return &client.ConfigError{Field: field, Err: err} }

func (cfg *Config) check() error {
	addr, err := netip.ParseAddr(cfg.Interface)
	if cfg.Interface == "" || (err == nil && (addr.IsUnspecified() || addr.IsMulticast())) {
		return wrong("OffNetwork.Interface", fmt.Errorf("want the name or the address of one interface, not %q", cfg.Interface))
	}
	for i, group := range cfg.Groups {
		if err := group.check(cfg.Groups[:i]); err != nil {
			return wrong("OffNetwork.Groups", err)
		}
	}
	for name, wait := range cfg.Timers {
		if !configdoc.IsTimer(name) || wait < time.Millisecond {
			return wrong("OffNetwork.Timers", fmt.Errorf("want a timer such as TFG1, and a millisecond or more, not %q and %v", name, wait))
		}
	}
	for name, limit := range cfg.Counters {
		if !configdoc.IsCounter(name) || limit < 1 {
			return wrong("OffNetwork.Counters", fmt.Errorf("want a counter such as C201, and 1 or more, not %q and %d", name, limit))
		}
	}
	return nil
}

func (g Group) check(before []Group) error {
	if err := message.CheckURI(g.ID); err != nil {
		return fmt.Errorf("%w, not %q", err, g.ID)
	}
	switch {
	case g.Address.IsValid() && !g.Address.IsMulticast():
		return fmt.Errorf("want a multicast address for %s, such as 239.255.0.1, not %q", g.ID, g.Address)
	case slices.ContainsFunc(before, func(other Group) bool { return isMixed(g.Address.Unmap(), other.Address.Unmap()) }):
		return errors.New("want addresses of one IP version")
	case slices.ContainsFunc(before, func(other Group) bool { return message.SameURI(other.ID, g.ID) }):
		return fmt.Errorf("%s is there twice", g.ID)
	case g.MaxTransmitters < 0 || min(g.MaxDuration, g.EmergencyTimeout, g.PerilTimeout) < 0:
		return fmt.Errorf("want no negative limit for %s", g.ID)
	}
	return nil
}

func isMixed(a, b netip.Addr) bool { return (a.Is4() && b.Is6()) || (a.Is6() && b.Is4()) }

package offnetwork

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/offnetwork/link"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

const (
	// reopenAfter is the pause between attempts to open the sockets, while the interface is down.
	reopenAfter = time.Second
	// watchInterval is the time between two looks at an interface that is up. A socket that only reads gets no error
	// when its address or its interface goes.
	watchInterval = 2 * time.Second
)

var errNoLink = errors.New("the off-network interface is not up")

// socket is known by its address, since comparing the connections of an app's own Sockets could panic.
type socket struct{ network.UDPConn }

// endpoint is MONP's sockets.
type endpoint struct {
	link    link.Link
	unicast *outbox // whose socket is read too; nil while the interface is down
	joined  map[netip.Addr]*socket
	limiter limiter
	retry   *loop.Timer
	watch   *loop.Timer
	fault   string // as last reported
}

// openSockets brings the sockets to what the interface and the groups now are, and keeps trying if that fails.
func (m *Manager) openSockets() {
	e := &m.endpoint
	err := m.openUnicast()
	if err == nil {
		err = m.joinGroups()
	}
	if err == nil {
		e.fault = ""
		return
	}
	e.retry.Reset(reopenAfter)
	if err.Error() != e.fault {
		e.fault = err.Error()
		m.report(fmt.Errorf("off-network operation keeps trying to open its sockets: %w", err))
	}
}

func (m *Manager) openUnicast() error {
	e := &m.endpoint
	found, err := e.link.Find(m.settings.Interface, m.wantsIPv6())
	if err == nil && m.hasLink() && !found.Replaces(e.link) {
		return nil
	}
	portIsHeld := m.hasLink() && found.Addr == e.link.Addr // until the outbox has closed its socket
	m.loseLink()
	if err != nil {
		return err
	}
	if portIsHeld {
		return errors.New("the interface has been replaced")
	}
	e.link = found
	conn, err := e.link.Listen(monp.Port)
	if err != nil {
		return err
	}
	e.unicast = m.newOutbox(&socket{conn})
	m.serve(e.unicast.conn, e.link.Addr)
	if e.link.Index != 0 {
		e.watch.Reset(watchInterval)
	}
	m.alerts.onLink()
	return nil
}

func (m *Manager) wantsIPv6() bool {
	groups := m.groups()
	return len(groups) > 0 && groups[0].Address.Is6()
}

// watchInterface asks the system beside the loop. An interface that is gone changes nothing yet, so that the calls
// outlast a short loss of its address.
func (m *Manager) watchInterface() {
	e := &m.endpoint
	current, ipv6 := e.link, m.wantsIPv6()
	m.host.Workers.GoThen(watchInterval, func(context.Context) func() {
		found, err := current.Find(m.settings.Interface, ipv6)
		return func() {
			if !m.hasLink() {
				return
			}
			e.watch.Reset(watchInterval)
			if err == nil && found.Replaces(e.link) {
				m.openSockets()
			}
		}
	})
}

// refreshSockets joins the groups afresh where the system does not say whether the interface is still the same.
func (m *Manager) refreshSockets() {
	if m.endpoint.link.Index == 0 {
		m.endpoint.leaveGroups()
	}
	m.openSockets()
}

func (m *Manager) joinGroups() error {
	e := &m.endpoint
	groups := m.groups()
	maps.DeleteFunc(e.joined, func(addr netip.Addr, conn *socket) bool {
		wanted := slices.ContainsFunc(groups, func(g Group) bool { return g.Address == addr })
		if !wanted {
			conn.Close()
		}
		return !wanted
	})
	var failures []error
	for _, group := range groups {
		if e.joined[group.Address] != nil {
			continue
		}
		conn, err := e.link.Join(netip.AddrPortFrom(group.Address, monp.Port))
		if err != nil {
			failures = append(failures, err)
			continue
		}
		e.joined[group.Address] = &socket{conn}
		m.serve(e.joined[group.Address], group.Address)
	}
	return errors.Join(failures...)
}

// loseLink closes the sockets, and ends the calls, whose media is bound to the old address.
func (m *Manager) loseLink() {
	for _, c := range slices.Clone(m.calls) {
		c.Control.Hangup(errNoLink)
	}
	m.endpoint.close()
}

func (e *endpoint) close() {
	if e.unicast != nil {
		e.unicast.close()
		e.unicast = nil
	}
	e.watch.Stop()
	e.leaveGroups()
}

func (e *endpoint) leaveGroups() {
	for _, conn := range e.joined {
		conn.Close()
	}
	clear(e.joined)
}

// onSocketLost follows the failure of a socket. One that we have closed is no longer in the endpoint.
func (m *Manager) onSocketLost(conn *socket, cause error) {
	e := &m.endpoint
	isUnicast := m.hasLink() && conn == e.unicast.conn
	if isUnicast || slices.Contains(slices.Collect(maps.Values(e.joined)), conn) {
		m.report(fmt.Errorf("an off-network socket has failed, and is opened again: %w", cause))
		m.loseLink()
		e.retry.Reset(reopenAfter)
	}
}

// hasLink reports whether messages can be sent.
func (m *Manager) hasLink() bool { return m.endpoint.unicast != nil }

// sendToGroup sends a message to a group's multicast address (TS 24.281 9.3.1.1.1).
func (m *Manager) sendToGroup(id string, message monp.Message) {
	if group, known := m.group(id); known {
		m.send(group.Address, message)
	}
}

// send sends a message to a group's or a user's address (TS 24.281 10.3.1.1.1).
func (m *Manager) send(addr netip.Addr, message monp.Message) {
	e := &m.endpoint
	if !m.hasLink() {
		return
	}
	data, err := message.Marshal()
	if err != nil {
		m.report(fmt.Errorf("cannot write a %v message: %w", message.Type, err))
		return
	}
	to := netip.AddrPortFrom(addr, monp.Port)
	m.trace(network.Packet{Outgoing: true, From: netip.AddrPortFrom(e.link.Addr, monp.Port), To: to, Data: data})
	e.unicast.send(datagram{data, to})
}

func (m *Manager) trace(packet network.Packet) {
	if tap := m.host.Media.Tap; tap != nil {
		packet.Time = time.Now()
		packet.Protocol = network.MONP
		tap(packet)
	}
}

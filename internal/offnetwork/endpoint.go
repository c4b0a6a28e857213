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
	// port is MONP's (TS 24.281 9.3.1.1.1).
	port = 8809
	// maxDatagram is the size of the largest message that is read.
	maxDatagram = 8192
	// reopenAfter is the pause between attempts to open the sockets, while the interface is down.
	reopenAfter = time.Second
)

var errNoLink = errors.New("the off-network interface is not up")

// endpoint is MONP's sockets.
type endpoint struct {
	link    link.Link
	unicast *outbox // whose socket is read too; nil while the interface is down
	joined  map[netip.Addr]network.UDPConn
	limiter limiter
	retry   *loop.Timer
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
	groups := m.groups()
	addr, err := link.Find(m.settings.Interface, len(groups) > 0 && groups[0].Address.Is6())
	if err == nil && e.unicast != nil && addr == e.link.Addr {
		return nil
	}
	m.loseLink()
	if err != nil {
		return err
	}
	e.link = link.Link{Sockets: m.settings.Sockets, Addr: addr}
	conn, err := e.link.Listen(port)
	if err != nil {
		return err
	}
	e.unicast = m.newOutbox(conn)
	m.serve(conn, addr)
	m.alerts.onLink()
	return nil
}

func (m *Manager) joinGroups() error {
	e := &m.endpoint
	groups := m.groups()
	maps.DeleteFunc(e.joined, func(addr netip.Addr, conn network.UDPConn) bool {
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
		conn, err := e.link.Join(netip.AddrPortFrom(group.Address, port))
		if err != nil {
			failures = append(failures, err)
			continue
		}
		e.joined[group.Address] = conn
		m.serve(conn, group.Address)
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
	for _, conn := range e.joined {
		conn.Close()
	}
	clear(e.joined)
}

// serve reads a socket beside the loop, until it is closed. to is the address that its datagrams were sent to.
func (m *Manager) serve(conn network.UDPConn, to netip.Addr) {
	own := netip.AddrPortFrom(m.endpoint.link.Addr.WithZone(""), port)
	m.host.Workers.Go(func(context.Context) {
		buf := network.DatagramBuffer(maxDatagram)
		for {
			n, from, err := conn.ReadFromUDPAddrPort(buf)
			if network.IsSocketLost(err) {
				m.host.Loop.Post(func() { m.onSocketLost(conn) })
				return
			}
			from = network.Unmap(from)
			isOwn := netip.AddrPortFrom(from.Addr().WithZone(""), from.Port()) == own
			if err == nil && n <= maxDatagram && !isOwn && m.endpoint.limiter.admits(time.Now(), from.Addr()) {
				m.onDatagram(buf[:n], from, to)
			}
		}
	})
}

// onDatagram runs beside the loop.
func (m *Manager) onDatagram(data []byte, from netip.AddrPort, to netip.Addr) {
	m.trace(network.Packet{From: from, To: netip.AddrPortFrom(to, port), Data: data})
	message, err := monp.Parse(data)
	if err != nil {
		m.host.Logger.Debug("malformed MONP message", "from", from, "error", err)
		return
	}
	m.host.Loop.Offer(func() { m.receive(message, from.Addr()) })
}

// onSocketLost follows the system's closing of a socket. One that we have closed is no longer in the endpoint.
func (m *Manager) onSocketLost(conn network.UDPConn) {
	e := &m.endpoint
	isUnicast := m.hasLink() && conn == e.unicast.conn
	if isUnicast || slices.Contains(slices.Collect(maps.Values(e.joined)), conn) {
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
	to := netip.AddrPortFrom(addr, port)
	m.trace(network.Packet{Outgoing: true, From: netip.AddrPortFrom(e.link.Addr, port), To: to, Data: data})
	e.unicast.send(datagram{data, to})
}

func (m *Manager) trace(packet network.Packet) {
	if tap := m.host.Media.Tap; tap != nil {
		packet.Time = time.Now()
		packet.Protocol = network.MONP
		tap(packet)
	}
}

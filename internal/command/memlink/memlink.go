// Package memlink is an off-network link inside the process, for a demo on a system that has no multicast on loopback.
package memlink

import (
	"bytes"
	"errors"
	"fmt"
	"net"
	"net/netip"
	"slices"
	"sync"
	"time"
)

const (
	// queueLength is how many datagrams wait for a socket's reader. More are lost, as on a real link.
	queueLength = 4096
	// firstFreePort is where the search for a free port starts.
	firstFreePort = 49152
)

// Link carries datagrams among its sockets. Its zero value is ready, and it is safe for concurrent use.
type Link struct {
	mu      sync.Mutex
	sockets map[netip.AddrPort][]*socket
}

// ListenUnicast opens a socket at any address. Port 0 takes a free one.
func (l *Link) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if local.Port() == 0 {
		local = l.freePort(local.Addr())
	}
	if len(l.sockets[local]) > 0 {
		return nil, fmt.Errorf("%s is in use", local)
	}
	return l.open(local), nil
}

// JoinGroup opens a socket that reads what any socket sends to a group.
func (l *Link) JoinGroup(_ netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.open(group), nil
}

// freePort returns the last port if all are in use.
func (l *Link) freePort(addr netip.Addr) netip.AddrPort {
	port := uint16(firstFreePort)
	for port < 0xffff && len(l.sockets[netip.AddrPortFrom(addr, port)]) > 0 {
		port++
	}
	return netip.AddrPortFrom(addr, port)
}

func (l *Link) open(local netip.AddrPort) *socket {
	if l.sockets == nil {
		l.sockets = map[netip.AddrPort][]*socket{}
	}
	s := &socket{link: l, local: local, queue: make(chan datagram, queueLength)}
	l.sockets[local] = append(l.sockets[local], s)
	return s
}

type datagram struct {
	data []byte
	from netip.AddrPort
}

type socket struct {
	link   *Link
	local  netip.AddrPort
	queue  chan datagram
	closed bool // link.mu guards it
}

func (s *socket) ReadFrom(buffer []byte) (int, net.Addr, error) {
	d, open := <-s.queue
	if !open {
		return 0, nil, net.ErrClosed
	}
	return copy(buffer, d.data), net.UDPAddrFromAddrPort(d.from), nil
}

func (s *socket) WriteTo(data []byte, to net.Addr) (int, error) {
	target, err := netip.ParseAddrPort(to.String())
	if err != nil {
		return 0, err
	}
	s.link.mu.Lock()
	defer s.link.mu.Unlock()
	if s.closed {
		return 0, net.ErrClosed
	}
	d := datagram{bytes.Clone(data), s.local}
	for _, reader := range s.link.sockets[target] {
		if len(reader.queue) < queueLength {
			reader.queue <- d
		}
	}
	return len(data), nil
}

func (s *socket) Close() error {
	s.link.mu.Lock()
	defer s.link.mu.Unlock()
	if s.closed {
		return net.ErrClosed
	}
	s.closed = true
	s.link.sockets[s.local] = slices.DeleteFunc(s.link.sockets[s.local], func(other *socket) bool { return other == s })
	close(s.queue)
	return nil
}

func (s *socket) LocalAddr() net.Addr { return net.UDPAddrFromAddrPort(s.local) }

// SetWriteDeadline has nothing to do, since a write never waits.
func (s *socket) SetWriteDeadline(time.Time) error { return nil }

// The client ends a read by closing its socket, and needs no deadline for it.
func (s *socket) SetReadDeadline(time.Time) error { return errors.ErrUnsupported }
func (s *socket) SetDeadline(time.Time) error     { return errors.ErrUnsupported }

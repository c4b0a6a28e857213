package socket

import (
	"errors"
	"net"
	"net/netip"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// handle is how a socket is reached. [Conn.ExpectStream] may put another in its place.
type handle struct {
	datagrams
	raw syscall.RawConn // nil where an injected network gives none
}

// datagrams is what is used of a [network.UDPConn].
type datagrams interface {
	ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error)
	WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error)
	SetWriteDeadline(time.Time) error
	Close() error
}

func newHandle(udp network.UDPConn) *handle {
	h := &handle{datagrams: udp}
	conn, ok := udp.(syscall.Conn)
	if !ok {
		return h
	}
	raw, err := conn.SyscallConn()
	if err == nil {
		h.raw = raw
	}
	return h
}

// ExpectStream makes sending cheaper from now on, where the system allows it, at the cost of a second descriptor.
// It does not wait, and is not called between Interrupt and Resume. The socket keeps its port, options and queues.
func (c *Conn) ExpectStream() {
	c.replacing.Lock()
	defer c.replacing.Unlock()
	if !c.replaceable || c.fast == nil {
		return
	}
	old := c.handle.Load()
	quiet, err := newQuietHandle(old.raw)
	if err != nil {
		return // the old handle serves as well
	}
	c.replaceable = false
	c.handle.Store(quiet)
	c.running.Go(func() { _ = old.Close() }) // which waits for the Handler
}

// keepHandle rules out a later replacement, which Close would miss.
func (c *Conn) keepHandle() {
	c.replacing.Lock()
	defer c.replacing.Unlock()
	c.replaceable = false
}

// wasReplaced reports whether a call on a handle has failed only because the socket has another now.
func (c *Conn) wasReplaced(h *handle, err error) bool {
	return errors.Is(err, net.ErrClosed) && c.handle.Load() != h
}

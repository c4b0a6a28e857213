// Package socket moves datagrams for the media plane, in batches where the system can.
package socket

import (
	"errors"
	"fmt"
	"net"
	"net/netip"
	"os"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// MaxDatagram is the size of the largest datagram that is received. Larger ones are dropped.
const MaxDatagram = 4095

// Handler takes one datagram, whose bytes are valid only during the call. It must not block.
type Handler func(now time.Time, data []byte, from netip.AddrPort)

// Conn is one UDP socket.
type Conn struct {
	Local netip.AddrPort
	// OnLost, if it is set before Serve, is told once that the system has closed the socket. A write may call it, so it
	// must neither block nor use the socket.
	OnLost func(error)
	lost   sync.Once

	handle      atomic.Pointer[handle]
	replacing   sync.Mutex
	replaceable bool // nobody else holds the handle, and it is the first

	fast     *fastPath // nil where the system or an injected network has none
	bursty   atomic.Bool
	outbox   outbox
	handling sync.Mutex // held while the Handler runs
	shutting sync.Once
	shut     chan struct{}
	running  sync.WaitGroup
}

// Listen binds a socket. Port 0 takes a free port.
func Listen(n network.Network, local netip.AddrPort) (*Conn, error) {
	udp, err := network.ListenUDP(n, local)
	if err != nil {
		return nil, fmt.Errorf("bind %v: %w", local, err)
	}
	c := Adopt(udp, netip.AddrPortFrom(local.Addr(), network.AddrPort(udp.LocalAddr()).Port()))
	_, c.replaceable = n.(network.KeepsNoSockets)
	return c, nil
}

// Adopt takes over a socket that reads what is sent to local.
func Adopt(udp network.UDPConn, local netip.AddrPort) *Conn {
	c := &Conn{Local: local, shut: make(chan struct{})}
	c.handle.Store(newHandle(udp))
	_, direct := udp.(*net.UDPConn) // a wrapper must see every datagram
	if direct && c.handle.Load().raw != nil {
		c.fast = newFastPath(&c.handle, local.Port())
	}
	return c
}

// ListenPair binds an even port for RTP and the next for RTCP (RFC 3550 11).
// If no such pair turns up in a few tries, it takes any two.
func ListenPair(n network.Network, addr netip.Addr) (rtp, rtcp *Conn, err error) {
	const tries = 8
	for try := 1; ; try++ {
		first, err := Listen(n, netip.AddrPortFrom(addr, 0))
		if err != nil {
			return nil, nil, err
		}
		port := first.Local.Port()
		second, err := Listen(n, netip.AddrPortFrom(addr, port^1))
		if err != nil && try == tries {
			second, err = Listen(n, netip.AddrPortFrom(addr, 0))
		}
		switch {
		case err == nil && port%2 == 0:
			return first, second, nil
		case err == nil:
			return second, first, nil
		}
		first.Close()
		if try == tries {
			return nil, nil, err
		}
	}
}

// Serve hands each datagram to handle, on one goroutine, until Shut or Close.
func (c *Conn) Serve(handle Handler) {
	c.running.Go(func() { c.lose(c.read(handle)) })
}

func (c *Conn) lose(cause error) {
	if c.OnLost != nil && !c.isShut() {
		c.lost.Do(func() { c.OnLost(cause) })
	}
}

// noteWriteError is given the outcome of every write. Linux fails only one call on a socket that it has destroyed, which
// may be a write. The reader then waits for ever, and later writes leave from another port.
func (c *Conn) noteWriteError(err error) {
	if err != nil && network.IsReclaimed(err) {
		c.lose(err)
	}
}

// read returns the error that has ended the socket.
func (c *Conn) read(handle Handler) error {
	if c.fast != nil {
		err := c.readBatches(handle)
		// Linux tells only once that it has destroyed a socket, so another read would wait for ever.
		if network.IsSocketLost(err) {
			return err
		}
	}
	return c.readSingly(handle)
}

// unlessShut surrounds every call of the Handler, so that Shut either waits for it or prevents it.
func (c *Conn) unlessShut(deliver func()) {
	c.handling.Lock()
	defer c.handling.Unlock()
	if !c.isShut() {
		deliver()
	}
}

// readSingly makes one read for each datagram, which works on every system and with any injected network.
func (c *Conn) readSingly(handle Handler) error {
	const failuresBeforePause, pause = 16, 100 * time.Millisecond
	var buf []byte
	failures := 0
	for !c.isShut() {
		if buf == nil {
			buf = network.DatagramBuffer(MaxDatagram)
		}
		h := c.handle.Load()
		n, from, err := h.ReadFromUDPAddrPort(buf)
		switch {
		case c.wasReplaced(h, err):
			continue
		case err != nil && network.IsSocketLost(err):
			return err
		case err != nil:
			// Some systems report an ICMP error here, and read on.
			failures++
			if failures > failuresBeforePause {
				select {
				case <-c.shut:
				case <-time.After(pause):
				}
			}
		case n <= MaxDatagram:
			failures = 0
			c.unlessShut(func() { handle(time.Now(), buf[:n], network.Unmap(from)) })
		}
	}
	return net.ErrClosed
}

func (c *Conn) isShut() bool { return isClosed(c.shut) }

func isClosed(signal <-chan struct{}) bool {
	select {
	case <-signal:
		return true
	default:
		return false
	}
}

// ExpectBursts asks the system for room to queue a large key frame, and allows large batches.
func (c *Conn) ExpectBursts() {
	udp, ok := c.handle.Load().datagrams.(interface{ SetReadBuffer(int) error })
	if !ok {
		return
	}
	already := c.bursty.Swap(true)
	if !already {
		_ = udp.SetReadBuffer(4 << 20) // a smaller buffer still works
	}
}

// Write sends one datagram, waiting for room if it must.
func (c *Conn) Write(data []byte, to netip.AddrPort) error {
	h := c.handle.Load()
	_, err := h.WriteToUDPAddrPort(data, to)
	if c.wasReplaced(h, err) {
		return c.Write(data, to)
	}
	c.noteWriteError(err)
	return err
}

// Queued is about how many bytes have been written and have not left the device, or 0 if that cannot be known.
// An injected network tells it with a method SendQueue. One goroutine calls it at a time.
func (c *Conn) Queued() int {
	if c.fast != nil {
		return c.fast.queued()
	}
	if udp, ok := c.handle.Load().datagrams.(interface{ SendQueue() int }); ok {
		return udp.SendQueue()
	}
	return 0
}

// Interrupt fails every write, those that are waiting included, until Resume.
func (c *Conn) Interrupt() { _ = c.handle.Load().SetWriteDeadline(time.Unix(1, 0)) }

// Resume undoes Interrupt.
func (c *Conn) Resume() { _ = c.handle.Load().SetWriteDeadline(time.Time{}) }

func interrupted(err error) bool {
	return errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, net.ErrClosed)
}

// Shut ends the socket's traffic: once it returns, nothing is sent and the Handler is not running. It is not called
// from the Handler. The port stays bound until Close.
func (c *Conn) Shut() {
	c.shutting.Do(func() {
		c.keepHandle()
		c.outbox.shut()
		c.Interrupt()
		close(c.shut) // first, so that a flood of datagrams cannot keep the lock from us
		c.handling.Lock()
		defer c.handling.Unlock()
	})
}

// Close shuts the socket, releases it and waits for its goroutines. It is called once.
func (c *Conn) Close() {
	c.Shut()
	_ = c.handle.Load().Close()
	c.running.Wait()
}

package transport

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// MaxDatagramSize bounds a message over UDP. A larger request is refused with 513.
const MaxDatagramSize = 16<<10 - 1

// errorPause keeps a socket that fails again and again from spinning.
const errorPause = 50 * time.Millisecond

// udpWriteTimeout keeps a stalled interface from holding up the loop.
const udpWriteTimeout = 100 * time.Millisecond

// readDatagrams reads a socket until it is closed. ctx ends first if it is we who close it.
func (e *Endpoint) readDatagrams(ctx context.Context, udp network.UDPConn, local netip.AddrPort, channelOf origin) {
	reader := datagramReader{udp: udp}
	for {
		data, source, err := reader.next()
		if err != nil {
			if ctx.Err() != nil || !e.pauseBeforeRetry(err) {
				return
			}
			continue
		}
		if len(bytes.TrimSpace(data)) == 0 {
			continue // a keep-alive
		}
		from := Peer{Transport: UDP, Addr: network.Unmap(source)}
		e.tap(data, local, from, false)
		m, parseErr := message.Parse(data)
		if len(data) > MaxDatagramSize {
			parseErr = &message.Error{Status: 513, Reason: "Too Large For UDP"}
		}
		deliver := func() {
			if channel, ok := channelOf(from.Addr); ok {
				e.receive(m, parseErr, Peer{Transport: UDP, Addr: from.Addr, channel: channel})
			}
		}
		if !e.cfg.Loop.Feed(deliver) {
			return
		}
	}
}

// datagramReader holds no buffer while it waits, where the system tells a datagram's size.
type datagramReader struct {
	udp      network.UDPConn
	fullSize []byte // for where it does not
}

// next returns a datagram that is valid until the next call. One byte more than the limit shows that it is over that.
func (r *datagramReader) next() ([]byte, netip.AddrPort, error) {
	buf := r.fullSize
	size, err := network.AwaitDatagram(r.udp)
	switch {
	case err == nil:
		buf = make([]byte, min(size, MaxDatagramSize)+1)
	case network.IsSocketLost(err):
		return nil, netip.AddrPort{}, err
	case r.fullSize == nil:
		r.fullSize = network.DatagramBuffer(MaxDatagramSize)
		buf = r.fullSize
	}
	n, source, err := r.udp.ReadFromUDPAddrPort(buf)
	if err != nil {
		return nil, source, err
	}
	return buf[:n], source, nil
}

// pauseBeforeRetry waits after a socket's error. It returns false if the socket or the endpoint is closed.
func (e *Endpoint) pauseBeforeRetry(err error) bool {
	closed := errors.Is(err, net.ErrClosed)
	// A Network that takes no connections may give a listener that is closed already.
	if !closed || time.Since(e.opened) >= T1 {
		e.noteSocketError(err)
	}
	if closed {
		return false
	}
	select {
	case <-e.ctx.Done():
		return false
	case <-time.After(errorPause):
		return true
	}
}

// datagramLink writes to one peer from the endpoint's UDP socket, or from the client port of the peer's channel.
type datagramLink struct {
	e  *Endpoint
	to Peer
}

func (l datagramLink) peer() Peer { return l.to }

func (l datagramLink) write(data []byte) {
	ctx, udp, local := l.e.ctx, l.e.udp, l.e.local
	if c := l.to.channel; c != nil {
		ctx, udp, local = c.ctx, c.udp, c.client
	}
	l.e.tap(data, local, l.to, true)
	// A failed write counts as a lost datagram, which its transaction retransmits.
	_ = udp.SetWriteDeadline(time.Now().Add(udpWriteTimeout))
	if _, err := udp.WriteToUDPAddrPort(data, l.to.Addr); err != nil && ctx.Err() == nil {
		l.e.cfg.Logger.Debug("could not send a SIP datagram", "to", l.to, "error", err)
		l.e.noteSocketError(err)
	}
}

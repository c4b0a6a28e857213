package offnetwork

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/netip"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

const (
	// maxUnsent bounds the messages that wait for a link which has stalled. One more is lost, as it may be on the air.
	maxUnsent = 256
	// flushTimeout is how long those may still take once the socket is to close.
	flushTimeout = 200 * time.Millisecond
)

// outbox writes to a socket beside the loop, which must not wait for room in its buffer.
type outbox struct {
	conn  *socket
	queue chan datagram
}

type datagram struct {
	data []byte
	to   netip.AddrPort
}

func (m *Manager) newOutbox(conn *socket) *outbox {
	o := &outbox{conn: conn, queue: make(chan datagram, maxUnsent)}
	m.host.Workers.Go(func(context.Context) {
		defer conn.Close()
		var lastFault string
		for d := range o.queue {
			_, err := conn.WriteToUDPAddrPort(d.data, d.to)
			if err != nil {
				m.host.Logger.Debug("cannot send a MONP message", "to", d.to, "error", err)
			}
			// Only a group's address says something of the link. A peer's may be wrong, or forged. But no peer
			// can destroy the socket, and Linux tells only one call of that.
			if !d.to.Addr().IsMulticast() && !network.IsReclaimed(err) {
				continue
			}
			fault := fmt.Sprint(cmp.Or(errors.Unwrap(err), err)) // without the addresses
			if err != nil && fault != lastFault {
				m.host.Loop.Post(func() { m.onSendFailure(o, err) })
			}
			lastFault = fault
		}
	})
	return o
}

// onSendFailure tells the app that its alerts and calls do not leave the device. Linux gives ENODEV for good once the
// socket's interface has been removed.
func (m *Manager) onSendFailure(o *outbox, err error) {
	switch {
	case o != m.endpoint.unicast:
		return
	case network.IsSocketLost(err), errors.Is(err, syscall.ENODEV):
		m.onSocketLost(o.conn, err)
	default:
		m.report(fmt.Errorf("off-network messages cannot be sent: %w", err))
	}
}

func (o *outbox) send(d datagram) {
	select {
	case o.queue <- d:
	default:
	}
}

// close closes the socket, once what is queued has left.
func (o *outbox) close() {
	_ = o.conn.SetWriteDeadline(time.Now().Add(flushTimeout))
	close(o.queue)
}

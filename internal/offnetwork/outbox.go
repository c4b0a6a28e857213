package offnetwork

import (
	"context"
	"net/netip"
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
	conn  network.UDPConn
	queue chan datagram
}

type datagram struct {
	data []byte
	to   netip.AddrPort
}

func (m *Manager) newOutbox(conn network.UDPConn) *outbox {
	o := &outbox{conn: conn, queue: make(chan datagram, maxUnsent)}
	m.host.Workers.Go(func(context.Context) {
		defer conn.Close()
		for d := range o.queue {
			if _, err := conn.WriteToUDPAddrPort(d.data, d.to); err != nil {
				m.host.Logger.Debug("cannot send a MONP message", "to", d.to, "error", err)
			}
		}
	})
	return o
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

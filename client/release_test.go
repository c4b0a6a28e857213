package client_test

import (
	"context"
	"net"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// slowToClose is a network whose datagram sockets, once it has a delay, take that long to close.
type slowToClose struct {
	client.Network
	delay atomic.Int64
	open  atomic.Int32 // of those that are slow
}

func (n *slowToClose) ListenPacket(ctx context.Context, network, address string) (net.PacketConn, error) {
	conn, err := n.Network.ListenPacket(ctx, network, address)
	if err != nil || n.delay.Load() == 0 {
		return conn, err
	}
	n.open.Add(1)
	return slowConn{conn, n}, nil
}

type slowConn struct {
	net.PacketConn
	network *slowToClose
}

func (c slowConn) Close() error {
	time.Sleep(time.Duration(c.network.delay.Load()))
	c.network.open.Add(-1)
	return c.PacketConn.Close()
}

func TestAHangupStopsMediaWithoutWaitingForItsSocketsToClose(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		w.audience()
		var slow slowToClose
		u := w.user(unit7, func(cfg *client.Config) {
			slow.Network = cfg.Network
			cfg.Network = &slow
		})
		slow.delay.Store(int64(time.Minute))
		call := u.join(fire, client.CallOptions{})
		sending := must(call.Transmit(w.Context()))(w)
		picture := clienttest.Frames()[0]
		check(w, sending.WriteFrame(picture))

		began := time.Now()
		check(w, call.Hangup(w.Context()))
		if took := time.Since(began); took > time.Second {
			w.Errorf("Hangup took %v", took)
		}
		equal(w, "sockets still open", slow.open.Load(), 5)
		if err := sending.WriteFrame(picture); err == nil {
			w.Error("a frame was taken after the hang-up")
		}

		check(w, u.Close())
		equal(w, "sockets open after Close", slow.open.Load(), 0)
	})
}

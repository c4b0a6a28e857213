//go:build linux

package interop

import (
	"bytes"
	"context"
	"net"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// laggard is the system's network, with a delay for the datagrams that it sends. It can drop those that are large.
type laggard struct {
	network.System
	delay      atomic.Int64
	dropsLarge atomic.Bool
}

func (l *laggard) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := l.System.ListenPacket(ctx, kind, address)
	return laggingConn{conn, l}, err
}

type laggingConn struct {
	net.PacketConn
	network *laggard
}

func (c laggingConn) WriteTo(data []byte, to net.Addr) (int, error) {
	if len(data) <= 1472 || !c.network.dropsLarge.Load() {
		kept := bytes.Clone(data)
		time.AfterFunc(time.Duration(c.network.delay.Load()), func() {
			_ = c.SetWriteDeadline(time.Time{})
			_, _ = c.PacketConn.WriteTo(kept, to) // the socket may have closed
		})
	}
	return len(data), nil
}

// requestLog counts the transactions of one method among the packets of a trace.
type requestLog struct {
	mu       sync.Mutex
	method   string
	outgoing bool
	branches map[string]bool
	backups  int // copies on a connection whose Via says UDP
}

func (r *requestLog) note(p client.Packet) {
	m, err := message.Parse(p.Data)
	if err != nil || m.Method != r.method || p.Outgoing != r.outgoing {
		return
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.branches[m.Via().Branch()] = true
	if p.Stream && m.Via().Transport == "UDP" {
		r.backups++
	}
}

func (r *requestLog) counts() (transactions, backups int) {
	r.mu.Lock()
	defer r.mu.Unlock()
	return len(r.branches), r.backups
}

func TestKamailioPassesOnAnUrgentRequestAndItsBackupAsOne(t *testing.T) {
	t.Parallel()
	alert := func(a *app) error { return a.RaiseAlert(a.ctx, fire) }
	call := func(a *app) error {
		_, err := a.JoinChat(a.ctx, fire, client.CallOptions{})
		return err
	}
	dropLarge := func(camera, _ *laggard) { camera.dropsLarge.Store(true) }
	for name, c := range map[string]struct {
		method string
		spoil  func(camera, server *laggard)
		press  func(*app) error
	}{
		"an alert to a slow server":       {"MESSAGE", func(_, server *laggard) { server.delay.Store(int64(1500 * time.Millisecond)) }, alert},
		"an alert whose datagram is lost": {"MESSAGE", dropLarge, alert},
		"a call whose datagram is lost":   {"INVITE", dropLarge, call},
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			k := newKamailio(t, client.UDP, "MD5")
			k.start(t)
			var cameraSide, serverSide laggard
			cameraSide.delay.Store(int64(120 * time.Millisecond))
			sent := &requestLog{method: c.method, outgoing: true, branches: map[string]bool{}}
			received := &requestLog{method: c.method, branches: map[string]bool{}}
			clienttest.NewServer(t, clienttest.Options{
				Strict: true, Listen: k.Server.String(), Proxy: k.Core.String(), Network: &serverSide, Trace: received.note,
			})
			cfg := k.config(unit7)
			cfg.Network, cfg.Trace = &cameraSide, sent.note
			camera := startApp(t, cfg).affiliated()
			check(t, camera.SetLocation(client.Location{Latitude: 48.1, Longitude: 11.5}))

			c.spoil(&cameraSide, &serverSide)
			check(t, c.press(camera))
			_, backups := sent.counts()
			if transactions, _ := received.counts(); backups != 1 || transactions != 1 {
				t.Errorf("the client sent %d backups, and the server got %d transactions, want one of each", backups, transactions)
			}
		})
	}
}

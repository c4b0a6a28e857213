package load

import (
	"bytes"
	"context"
	"net"
	"net/netip"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// slowHost is a server's host that takes time for each SIP datagram. The others wait in the socket's buffer.
type slowHost struct {
	*memnet.Host
	buffer int // in datagrams

	mu      sync.Mutex
	each    time.Duration
	stopped time.Time // until then it reads nothing
}

func (h *slowHost) slowDown(each, stop time.Duration) {
	h.mu.Lock()
	defer h.mu.Unlock()
	h.each = each
	h.stopped = time.Now().Add(stop)
}

func (h *slowHost) work() {
	h.mu.Lock()
	takes := h.each + max(time.Until(h.stopped), 0)
	h.mu.Unlock()
	time.Sleep(takes)
}

func (h *slowHost) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := h.Host.ListenPacket(ctx, kind, address)
	if err != nil || network.AddrPort(conn.LocalAddr()).Port() != 5060 {
		return conn, err
	}
	s := slowSocket{conn.(network.UDPConn), h, make(chan memnet.Datagram, h.buffer)}
	go s.fill()
	return s, nil
}

type slowSocket struct {
	network.UDPConn
	host   *slowHost
	buffer chan memnet.Datagram
}

func (s slowSocket) fill() {
	defer close(s.buffer)
	b := make([]byte, 1<<16)
	for {
		n, from, err := s.UDPConn.ReadFromUDPAddrPort(b)
		if err != nil {
			return
		}
		if len(s.buffer) < cap(s.buffer) {
			s.buffer <- memnet.Datagram{From: from, Data: bytes.Clone(b[:n])}
		}
	}
}

func (s slowSocket) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	d, open := <-s.buffer
	if !open {
		return 0, netip.AddrPort{}, net.ErrClosed
	}
	s.host.work()
	return copy(b, d.Data), d.From, nil
}

// stopAt is when the server stops, which is before any idle client's first keep-alive.
const stopAt = 10 * time.Second

// overload holds 20 clients, two of them in a call, for less than the time to their registrations' refresh.
// Their server stops for a time, and from then on takes a time for each datagram.
func overload(t *testing.T, buffer int, each, stop time.Duration) (report Report, resumed time.Time) {
	const hold = 110 * time.Second
	synctest.Test(t, func(t *testing.T) {
		net, addr := memnet.New(1), netip.MustParseAddr("192.0.2.1")
		net.SetFaults(memnet.Faults{Delay: oneWay})
		host := &slowHost{Host: net.Host(addr), buffer: buffer}
		server := clienttest.NewServer(t, clienttest.Options{Network: host, Listen: addr.String() + ":5060", Strict: true})
		r := &rig{T: t, server: server, host: net.Host(addr.Next())}
		r.Plan = Plan{
			Client: server.Config(""), User: "sip:u{n}@example.org", Group: "sip:g{n}@example.org",
			Clients: 20, Calls: 2, GroupSize: 10, Duration: hold, Parallel: 2, Timeout: 10 * time.Second, Recovery: true,
		}
		r.Client.Network = r.host
		resumed = time.Now().Add(stopAt + stop)
		time.AfterFunc(stopAt, func() { host.slowDown(each, stop) })
		time.AfterFunc(hold+time.Second, func() { host.slowDown(0, 0) })
		report = r.run(t.Context())
		time.Sleep(stop) // the server cannot close while it is stopped
	})
	return report, resumed
}

// A datagram a second for each client is over ten times what they send at rest. With clients that meet a slow
// response by registering again, it is too little for ever after one pause.
func TestClientsComeBackToASlowServerAfterItsPause(t *testing.T) {
	const (
		pause         = 36 * time.Second // until the last idle client's keep-alive has timed out
		mostRegisters = 6                // as .ci/overload allows for a server that is stopped
	)
	report, resumed := overload(t, 150, 50*time.Millisecond, pause)
	got := report.Recovery
	if got.WentOffline != 20 || got.StillAway > 0 || got.BackAt.Sub(resumed) > time.Minute || got.MostRegisters > mostRegisters {
		t.Errorf("after the pause that ended at %v: %+v", resumed, got)
	}
}

func TestRecoveryCountsNothingOfTheStartOrTheEnd(t *testing.T) {
	simulate(t, clienttest.Options{}, func(r *rig) {
		r.Recovery = true
		got := *r.run(r.Context()).Recovery
		equal(r, "recovery", got, Recovery{Requests: got.Requests})
	})
}

func TestRecoveryCountsARegisterOnceAndTimesTheWayBack(t *testing.T) {
	simulate(t, clienttest.Options{}, func(r *rig) {
		r.Recovery = true
		r.Clients, r.Calls, r.Duration = 2, 2, 20*time.Second
		began := time.Now()
		// Each client sends a REGISTER into the silence, and a retransmission of it is answered.
		time.AfterFunc(time.Second, func() { r.server.Silence() })
		time.AfterFunc(10*time.Second, func() { r.server.Resume() })
		got := r.run(r.Context()).Recovery
		equal(r, "counts", []int{got.WereAway, got.WentOffline, got.StillAway, got.Registers, got.MostRegisters}, []int{2, 2, 0, 2, 1})
		// A client is away 2 s after its keep-alive, which leaves after 4.8 to 6 s.
		if back := got.BackAt.Sub(began); back < 10*time.Second || back > 15*time.Second || got.Outage < 2 || got.Outage > 8.2 {
			r.Errorf("back after %v: %+v", back, got)
		}
	})
}

func TestRecoveryCountsTheClientsThatAreNotBack(t *testing.T) {
	simulate(t, clienttest.Options{}, func(r *rig) {
		r.Recovery = true
		r.Calls, r.Duration = 0, time.Minute
		time.AfterFunc(time.Second, func() { r.server.Silence() })
		got := r.run(r.Context()).Recovery
		equal(r, "counts", []int{got.WereAway, got.StillAway}, []int{8, 8})
		equal(r, "a time for the way back", got.BackAt.IsZero(), true)
	})
}

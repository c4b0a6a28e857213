package memnet

import (
	"context"
	"net"
	"net/netip"
	"sync"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// maxBacklog is how many streams wait for Accept; more dials are refused.
const maxBacklog = 4096

type listener struct {
	host    *Host
	local   netip.AddrPort
	mss     int // 0 unless one was asked for
	wake    sync.Cond
	backlog []*stream
	closed  bool
}

func (h *Host) listen(local netip.AddrPort, mss int) (*listener, error) {
	h.net.mu.Lock()
	defer h.net.mu.Unlock()
	local, err := h.bind(local, h.streamPortInUse)
	if err != nil {
		return nil, err
	}
	l := &listener{host: h, local: local, mss: mss}
	l.wake.L = &h.net.mu
	h.listeners[local.Port()] = l
	return l, nil
}

func (h *Host) streamPortInUse(port uint16) bool { return h.listeners[port] != nil || h.dialled[port] }

func (h *Host) connect(ctx context.Context, remote netip.AddrPort) (*stream, error) {
	n := h.net
	from := netip.AddrPortFrom(h.addr, 0)
	if binding := network.BindingOf(ctx); binding != nil {
		from = binding.Local
		if err := binding.Prepare(nil); err != nil {
			return nil, err
		}
	}
	n.mu.Lock()
	defer n.mu.Unlock()
	out, back := n.link(h.addr, remote.Addr()), n.link(remote.Addr(), h.addr)
	if err := n.handshake(ctx, out, back, remote.Port(), ipHeader(h.addr)+tcpHeader+tcpTimestamps); err != nil {
		return nil, err
	}
	var l *listener
	if peer := n.hosts[remote.Addr()]; peer != nil {
		l = peer.listeners[remote.Port()]
	}
	if l == nil || len(l.backlog) >= maxBacklog || out.faults().RefusePort == remote.Port() {
		return nil, syscall.ECONNREFUSED
	}
	local, err := h.bind(from, h.streamPortInUse)
	if err != nil {
		return nil, err
	}
	near := &stream{host: h, local: local, out: out, ownsPort: true}
	far := &stream{host: l.host, local: remote, out: back, peer: near}
	near.peer = far
	near.lastUsed = time.Now()
	far.lastUsed = near.lastUsed
	near.segmenter.mss = negotiateMSS(h.addr, network.TakeMSS(ctx), l.mss)
	far.segmenter.mss = near.segmenter.mss
	near.wake.L = &n.mu
	far.wake.L = &n.mu
	h.streams[near] = struct{}{}
	h.dialled[local.Port()] = true
	l.backlog = append(l.backlog, far)
	l.wake.Broadcast()
	return near, nil
}

// handshake waits for one round trip without a partition.
func (n *Net) handshake(ctx context.Context, out, back *link, port uint16, synSize int) error {
	stopWatching := context.AfterFunc(ctx, func() { broadcast(&n.changed) })
	defer stopWatching()
	n.queueSYN(ctx, out, synSize)
	var done time.Time
	for ctx.Err() == nil {
		switch {
		case out.faults().Partition || back.faults().Partition || (port != 0 && out.faults().DropPort == port):
			done = time.Time{}
		case done.IsZero():
			done = time.Now().Add(out.faults().Delay + back.faults().Delay)
			continue
		case !done.After(time.Now()):
			return nil
		}
		wait(&n.changed, done)
	}
	return ctx.Err()
}

func (l *listener) Accept() (net.Conn, error) {
	l.host.net.mu.Lock()
	defer l.host.net.mu.Unlock()
	for len(l.backlog) == 0 {
		if l.closed {
			return nil, opError("accept", "tcp", net.ErrClosed)
		}
		l.wake.Wait()
	}
	s := pop(&l.backlog)
	l.host.streams[s] = struct{}{}
	return s, nil
}

func (l *listener) Addr() net.Addr { return net.TCPAddrFromAddrPort(l.local) }

func (l *listener) Close() error {
	l.host.net.mu.Lock()
	defer l.host.net.mu.Unlock()
	if l.closed {
		return opError("close", "tcp", net.ErrClosed)
	}
	for _, s := range l.backlog {
		s.reset()
	}
	l.closed = true
	l.backlog = nil
	delete(l.host.listeners, l.local.Port())
	l.wake.Broadcast()
	return nil
}

package main

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

// sinks is a network for the simulated server, whose sockets stop reading once video comes. So the process
// spends nothing on the far end, and a baseline can send to the very same socket.
type sinks struct {
	network.System
	found chan arrival
}

// arrival is the first video packet at a sink.
type arrival struct {
	at     net.Addr
	packet []byte
}

type sink struct {
	*net.UDPConn
	found  chan<- arrival
	closed context.Context
	close  context.CancelFunc
}

func (n *sinks) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.System.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	s := &sink{UDPConn: conn.(*net.UDPConn), found: n.found}
	s.closed, s.close = context.WithCancel(context.Background())
	return s, nil
}

func (s *sink) ReadFromUDPAddrPort(buf []byte) (int, netip.AddrPort, error) {
	n, from, err := s.UDPConn.ReadFromUDPAddrPort(buf)
	if isVideo := n > mtu/2 && buf[0]>>6 == 2; isVideo { // neither SIP nor a short control message
		s.found <- arrival{s.LocalAddr(), buf[:n]}
		<-s.closed.Done()
		return 0, from, net.ErrClosed
	}
	return n, from, err
}

// SetReadBuffer keeps the buffer small, whatever the server and the system allow, so that it is full before the first
// turn. While it fills, each side also pays for the far end's memory.
func (s *sink) SetReadBuffer(int) error { return s.UDPConn.SetReadBuffer(64 << 10) }

func (s *sink) Close() error {
	s.close()
	return s.UDPConn.Close()
}

// stream is a granted transmission and the baseline's sender, which both send to one socket.
type stream struct {
	tx    *client.Transmission
	write func(frame []byte) error
	pion  *pionSender
}

// streams starts so many clients, each in a call of its own.
func (b *bench) streams(count int, edits ...func(*client.Config)) []stream {
	return b.streamsOn(clienttest.Options{}, count, edits...)
}

func (b *bench) streamsOn(options clienttest.Options, count int, edits ...func(*client.Config)) (all []stream) {
	far := &sinks{found: make(chan arrival, count)}
	options.Network = far
	server := b.server(options)
	for range count {
		cfg := server.Config(b.newUser())
		for _, edit := range edits {
			edit(&cfg)
		}
		tx := b.transmit(b.join(b.start(cfg), "sip:group-"+cfg.User[len("sip:"):]))
		s := stream{tx: tx, write: writerOf(tx)}
		key := picture(pacedFrame, true)
		b.check(s.write(key))
		select {
		case first := <-far.found:
			if readable := bytes.Contains(first.packet, key[100:200]); readable == options.Secure {
				b.check(errors.New("the video is not protected as the server was set up"))
			}
			s.pion = newPionSender(b.listen(), first.at)
		case <-b.ctx.Done():
			b.check(b.ctx.Err())
		}
		// Fill the sink's receive buffer. The kernel then drops what comes, and wakes no reader for it.
		for range 20 {
			b.check(s.pion.writeFrame(picture(largeFrame, false)))
		}
		all = append(all, s)
	}
	return all
}

func unpaced(cfg *client.Config) { cfg.Media.NoPacing = true }

func withoutOffload(cfg *client.Config) { cfg.Network = &noOffload{} }

// appsNetwork hides that the network is the system's, so the client must leave each socket its descriptor.
func appsNetwork(cfg *client.Config) { cfg.Network = struct{ client.Network }{&network.System{}} }

// portable puts a client on the path that other systems take, by hiding the type of its sockets.
func portable(cfg *client.Config) { cfg.Network = &wrapping{} }

type wrapping struct{ network.System }

func (n *wrapping) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := n.System.ListenPacket(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return struct{ *net.UDPConn }{conn.(*net.UDPConn)}, nil
}

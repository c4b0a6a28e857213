package simulation

import (
	"bytes"
	"context"
	"io"
	"net"
	"net/netip"
	"slices"
	"strconv"
	"sync"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// device is the network as one process sees it. It shows what passes the sockets, so that the invariants
// rest on nothing that the client says of itself.
type device struct {
	observe func(client.Packet)
	sipOnly bool

	mu      sync.Mutex
	host    *memnet.Host
	sockets []io.Closer
	dialled time.Time // a stream, last
	dead    bool
}

func (d *device) moveTo(host *memnet.Host) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.host = host
}

// kill shuts the sockets as the system does for a process that has died.
func (d *device) kill() {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.dead = true
	for _, socket := range d.sockets {
		socket.Close()
	}
}

func (d *device) state() (open int, dialled time.Time) {
	d.mu.Lock()
	defer d.mu.Unlock()
	return len(d.sockets), d.dialled
}

// open notes a socket until its owner releases it.
func open[S io.Closer](d *device, on func(*memnet.Host) (S, error)) (socket S, err error) {
	d.mu.Lock()
	host, dead := d.host, d.dead
	d.mu.Unlock()
	if dead {
		return socket, syscall.ENETDOWN
	}
	if socket, err = on(host); err != nil {
		return socket, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.sockets = append(d.sockets, socket); d.dead {
		socket.Close()
	}
	return socket, nil
}

func (d *device) release(socket io.Closer) error {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.sockets = slices.DeleteFunc(d.sockets, func(other io.Closer) bool { return other == socket })
	return socket.Close()
}

func (d *device) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := open(d, func(h *memnet.Host) (net.PacketConn, error) { return h.ListenPacket(ctx, kind, address) })
	if err != nil {
		return nil, err
	}
	return &datagramSocket{conn.(network.UDPConn), d, network.AddrPort(conn.LocalAddr())}, nil
}

func (d *device) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	l, err := open(d, func(h *memnet.Host) (net.Listener, error) { return h.Listen(ctx, kind, address) })
	if err != nil {
		return nil, err
	}
	return &listener{l, d}, nil
}

func (d *device) DialContext(ctx context.Context, kind, address string) (net.Conn, error) {
	if kind == "tcp" {
		d.mu.Lock()
		d.dialled = time.Now()
		d.mu.Unlock()
	}
	return d.stream(func(h *memnet.Host) (net.Conn, error) { return h.DialContext(ctx, kind, address) })
}

func (d *device) stream(on func(*memnet.Host) (net.Conn, error)) (net.Conn, error) {
	conn, err := open(d, on)
	if err != nil {
		return nil, err
	}
	return &streamSocket{Conn: conn, device: d}, nil
}

type listener struct {
	net.Listener
	device *device
}

func (l *listener) Accept() (net.Conn, error) {
	return l.device.stream(func(*memnet.Host) (net.Conn, error) { return l.Listener.Accept() })
}

func (l *listener) Close() error { return l.device.release(l.Listener) }

type datagramSocket struct {
	network.UDPConn
	device *device
	local  netip.AddrPort
}

func (s *datagramSocket) ReadFromUDPAddrPort(b []byte) (int, netip.AddrPort, error) {
	n, from, err := s.UDPConn.ReadFromUDPAddrPort(b)
	if err == nil {
		s.show(client.Packet{From: from, To: s.local, Data: b[:n]})
	}
	return n, from, err
}

func (s *datagramSocket) WriteToUDPAddrPort(b []byte, to netip.AddrPort) (int, error) {
	s.show(client.Packet{Outgoing: true, From: s.local, To: to, Data: b})
	return s.UDPConn.WriteToUDPAddrPort(b, to)
}

func (s *datagramSocket) Close() error { return s.device.release(s.UDPConn) }

func (s *datagramSocket) show(p client.Packet) {
	const rtcpApp = 204
	switch b := p.Data; {
	case len(b) < 12:
		return // a keep-alive
	case b[0]>>6 != 2:
		p.Protocol = client.ProtocolSIP
	case s.device.sipOnly:
		return
	case b[1] == rtcpApp:
		p.Protocol = client.ProtocolControl
	case b[1] >= 192 && b[1] <= 223: // RFC 5761 4
		return
	default:
		p.Protocol = client.ProtocolRTP
	}
	p.Time, p.Data = time.Now(), bytes.Clone(p.Data)
	s.device.observe(p)
}

type streamSocket struct {
	net.Conn
	device        *device
	read, written []byte // the start of a message
}

func (s *streamSocket) Read(b []byte) (int, error) {
	n, err := s.Conn.Read(b)
	s.read = s.show(append(s.read, b[:n]...), false)
	return n, err
}

func (s *streamSocket) Write(b []byte) (int, error) {
	s.written = s.show(append(s.written, b...), true)
	return s.Conn.Write(b)
}

func (s *streamSocket) Close() error { return s.device.release(s.Conn) }

// show passes on the whole SIP messages in data, and returns the rest.
func (s *streamSocket) show(data []byte, outgoing bool) []byte {
	const tlsHandshake = 22
	if len(data) > 0 && data[0] == tlsHandshake {
		return data[:1] // which marks the rest of the connection as not SIP
	}
	from, to := network.AddrPort(s.RemoteAddr()), network.AddrPort(s.LocalAddr())
	if outgoing {
		from, to = to, from
	}
	for {
		data = bytes.TrimLeft(data, "\r\n")
		head, body, whole := bytes.Cut(data, []byte("\r\n\r\n"))
		length, _ := strconv.Atoi(header(head, "Content-Length"))
		if !whole || len(body) < length {
			return data
		}
		size := len(data) - len(body) + length
		s.device.observe(client.Packet{Time: time.Now(), Stream: true, Outgoing: outgoing, From: from, To: to, Data: data[:size]})
		data = data[size:]
	}
}

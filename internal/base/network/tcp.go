package network

import (
	"context"
	"net"
	"net/netip"
	"syscall"
	"time"
)

// A path may drop large packets and send no ICMP (RFC 2923 2.1). The receiver cannot see that it has lost one, and
// cannot lower the MSS after the handshake, so a client's connections have a small MSS from the start.
const (
	ipv4MSS = 576 - 40  // RFC 9293 3.7.1
	ipv6MSS = 1280 - 60 // likewise
)

func safeMSS(address string) int {
	parsed, _ := netip.ParseAddrPort(address) // a name may stand for either family
	if Unmap(parsed).Addr().Is6() {
		return ipv6MSS
	}
	return ipv4MSS
}

// DialTCP opens a connection whose segments fit any path, in both directions. If n does not take the request for
// an MSS, only what we send is kept small.
func DialTCP(ctx context.Context, n Network, address string) (net.Conn, error) {
	mss := safeMSS(address)
	ctx, taken := WithMSS(ctx, mss)
	began := time.Now()
	conn, err := n.DialContext(ctx, "tcp", address)
	if err != nil || taken() {
		return conn, err
	}
	return newSmallWriter(conn, mss, time.Since(began)), nil
}

// ListenTCP opens a listener whose connections have segments that fit any path, if n takes the request for an
// MSS or returns a socket of the system.
func ListenTCP(ctx context.Context, n Network, address string) (net.Listener, error) {
	ctx, _ = WithMSS(ctx, safeMSS(address))
	listener, err := n.Listen(ctx, "tcp", address)
	if err != nil {
		return nil, err
	}
	if system, ok := listener.(syscall.Conn); ok {
		if socket, err := system.SyscallConn(); err == nil {
			_ = ControlSocket(ctx, "tcp", address, socket) // it never fails
		}
	}
	return listener, nil
}

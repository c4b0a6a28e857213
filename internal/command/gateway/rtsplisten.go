package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"strconv"

	"github.com/mcvideo/mcvideo/client"
)

// RTSPOptions describe the RTSP server.
type RTSPOptions struct {
	// Listen is "HOST:PORT". Without a host it is on 127.0.0.1.
	Listen string
	// User is the name that goes with Password.
	User string
	// Password is demanded of each reader. Default: none is, which only a loopback address allows.
	Password client.Secret
}

// ErrNeedsPassword refuses to show the cameras to a network.
var ErrNeedsPassword = errors.New("other machines could watch at this address, so it needs a password")

// Check finds what is wrong with the options, and opens no socket.
func (o RTSPOptions) Check() error {
	_, err := o.resolve()
	return err
}

// resolve finds the one address to listen on.
func (o RTSPOptions) resolve() (*net.TCPAddr, error) {
	host, port, err := net.SplitHostPort(o.Listen)
	if _, wrongPort := strconv.ParseUint(port, 10, 16); err != nil || wrongPort != nil {
		// The value is left out, since it may be a URL with a password.
		return nil, errors.New("expected HOST:PORT, or :PORT for loopback")
	}
	address, err := net.ResolveTCPAddr("tcp", net.JoinHostPort(cmp.Or(host, "127.0.0.1"), port))
	if err != nil {
		return nil, err
	}
	if !address.IP.IsLoopback() && o.Password == "" {
		return nil, ErrNeedsPassword
	}
	return address, nil
}

// listenPair opens an even UDP port for RTP, and the next for RTCP (RFC 3550 11).
func listenPair(host *net.TCPAddr) (rtp, rtcp *net.UDPConn, err error) {
	const attempts = 64
	for range attempts {
		var first, second *net.UDPConn
		first, err = net.ListenUDP("udp", &net.UDPAddr{IP: host.IP, Zone: host.Zone})
		if err != nil {
			return nil, nil, err
		}
		port := first.LocalAddr().(*net.UDPAddr).Port
		second, err = net.ListenUDP("udp", &net.UDPAddr{IP: host.IP, Zone: host.Zone, Port: port ^ 1})
		switch {
		case err != nil:
			_ = first.Close()
		case port%2 == 0:
			return first, second, nil
		default:
			return second, first, nil
		}
	}
	return nil, nil, fmt.Errorf("no two UDP ports in a row are free: %w", err)
}

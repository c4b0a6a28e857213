package network

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"syscall"
)

// bind gives a socket its local address, although an earlier connection from that port may linger.
func bind(socket syscall.RawConn, local netip.AddrPort) error {
	var bindErr error
	err := socket.Control(func(fd uintptr) {
		bindErr = syscall.SetsockoptInt(int(fd), syscall.SOL_SOCKET, syscall.SO_REUSEADDR, 1)
		if bindErr == nil {
			bindErr = syscall.Bind(int(fd), socketAddress(local))
		}
	})
	return errors.Join(err, os.NewSyscallError("bind", bindErr))
}

func socketAddress(addr netip.AddrPort) syscall.Sockaddr {
	if addr.Addr().Is4() {
		return &syscall.SockaddrInet4{Port: int(addr.Port()), Addr: addr.Addr().As4()}
	}
	address := &syscall.SockaddrInet6{Port: int(addr.Port()), Addr: addr.Addr().As16()}
	if zone := addr.Addr().Zone(); zone != "" {
		if link, err := net.InterfaceByName(zone); err == nil {
			address.ZoneId = uint32(link.Index)
		}
	}
	return address
}

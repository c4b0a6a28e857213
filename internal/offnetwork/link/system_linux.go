package link

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"strconv"

	"golang.org/x/sys/unix"
)

// Linux's sockets are made by hand for two reasons. Package net binds a group's socket to the wildcard address, where
// it would take unicast from any interface. And Android does not let an app list the interfaces.

// prepareSender has a socket's multicast leave on the interface of its address.
func prepareSender(conn *net.UDPConn, local netip.Addr) error {
	socket, err := conn.SyscallConn()
	if err != nil {
		return err
	}
	var setErr error
	err = socket.Control(func(fd uintptr) { setErr = setSenderOptions(int(fd), local) })
	return errors.Join(err, os.NewSyscallError("setsockopt", setErr))
}

func setSenderOptions(fd int, local netip.Addr) error {
	if local.Is4() {
		return errors.Join(
			unix.SetsockoptInet4Addr(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_IF, local.As4()),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_TTL, hopLimit),
			unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_TTL, hopLimit),
		)
	}
	index, err := indexOf(local)
	if err != nil {
		return err
	}
	return errors.Join(
		unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_IF, index),
		unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_HOPS, hopLimit),
		unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_UNICAST_HOPS, hopLimit),
	)
}

// indexOf returns the index of the interface that has an IPv6 address. A zone may give it as a number.
func indexOf(local netip.Addr) (int, error) {
	if index, err := strconv.Atoi(local.Zone()); err == nil {
		return index, nil
	}
	device, err := interfaceOf(local)
	if err != nil {
		return 0, err
	}
	return device.Index, nil
}

func joinGroup(local netip.Addr, group netip.AddrPort) (net.PacketConn, error) {
	family, join := unix.AF_INET6, joinIPv6
	if local.Is4() {
		family, join = unix.AF_INET, joinIPv4
	}
	fd, err := unix.Socket(family, unix.SOCK_DGRAM|unix.SOCK_CLOEXEC, 0)
	if err != nil {
		return nil, os.NewSyscallError("socket", err)
	}
	file := os.NewFile(uintptr(fd), "multicast")
	defer file.Close() // the connection has a copy
	if err := unix.SetsockoptInt(fd, unix.SOL_SOCKET, unix.SO_REUSEADDR, 1); err != nil {
		return nil, os.NewSyscallError("setsockopt", err)
	}
	if err := join(fd, local, group); err != nil {
		return nil, err
	}
	return net.FilePacketConn(file)
}

func joinIPv4(fd int, local netip.Addr, group netip.AddrPort) error {
	// Without this the socket also reads the group on other interfaces, where another program has joined it.
	if err := unix.SetsockoptInt(fd, unix.IPPROTO_IP, unix.IP_MULTICAST_ALL, 0); err != nil {
		return os.NewSyscallError("setsockopt", err)
	}
	if err := unix.Bind(fd, &unix.SockaddrInet4{Addr: group.Addr().As4(), Port: int(group.Port())}); err != nil {
		return os.NewSyscallError("bind", err)
	}
	membership := &unix.IPMreq{Multiaddr: group.Addr().As4(), Interface: local.As4()}
	return os.NewSyscallError("setsockopt", unix.SetsockoptIPMreq(fd, unix.IPPROTO_IP, unix.IP_ADD_MEMBERSHIP, membership))
}

func joinIPv6(fd int, local netip.Addr, group netip.AddrPort) error {
	index, err := indexOf(local)
	if err != nil {
		return err
	}
	_ = unix.SetsockoptInt(fd, unix.IPPROTO_IPV6, unix.IPV6_MULTICAST_ALL, 0) // Linux has it since 4.20
	address := &unix.SockaddrInet6{Addr: group.Addr().As16(), Port: int(group.Port()), ZoneId: uint32(index)}
	if err := unix.Bind(fd, address); err != nil {
		return os.NewSyscallError("bind", err)
	}
	membership := &unix.IPv6Mreq{Multiaddr: group.Addr().As16(), Interface: uint32(index)}
	return os.NewSyscallError("setsockopt", unix.SetsockoptIPv6Mreq(fd, unix.IPPROTO_IPV6, unix.IPV6_JOIN_GROUP, membership))
}

package network

import (
	"errors"
	"net"
	"syscall"
)

// AwaitDatagram waits for a socket's next datagram and returns its size, so that an idle reader needs no
// buffer. ok is false where that cannot be done; a read then tells of any failure.
func AwaitDatagram(conn UDPConn) (size int, ok bool) {
	udp, ok := conn.(*net.UDPConn) // a wrapper may have datagrams of its own
	if !ok {
		return 0, false
	}
	raw, err := udp.SyscallConn()
	if err != nil {
		return 0, false
	}
	var peekErr error
	err = raw.Read(func(fd uintptr) bool {
		size, _, peekErr = syscall.Recvfrom(int(fd), nil, syscall.MSG_PEEK|syscall.MSG_TRUNC)
		return !errors.Is(peekErr, syscall.EAGAIN)
	})
	return size, err == nil && peekErr == nil
}

package network

import (
	"errors"
	"net"
	"os"
	"syscall"
)

// AwaitDatagram waits for a socket's next datagram and returns its size, so that an idle reader needs no
// buffer. Its error is [errors.ErrUnsupported] where that cannot be done. Any other is a read's, and may not come
// again: Linux tells only once that it has destroyed a socket.
func AwaitDatagram(conn UDPConn) (size int, err error) {
	udp, ok := conn.(*net.UDPConn) // a wrapper may have datagrams of its own
	if !ok {
		return 0, errors.ErrUnsupported
	}
	raw, err := udp.SyscallConn()
	if err != nil {
		return 0, errors.ErrUnsupported
	}
	var peekErr error
	err = raw.Read(func(fd uintptr) bool {
		size, _, peekErr = syscall.Recvfrom(int(fd), nil, syscall.MSG_PEEK|syscall.MSG_TRUNC)
		return !errors.Is(peekErr, syscall.EAGAIN)
	})
	if err != nil {
		return 0, err
	}
	return size, os.NewSyscallError("recvfrom", peekErr)
}

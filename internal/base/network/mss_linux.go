package network

import "syscall"

// setMSS sets the MSS that a TCP socket advertises and sends with. Linux reads it only in the handshake.
func setMSS(socket syscall.RawConn, mss int) bool {
	var setErr error
	err := socket.Control(func(fd uintptr) {
		setErr = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_TCP, syscall.TCP_MAXSEG, mss)
	})
	return err == nil && setErr == nil
}

//go:build unix

package socket

import "syscall"

// Mark sets the DSCP of what the socket sends (RFC 2474), where the system allows it.
func (c *Conn) Mark(dscp int) {
	conn, ok := c.udp.(syscall.Conn)
	if !ok {
		return
	}
	raw, err := conn.SyscallConn()
	if err != nil {
		return
	}
	_ = raw.Control(func(fd uintptr) {
		_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IP, syscall.IP_TOS, dscp<<2)
		if !c.Local.Addr().Is4() {
			_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IPV6, syscall.IPV6_TCLASS, dscp<<2)
		}
	})
}

//go:build unix

package socket

import "syscall"

// Mark sets the DSCP of what the socket sends (RFC 2474), where the system allows it.
func (c *Conn) Mark(dscp int) {
	raw := c.handle.Load().raw
	if raw == nil {
		return
	}
	_ = raw.Control(func(fd uintptr) {
		_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IP, syscall.IP_TOS, dscp<<2)
		if !c.Local.Addr().Is4() {
			_ = syscall.SetsockoptInt(int(fd), syscall.IPPROTO_IPV6, syscall.IPV6_TCLASS, dscp<<2)
		}
	})
}

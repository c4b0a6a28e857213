//go:build !linux

package network

import (
	"errors"
	"net/netip"
	"syscall"
)

// bind works only on Linux.
func bind(syscall.RawConn, netip.AddrPort) error {
	return errors.New("a connection from a protected port needs Linux or Android")
}

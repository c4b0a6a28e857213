//go:build !linux

package network

import "syscall"

// setMSS works only on Linux.
func setMSS(syscall.RawConn, int) bool { return false }

//go:build unix

package gateway

import (
	"errors"
	"syscall"
)

// makePrivate gives a socket its mode before it has a name, on the systems that allow that. Otherwise another user
// could connect before the name's mode is changed.
func makePrivate(_, _ string, socket syscall.RawConn) error {
	return socket.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), 0o600) })
}

func isRefused(err error) bool { return errors.Is(err, syscall.ECONNREFUSED) }

func isFull(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

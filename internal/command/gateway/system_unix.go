//go:build unix

package gateway

import (
	"errors"
	"os"
	"syscall"
)

// makePrivate gives a socket its mode before it has a name, on the systems that allow that. Otherwise another user
// could connect before the name's mode is changed.
func makePrivate(_, _ string, socket syscall.RawConn) error {
	return socket.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), 0o600) })
}

// lock claims a file until it is closed or the process ends. It does not wait, and keeps no reader out.
func lock(file *os.File) error { return syscall.Flock(int(file.Fd()), syscall.LOCK_EX|syscall.LOCK_NB) }

func isLocked(err error) bool { return errors.Is(err, syscall.EWOULDBLOCK) }

func isRefused(err error) bool { return errors.Is(err, syscall.ECONNREFUSED) }

func isFull(err error) bool { return errors.Is(err, syscall.ENOSPC) || errors.Is(err, syscall.EDQUOT) }

package gateway

import (
	"errors"
	"math"
	"os"
	"syscall"

	"golang.org/x/sys/windows"
)

// makePrivate does nothing: on Windows a socket has the access list of its directory.
func makePrivate(string, string, syscall.RawConn) error { return nil }

// lock claims a file until it is closed or the process ends. It does not wait. A lock keeps readers from its bytes, so
// it is on one that no file reaches.
func lock(file *os.File) error {
	const mode = windows.LOCKFILE_EXCLUSIVE_LOCK | windows.LOCKFILE_FAIL_IMMEDIATELY
	return windows.LockFileEx(windows.Handle(file.Fd()), mode, 0, 1, 0, &windows.Overlapped{OffsetHigh: math.MaxInt32})
}

func isLocked(err error) bool { return errors.Is(err, windows.ERROR_LOCK_VIOLATION) }

func isRefused(err error) bool { return errors.Is(err, windows.WSAECONNREFUSED) }

func isFull(err error) bool { return errors.Is(err, windows.ERROR_DISK_FULL) }

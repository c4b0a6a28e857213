package gateway

import (
	"errors"
	"syscall"

	"golang.org/x/sys/windows"
)

// makePrivate does nothing: on Windows a socket has the access list of its directory.
func makePrivate(string, string, syscall.RawConn) error { return nil }

func isRefused(err error) bool { return errors.Is(err, windows.WSAECONNREFUSED) }

func isFull(err error) bool { return errors.Is(err, windows.ERROR_DISK_FULL) }

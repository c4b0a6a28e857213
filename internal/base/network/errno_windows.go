package network

import (
	"syscall"

	"golang.org/x/sys/windows"
)

// native returns Winsock's number for a cause. Package syscall's POSIX numbers are invented on Windows, and no socket
// gives them. WSAECONNABORTED is left out, since it is also what a peer causes by going silent.
func native(cause syscall.Errno) syscall.Errno {
	switch cause {
	case syscall.EBADF:
		return windows.WSAEBADF
	case syscall.ENOTSOCK:
		return windows.WSAENOTSOCK
	case syscall.ENOTCONN:
		return windows.WSAENOTCONN
	case syscall.EPIPE:
		return windows.WSAESHUTDOWN
	case syscall.EADDRNOTAVAIL:
		return windows.WSAEADDRNOTAVAIL
	}
	return cause
}

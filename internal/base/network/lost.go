package network

import (
	"errors"
	"net"
	"slices"
	"syscall"
)

// IsReclaimed reports an error that no peer can cause. A phone's system takes all an app's sockets away when it
// suspends the app, or when their network goes.
func IsReclaimed(err error) bool {
	causes := []error{syscall.EBADF, syscall.ENOTSOCK, syscall.ENOTCONN, syscall.ECONNABORTED}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// IsSocketLost reports the errors of a UDP socket or a listener that will never work again.
func IsSocketLost(err error) bool {
	return IsReclaimed(err) || errors.Is(err, net.ErrClosed) || errors.Is(err, syscall.EPIPE)
}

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
	return isAny(err, syscall.EBADF, syscall.ENOTSOCK, syscall.ENOTCONN, syscall.ECONNABORTED)
}

// IsSocketLost reports the errors of a UDP socket or a listener that will never work again.
func IsSocketLost(err error) bool {
	return IsReclaimed(err) || errors.Is(err, net.ErrClosed) || isAny(err, syscall.EPIPE) || isNotListening(err)
}

// isNotListening reports what Linux says of a listener that it has destroyed (accept(2)).
func isNotListening(err error) bool {
	op, ok := errors.AsType[*net.OpError](err)
	return ok && op.Op == "accept" && isAny(err, syscall.EINVAL)
}

// IsAddressGone reports a socket that was refused because the device does not have its address.
func IsAddressGone(err error) bool { return isAny(err, syscall.EADDRNOTAVAIL) }

// isAny knows each cause by its POSIX number, which an app's own Network may use anywhere, and by the system's.
func isAny(err error, causes ...syscall.Errno) bool {
	return slices.ContainsFunc(causes, func(cause syscall.Errno) bool {
		return errors.Is(err, cause) || errors.Is(err, native(cause))
	})
}

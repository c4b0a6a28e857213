package transport

import (
	"errors"
	"net"
	"slices"
	"syscall"
)

// Closed reports whether Close has been called.
func (e *Endpoint) Closed() bool { return e.closed() }

// IsReclaimed reports an error that no peer can cause. A phone's system takes all an app's sockets away when it
// suspends the app, or when their network goes.
func IsReclaimed(err error) bool {
	causes := []error{syscall.EBADF, syscall.ENOTSOCK, syscall.ENOTCONN, syscall.ECONNABORTED}
	return slices.ContainsFunc(causes, func(cause error) bool { return errors.Is(err, cause) })
}

// isSocketLost reports the errors of a UDP socket or a listener that will never work again.
func isSocketLost(err error) bool {
	return IsReclaimed(err) || errors.Is(err, net.ErrClosed) || errors.Is(err, syscall.EPIPE)
}

// noteSocketError tells the owner if an error shows that the UDP socket or the listener is lost. Any goroutine may
// call it.
func (e *Endpoint) noteSocketError(err error) {
	if e.cfg.OnSocketLost == nil || e.closed() || !isSocketLost(err) {
		return
	}
	e.reportLoss.Do(func() {
		e.cfg.Loop.Post(func() {
			if !e.closed() {
				e.cfg.OnSocketLost(err)
			}
		})
	})
}

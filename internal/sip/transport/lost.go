package transport

import (
	"errors"
	"net"
	"slices"
	"syscall"
)

// Closed reports whether Close has been called.
func (e *Endpoint) Closed() bool { return e.closed() }

// isSocketLost reports the errors of a socket that will never work again. A phone's system takes an app's sockets
// away when it suspends the app, or when their network goes.
func isSocketLost(err error) bool {
	fatal := []error{net.ErrClosed, syscall.EBADF, syscall.ENOTSOCK, syscall.ENOTCONN, syscall.EPIPE, syscall.ECONNABORTED}
	return slices.ContainsFunc(fatal, func(target error) bool { return errors.Is(err, target) })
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

package transport

import "github.com/mcvideo/mcvideo/internal/base/network"

// Closed reports whether Close has been called.
func (e *Endpoint) Closed() bool { return e.closed() }

// noteSocketError tells the owner if an error shows that the UDP socket or the listener is lost. Any goroutine may
// call it.
func (e *Endpoint) noteSocketError(err error) {
	if e.cfg.OnSocketLost == nil || e.closed() || !network.IsSocketLost(err) {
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

package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Requests outside a dialog are taken at this rate, after a burst.
const (
	requestsPerSecond = 500
	requestBurst      = 2000
)

// admit refuses a request that is over the rate, unless it tells of an emergency or of its end.
func (a *Agent) admit(tx *transport.ServerTx, info xmlbody.Info) bool {
	const cost = time.Second / requestsPerSecond
	if hasIndications(info) {
		return true
	}
	now := time.Now()
	if a.busyUntil.Before(now) {
		a.busyUntil = now
	}
	if a.busyUntil.Sub(now) >= requestBurst*cost {
		tx.Respond(retryLater(tx, 503))
		return false
	}
	a.busyUntil = a.busyUntil.Add(cost)
	return true
}

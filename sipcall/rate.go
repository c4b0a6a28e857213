package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Requests outside a dialog are admitted at this rate, after a burst.
const (
	requestsPerSecond = 500
	requestBurst      = 2000
)

// admit refuses a request that is over the rate, unless it tells of an emergency or of its end.
func (a *Agent) admit(tx *transport.ServerTx, info xmlbody.Info) bool {
	const interval = time.Second / requestsPerSecond
	if hasIndications(info) {
		return true
	}
	now := time.Now()
	if a.rateClock.Before(now) {
		a.rateClock = now
	}
	if a.rateClock.Sub(now) >= requestBurst*interval {
		tx.Respond(retryLater(tx, 503))
		return false
	}
	a.rateClock = a.rateClock.Add(interval)
	return true
}

package media

import (
	"math"
	"time"
)

const (
	heavyLoss = 0.10 // more loss than a radio link causes by itself, so the link is congested
	lightLoss = 0.02 // below this, the estimate may grow
	backoff   = 0.9  // after heavy loss, the estimate is this share of the rate that got through
	growth    = 1.08 // the factor by which one report raises the estimate
	headroom  = 1.5  // the estimate grows to at most this many times the sending rate
	minChange = 0.05 // the app is not told of a smaller change than this share
	minRate   = 32e3
	maxRate   = 1e9

	// settleTime is how long reports are ignored after a decrease, since they still describe the old rate.
	settleTime = 2500 * time.Millisecond
)

// estimator estimates the bit rate that a link can carry from the loss that receivers report.
type estimator struct {
	lossBased           float64 // zero until there has been heavy loss
	remb                float64 // a receiver's own estimate, or zero if none has come
	reported            float64 // what takeChange last returned
	loweredAt, raisedAt time.Time
}

func (e *estimator) onLoss(now time.Time, loss, sendingRate float64) {
	if now.Sub(e.loweredAt) < settleTime {
		return
	}
	switch {
	case loss > heavyLoss:
		e.lossBased = max(minRate, backoff*sendingRate*(1-loss))
		e.loweredAt = now
	case loss < lightLoss && e.lossBased > 0 && now.Sub(e.raisedAt) >= reportInterval/2:
		e.lossBased = max(e.lossBased, min(e.lossBased*growth, sendingRate*headroom))
		e.raisedAt = now
	}
}

// onREMB takes a receiver's estimated maximum bit rate, which caps our own estimate.
func (e *estimator) onREMB(rate float64) { e.remb = min(max(minRate, rate), maxRate) }

// takeChange returns the estimate if it has moved by minChange since it was last returned, and otherwise zero.
func (e *estimator) takeChange() int {
	rate := min(e.lossBased, maxRate)
	capped := e.remb > 0 && e.remb < rate
	if rate == 0 || capped {
		rate = e.remb
	}
	if math.Abs(rate-e.reported) <= minChange*e.reported {
		return 0
	}
	e.reported = rate
	return int(rate)
}

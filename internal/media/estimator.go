package media

import (
	"math"
	"time"
)

const (
	heavyLoss = 0.10 // more than a radio's own: the link is full
	lightLoss = 0.02
	growth    = 1.08 // a report
	headroom  = 1.5  // the estimate grows no further above what is sent
	minRate   = 32e3
	maxRate   = 1e9

	settleTime = 2500 * time.Millisecond // until reports no longer describe the rate before a cut
)

// estimator guesses the bit rate that a link takes from the loss that receivers report.
type estimator struct {
	byLoss, ceiling float64 // zero until known
	told            float64
	lowered, raised time.Time
}

func (e *estimator) onLoss(now time.Time, loss, sending float64) {
	switch {
	case now.Sub(e.lowered) < settleTime:
	case loss > heavyLoss:
		e.byLoss, e.lowered = max(minRate, 0.9*sending*(1-loss)), now // a little under what got through
	case loss < lightLoss && e.byLoss > 0 && now.Sub(e.raised) >= reportInterval/2:
		e.byLoss, e.raised = max(e.byLoss, min(e.byLoss*growth, sending*headroom)), now
	}
}

// onCeiling takes a receiver's own estimate.
func (e *estimator) onCeiling(rate float64) { e.ceiling = min(max(minRate, rate), maxRate) }

// news returns the estimate if it has moved by 5% since it was last returned, and otherwise zero.
func (e *estimator) news() int {
	rate := min(e.byLoss, maxRate)
	if rate == 0 || e.ceiling > 0 && e.ceiling < rate {
		rate = e.ceiling
	}
	if math.Abs(rate-e.told) <= 0.05*e.told {
		return 0
	}
	e.told = rate
	return int(rate)
}

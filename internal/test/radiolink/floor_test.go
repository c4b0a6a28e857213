package radiolink

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
	"time"
)

// floorMargin is how far the mean of two runs may be over a floor by the luck of the losses.
const floorMargin = 1.3

// frozenByResends is the time for which a run's pictures freeze on its lossy link with a perfect sender, in the mean.
// That sender's packets take no time to send, each loss is noticed at once, and no NACK or resend is lost.
func frozenByResends(r *record) float64 {
	const runs, payload = 100, 1188
	link := r.scenario.uplink[0]
	random := rand.New(rand.NewPCG(1, 1))
	var sum float64
	for range runs {
		perfect := record{video: slices.Clone(r.video)}
		var last time.Duration
		for i := range perfect.video {
			f := &perfect.video[i]
			delay := link.Delay
			if whole := math.Pow(1-link.Loss, math.Ceil(float64(f.size)/payload)); random.Float64() > whole {
				delay += 2 * link.Delay
			}
			last = max(last, f.captured+delay)
			f.shown = true
			f.arrived = last
		}
		sum += frozen(0, r.scenario.length).measure(&perfect)
	}
	return sum / runs
}

func TestTheFloorOfALinkWhoseAnswerIsKnown(t *testing.T) {
	// Without loss nothing freezes. If every picture needs a resend, the only gap is the wait for the first.
	for loss, want := range map[float64]float64{0: 0, 1: 0.6} {
		r := madeUp(func(*frame) {})
		r.scenario.length = 10 * sec
		r.scenario.uplink[0].Delay = 200 * ms
		r.scenario.uplink[0].Loss = loss
		if got := frozenByResends(r); math.Abs(got-want) > 1e-6 {
			t.Errorf("%.2f s at a loss of %v", got, loss)
		}
	}
}

package congestion

import (
	"testing"
	"time"
)

func TestMoreViewersThanAreFollowedStillShowALimit(t *testing.T) {
	const capacity = 5e5
	var viewers []*viewer
	for i := range uint32(maxReceivers + 18) {
		viewers = append(viewers, &viewer{ssrc: 1 + i, capacity: capacity, delay: 30 * ms})
	}
	b := newBench(viewers...)
	b.run(20 * time.Second)
	if state := b.State(); !state.Limited || state.Rate > 1.2*capacity {
		t.Errorf("got %+v", state)
	}
}

package congestion

import (
	"testing"
	"time"
)

// runWithKeyFrames sends 160 ms of the stream at once every 2 s. It returns the mean rate, and the longest queue that
// a key frame has found on a viewer's link.
func (b *bench) runWithKeyFrames(d time.Duration, v *viewer) (rate float64, queue time.Duration) {
	const interval, size = 2 * time.Second, 160 * ms
	before := b.count
	for range d / interval {
		queue = max(queue, v.freeAt.Sub(b.now))
		key := b.rate() / 8 * size.Seconds()
		b.credit += key
		b.run(ms)
		b.credit -= key
		b.run(interval - ms)
	}
	return bitRate(float64((b.count-before)*packetSize), d), queue
}

func TestKeyFramesMeasureTheLinkSoThatNoQueueStands(t *testing.T) {
	for _, jitter := range []time.Duration{0, 30 * ms} {
		v := &viewer{ssrc: 1, detailed: true, capacity: 5e5, delay: 30 * ms, jitter: jitter}
		b := newBench(v)
		b.runWithKeyFrames(10*time.Second, v)
		if rate, queue := b.runWithKeyFrames(time.Minute, v); rate < 3.2e5 || rate > 4e5 || queue > 20*ms {
			t.Errorf("with a jitter of %v: %.0f bit/s and a queue of %v on a link of 500000", jitter, rate, queue)
		}
		v.capacity = 4e6
		b.runWithKeyFrames(6*time.Second, v)
		if b.rate() < 0.8*fullRate {
			t.Errorf("with a jitter of %v: %.0f bit/s once the link is wide again", jitter, b.rate())
		}
	}
}

func TestAMeasureThatIsNotRepeatedLapses(t *testing.T) {
	v := &viewer{ssrc: 1, detailed: true, capacity: 5e5, delay: 30 * ms}
	b := newBench(v)
	b.runWithKeyFrames(20*time.Second, v)
	v.capacity = 4e6
	b.run(12 * time.Second)
	if b.rate() < 0.8*fullRate {
		t.Errorf("%.0f bit/s long after the last key frame", b.rate())
	}
}

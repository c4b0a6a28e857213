package media_test

import (
	"testing"
	"time"
)

func TestAfterAnOutageTheNextSenderIsToldFromTheLastThoughNoEndWasHeard(t *testing.T) {
	const second, elsewhen = 90000, 1 << 30
	for _, c := range []struct {
		name        string
		silence     time.Duration
		sequence    uint16
		timestamp   uint32
		first, next []int
	}{
		{"the next sender", 8 * time.Second, 20000, elsewhen, []int{0}, []int{1, 2}},
		{"the next sender, whose numbers look like a loss", 8 * time.Second, 900, elsewhen, []int{0}, []int{1, 2}},
		{"a long loss", 8 * time.Second, 20000, 8 * second, []int{0, 1, 2}, nil},
		{"a backlog that was skipped", 8 * time.Second, 20000, 240 * second, []int{0, 1, 2}, nil},
		{"a gateway's new camera", 8 * time.Second, 102, elsewhen, []int{0, 1, 2}, nil},
		{"a restart without an outage", time.Second, 20000, elsewhen, []int{0, 1, 2}, nil},
	} {
		t.Run(c.name, func(t *testing.T) {
			simulate(t, formats(h264), func(r *rig) {
				first := r.permitUnasked(videoSSRC)
				r.showViewer(videoSSRC, 100, 0, picture(0, true, 100))
				time.Sleep(c.silence)
				r.showViewer(videoSSRC, c.sequence, c.timestamp, picture(1, true, 100))
				r.showViewer(videoSSRC, c.sequence+1, c.timestamp+3600, picture(2, false, 100))
				r.expect(first, c.first...)
				r.expect(r.permitUnasked(videoSSRC), c.next...)
			})
		})
	}
}

func TestASilentStreamTakesOnlyTheFirstOfTwoSendersAfterItsEnd(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		silent := r.permitUnasked(videoSSRC)
		silent.Finish()
		r.showViewer(videoSSRC, 100, 0, picture(0, true, 100))
		r.showViewer(videoSSRC, 20000, 0, picture(1, true, 100))
		r.showViewer(videoSSRC, 20001, 3600, picture(2, false, 100))
		r.expect(silent, 0)
		r.expect(r.permitUnasked(videoSSRC), 1, 2)
	})
}

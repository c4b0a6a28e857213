package mediafile

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// maxHeld bounds the frames that wait for an earlier one's time to be known.
const maxHeld = 64

// reorderer gives a raw stream's frames their times by showing them as a decoder would: lowest order
// count first, whenever more wait than the stream may reorder (H.264 C.4.5.3). It holds back no frame
// of a stream that does not reorder.
type reorderer struct {
	queue           []heldFrame // in decode order
	unshown         int
	nextAt, nextPTS time.Duration
}

type heldFrame struct {
	Sample
	picture
	shown bool
}

func (r *reorderer) add(frame mediaplan.Frame, p picture) {
	if p.restarts {
		for r.unshown > 0 {
			r.show()
		}
		r.nextPTS = max(r.nextPTS, r.nextAt+time.Duration(p.reorder)*p.length) // no frame is shown before it is sent
	}
	r.queue = append(r.queue, heldFrame{Sample: Sample{Frame: frame, At: r.nextAt}, picture: p})
	r.nextAt += p.length
	r.unshown++
	for r.unshown > p.reorder {
		r.show()
	}
}

// show gives the next PTS to the frame with the lowest order count among those that have none.
func (r *reorderer) show() {
	var first *heldFrame
	for i := range r.queue {
		if f := &r.queue[i]; !f.shown && (first == nil || f.order < first.order) {
			first = f
		}
	}
	first.PTS = r.nextPTS
	first.shown = true
	r.nextPTS += first.length
	r.unshown--
}

// ready reports whether take has no reason to wait for more frames.
func (r *reorderer) ready() bool {
	firstIsShown := len(r.queue) > 0 && r.queue[0].shown
	return firstIsShown || len(r.queue) >= maxHeld
}

func (r *reorderer) take() (Sample, bool) {
	if len(r.queue) == 0 {
		return Sample{}, false
	}
	for !r.queue[0].shown {
		r.show()
	}
	sample := r.queue[0].Sample
	r.queue = slices.Delete(r.queue, 0, 1)
	return sample, true
}

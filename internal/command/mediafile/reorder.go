package mediafile

import (
	"slices"
	"time"
)

// maxHeld bounds the pictures that wait for an earlier one's time to be known.
const maxHeld = 64

// codedPicture is an access unit on its way from a container to a frame.
type codedPicture struct {
	units [][]byte
	picture
	stamp
}

// reorderer gives times to the pictures that have none, by showing them as a decoder would: lowest order
// count first, whenever more wait than the stream may reorder (H.264 C.4.5.3). It holds back no picture
// that has its times, and none of a stream that does not reorder.
type reorderer struct {
	emit             func(codedPicture)
	queue, unshown   []*codedPicture // in decode order
	nextDTS, nextPTS time.Duration
	stamped          bool // a picture has come with its PTS
}

func (r *reorderer) add(p codedPicture) {
	if !p.hasDTS {
		p.dts = r.nextDTS
	}
	r.nextDTS = p.dts + p.length
	if p.restarts {
		r.flush()
	}
	if p.restarts && !r.stamped {
		r.nextPTS = max(r.nextPTS, p.dts+time.Duration(p.reorder)*p.length) // no frame is shown before it is sent
	}
	r.stamped = r.stamped || p.hasPTS
	r.queue = append(r.queue, &p)
	r.unshown = append(r.unshown, &p)
	for len(r.unshown) > p.reorder || (len(r.queue) >= maxHeld && !r.queue[0].hasPTS) {
		r.show()
	}
	r.release()
}

// show takes the picture with the lowest order count among those not shown, and gives it the next PTS if it has none.
func (r *reorderer) show() {
	first := 0
	for i, p := range r.unshown {
		if p.order < r.unshown[first].order {
			first = i
		}
	}
	p := r.unshown[first]
	r.unshown = slices.Delete(r.unshown, first, first+1)
	if !p.hasPTS {
		p.pts = r.nextPTS
		p.hasPTS = true
	}
	r.nextPTS = p.pts + p.length
}

func (r *reorderer) release() {
	for len(r.queue) > 0 && r.queue[0].hasPTS {
		r.emit(*r.queue[0])
		r.queue[0].units = nil // it may wait to be shown
		r.queue = slices.Delete(r.queue, 0, 1)
	}
}

// flush emits every picture that waits.
func (r *reorderer) flush() {
	for len(r.unshown) > 0 {
		r.show()
	}
	r.release()
}

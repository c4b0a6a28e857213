package gateway

import (
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// These bound the frames of one stream that wait for the disk.
const (
	maxQueuedFrames = 4096
	maxQueuedBytes  = 32 << 20
)

// arrival is a frame on its way to the disk.
type arrival struct {
	client.Frame
	time      time.Time
	unwritten int // the pictures just before this one that found no room
}

// queue keeps a slow disk from holding up a stream's readers. One goroutine adds to it.
type queue struct {
	arrivals  chan arrival
	bytes     atomic.Int64
	askForKey func()

	// The recorder reads these only once arrivals is closed.
	unwritten int
	asked     bool // for the key frame that ends this gap
	reason    string
	ended     time.Time
}

func newQueue(askForKey func()) *queue {
	return &queue{arrivals: make(chan arrival, maxQueuedFrames), askForKey: askForKey}
}

// add never waits. After a picture that finds no room, the next is a key frame.
func (q *queue) add(frame client.Frame) {
	a := arrival{Frame: frame, time: time.Now()}
	hasRoom := len(q.arrivals) < cap(q.arrivals) && q.bytes.Load() < maxQueuedBytes
	switch {
	case !frame.Codec.IsVideo():
		if hasRoom {
			q.push(a)
		}
	case hasRoom && (frame.Key || q.unwritten == 0):
		a.unwritten = q.unwritten
		q.unwritten = 0
		q.asked = false
		q.push(a)
	default:
		q.unwritten++
		if hasRoom && !q.asked {
			q.asked = true
			q.askForKey()
		}
	}
}

func (q *queue) push(a arrival) {
	q.bytes.Add(int64(len(a.Data)))
	q.arrivals <- a
}

func (q *queue) taken(a arrival) { q.bytes.Add(-int64(len(a.Data))) }

// end says why no more frames come.
func (q *queue) end(reason string) {
	q.reason = reason
	q.ended = time.Now()
	close(q.arrivals)
}

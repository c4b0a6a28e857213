package gateway

import (
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

const (
	// These bound the frames of one stream that wait for the disk.
	maxQueuedFrames = 4096
	maxQueuedBytes  = 32 << 20
	// maxBacklog bounds all queues together, since a disk that hangs keeps those of ended streams too. Each counts
	// as queueCost more than its frames.
	maxBacklog = 512 << 20
	queueCost  = 512 << 10
)

// backlog counts the bytes in all queues.
type backlog struct{ atomic.Int64 }

func (b *backlog) hasRoom() bool { return b.Load() < maxBacklog }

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
	backlog   *backlog
	askForKey func()

	// The recorder reads these only once arrivals is closed.
	unwritten int
	asked     bool // for the key frame that ends this gap
	reason    string
	ended     time.Time
}

func newQueue(all *backlog, askForKey func()) *queue {
	all.Add(queueCost)
	return &queue{arrivals: make(chan arrival, maxQueuedFrames), backlog: all, askForKey: askForKey}
}

// add never waits. After a picture that finds no room, the next is a key frame.
func (q *queue) add(frame client.Frame) {
	a := arrival{Frame: frame, time: time.Now()}
	hasRoom := len(q.arrivals) < cap(q.arrivals) && q.bytes.Load() < maxQueuedBytes && q.backlog.hasRoom()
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
	q.backlog.Add(int64(len(a.Data)))
	q.arrivals <- a
}

func (q *queue) taken(a arrival) {
	q.bytes.Add(-int64(len(a.Data)))
	q.backlog.Add(-int64(len(a.Data)))
}

// release is called once the queue has ended and is empty.
func (q *queue) release() { q.backlog.Add(-queueCost) }

// end says why no more frames come.
func (q *queue) end(reason string) {
	q.reason = reason
	q.ended = time.Now()
	close(q.arrivals)
}

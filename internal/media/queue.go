package media

import (
	"bytes"
	"time"
	"unsafe"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/ring"
)

// queue holds frames or packets in one buffer that is reused, so that a steady stream allocates nothing.
type queue struct {
	entries ring.Ring[entry]
	data    bytes.Buffer
}

type entry struct {
	size int

	// These describe a packet that is held at the gate.
	arrived time.Time
	ssrc    uint32

	// These describe a frame or a packet that waits for a reader.
	kind    kind
	codec   mediaplan.Codec
	pts     time.Duration
	key     bool
	resumes bool // it is a key frame, and frames are missing before it
	damaged bool
	dropped int // how many frames of its track were dropped just before it

	orientation mediaplan.Orientation
}

func (q *queue) len() int      { return q.entries.Len() }
func (q *queue) front() *entry { return q.entries.At(0) }
func (q *queue) back() *entry  { return q.entries.At(q.len() - 1) }

func (q *queue) exceeds(entries, bytes int) bool { return q.len() > entries || q.data.Len() > bytes }

// footprint is the memory that the queue takes, in bytes.
func (q *queue) footprint() int { return q.data.Cap() + q.entries.Cap()*int(unsafe.Sizeof(entry{})) }

func (q *queue) push(e entry, data []byte) {
	e.size = len(data)
	*q.entries.Push() = e
	q.data.Write(data)
}

// pop returns the oldest entry, whose bytes are valid until the next push.
func (q *queue) pop() (entry, []byte) {
	e := *q.entries.Pop()
	return e, q.data.Next(e.size)
}

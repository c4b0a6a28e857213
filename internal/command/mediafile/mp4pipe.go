package mediafile

import (
	"io"
	"slices"
)

// maxPipeFragment bounds what is kept of a pipe: one fragment, whose index comes before its samples.
const maxPipeFragment = 64 << 20

// pipeWindow lets a pipe be read like a file, from a place that only moves on.
type pipeWindow struct {
	input  io.Reader
	offset int64 // of data
	data   []byte
}

// forget gives up what comes before an offset.
func (w *pipeWindow) forget(offset int64) error {
	count := offset - w.offset
	kept := min(count, int64(len(w.data)))
	w.data = w.data[kept:]
	w.offset = offset
	_, err := io.CopyN(io.Discard, w.input, count-kept)
	return err
}

// ReadAt waits for no more than it is asked for.
func (w *pipeWindow) ReadAt(b []byte, offset int64) (n int, err error) {
	start := offset - w.offset
	if start < 0 || start > maxPipeFragment-int64(len(b)) {
		return 0, unsendable("an MP4 fragment in a pipe must have its samples in the %d MiB after its start", maxPipeFragment>>20)
	}
	if have, need := len(w.data), int(start)+len(b); need > have {
		w.data = slices.Grow(w.data, need-have)
		n, err = io.ReadFull(w.input, w.data[have:need])
		w.data = w.data[:have+n]
	}
	return copy(b, w.data[min(int(start), len(w.data)):]), err
}

package mediafile

import (
	"sync"
	"time"
)

// picturePatience is how long a source may give no picture before the user is told why.
const picturePatience = 5 * time.Second

// Reasons that sources of several kinds share.
const (
	reasonSilent     = "it has sent nothing"
	reasonNoVideo    = "it has sent no whole picture"
	reasonNoSets     = "its video lacks the parameter sets that a decoder needs; have the encoder repeat them with each key frame"
	reasonNoKeyFrame = "its video has had no key frame or recovery point to start at; shorten the encoder's key frame interval"
)

// pictureWatch tells the user, once, why a source has given no picture yet. The source is not given up, as a
// pipe's writer or a camera's key frame may yet come. Its methods are safe for concurrent use, and on nil.
type pictureWatch struct {
	name   string
	notify Notify

	mu     sync.Mutex
	reason string
	timer  *time.Timer // nil while nobody waits for the source
	over   bool
}

// because records how far the source has come.
func (w *pictureWatch) because(reason string) {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.reason = reason
}

// run starts the wait, unless it is under way or over.
func (w *pictureWatch) run() {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer == nil && !w.over {
		w.timer = time.AfterFunc(picturePatience, w.tell)
	}
}

// pause is for the time in which the source is not read, as while its user waits for a grant.
func (w *pictureWatch) pause() {
	if w == nil {
		return
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	if w.timer != nil {
		w.timer.Stop()
		w.timer = nil
	}
}

// end is for a source that has given a picture, or is closed.
func (w *pictureWatch) end() {
	if w == nil {
		return
	}
	w.mu.Lock()
	w.over = true
	w.mu.Unlock()
	w.pause()
}

func (w *pictureWatch) tell() {
	w.mu.Lock()
	due := !w.over
	w.over = true
	reason := w.reason
	w.mu.Unlock()
	if due {
		w.notify.printf("%s: no picture after %v, and still waiting: %s", printable(w.name), picturePatience, reason)
	}
}

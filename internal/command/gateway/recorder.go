package gateway

import (
	"cmp"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/event"
)

const (
	// The notes are saved within notesDelay of a change, and every checkpointInterval while the file grows.
	notesDelay         = time.Second
	checkpointInterval = 5 * time.Second
	// retryInterval is the pause after a failure, before a new file is tried.
	retryInterval = 5 * time.Second
	// silentGap is how long no picture may come before that is noted.
	silentGap = 2 * time.Second
)

// recorder writes one stream to the disk, on a goroutine of its own. After a failure it goes on in a new file.
type recorder struct {
	*queue
	disk    disk
	from    origin
	history *history
	emit    func(event.Record)

	current      *recording // nil between files
	sink         mediafile.Sink
	told         bool       // the current file's start has been told
	resumes      bool       // it follows a failure
	changed      bool       // its notes have a gap that is not saved
	unsaved      *recording // closed, but its last notes found no room
	failedAt     time.Time  // zero unless the last file has failed
	missingSince time.Time  // when the first of the failed files ended

	lastFrame, lastPicture time.Time
}

func newRecorder(on disk, from origin, h *history, q *queue, emit func(event.Record)) *recorder {
	return &recorder{queue: q, disk: on, from: from, history: h, emit: emit}
}

func (r *recorder) run() {
	ticker := time.NewTicker(notesDelay)
	defer ticker.Stop()
	defer r.release()
	for {
		select {
		case a, more := <-r.arrivals:
			if !more {
				r.noteUnwritten()
				r.finish(r.reason, nil)
				_ = r.saveUnsaved() // that they found no room has been told
				return
			}
			r.taken(a)
			r.write(a)
		case <-ticker.C:
			r.keepNotes()
		}
	}
}

func (r *recorder) write(a arrival) {
	if r.current != nil && !r.current.notes.mayHold(a.Codec) {
		r.finish("the codec changed", nil)
	}
	if r.current == nil && !r.begin(a) {
		return
	}
	r.note(a)
	if err := r.sink.WriteFrame(mediafile.FromClient(a.Frame)); err != nil {
		r.finish("", err)
		return
	}
	r.tellOfStart()
}

func (n *notes) mayHold(codec client.Codec) bool {
	held := n.Audio
	if codec.IsVideo() {
		held = n.Video
	}
	return held == "" || held == codec
}

// begin starts a file with a frame, unless it is too soon after a failure.
func (r *recorder) begin(a arrival) bool {
	if !r.failedAt.IsZero() && a.time.Sub(r.failedAt) < retryInterval {
		return false
	}
	if err := r.saveUnsaved(); err != nil {
		r.failedAt = a.time
		return false
	}
	if !r.lastFrame.IsZero() && !isKeyPicture(a.Frame) {
		r.askForKey()
	}
	r.current = newRecording(r.disk, r.from, r.history, a.time)
	r.sink = mediafile.NewMP4(r.current, func(text string) { r.emit(event.Record{Name: "problem", Err: errors.New(text)}) })
	r.told = false
	r.resumes = !r.failedAt.IsZero()
	return true
}

// note brings the notes up to a frame.
func (r *recorder) note(a arrival) {
	n := &r.current.notes
	r.lastFrame = a.time
	if !a.Codec.IsVideo() {
		n.Audio = a.Codec
		return
	}
	if n.Video == "" && !a.Key {
		return // the file's pictures begin at a key frame
	}
	gap := gapNote{From: wallClock(r.lastPicture), To: wallClock(a.time), Frames: a.unwritten + a.Dropped}
	switch {
	case n.Video == "" && r.resumes:
		gap = gapNote{From: r.missingSince, To: gap.To, Cause: "disk"}
	case r.lastPicture.IsZero():
		gap = gapNote{}
	case a.unwritten > 0:
		gap.Cause = "disk"
	case a.Dropped > 0:
		gap.Cause = "loss"
	case a.time.Sub(r.lastPicture) >= silentGap:
		gap.Cause = "silence"
	}
	if gap.Cause != "" {
		n.Gaps = addEntry(n.Gaps, gap, &n.Omitted)
		r.changed = true
	}
	if a.unwritten > 0 {
		r.emit(event.Record{Name: "problem", Err: fmt.Errorf("%d pictures of %s are not recorded: the disk is too slow", a.unwritten, r.from.name())})
	}
	n.Video = a.Codec
	r.lastPicture = a.time
}

// noteUnwritten notes the pictures that found no room just before the stream's end.
func (r *recorder) noteUnwritten() {
	if r.current != nil && r.unwritten > 0 {
		r.note(arrival{Frame: client.Frame{Codec: r.current.notes.Video}, time: r.ended, unwritten: r.unwritten})
	}
}

func (r *recorder) tellOfStart() {
	if !r.told && r.current.size > 0 {
		r.told = true
		r.failedAt = time.Time{}
		r.emit(event.Record{Name: "record", Fields: r.fields("started")})
	}
}

func (r *recorder) keepNotes() {
	c := r.current
	if c == nil || !r.told {
		return
	}
	grown := c.notes.Checkpoint == nil || (c.size > c.notes.Checkpoint.Bytes && time.Since(c.saved) >= checkpointInterval)
	if !grown && !r.changed && c.revision == r.history.revision() {
		return
	}
	r.changed = false
	if err := c.checkpoint(); err != nil {
		r.finish("", err)
	}
}

// finish closes the current file. A run of failures is told once.
func (r *recorder) finish(reason string, failure error) {
	c := r.current
	if c == nil {
		return
	}
	failure = cmp.Or(failure, r.sink.Close())
	if failure == nil {
		r.tellOfStart()
	}
	if r.told {
		c.conclude(r.lastFrame, reason, failure)
		r.unsaved = c
		failure = cmp.Or(failure, r.saveUnsaved())
	} else if c.file != nil {
		r.disk.discard(c.stem) // it has not one fragment
	}
	switch {
	case failure != nil && r.failedAt.IsZero():
		r.emit(event.Record{Name: "record", Fields: r.fields("failed"), Err: failure})
	case failure == nil && r.told:
		r.emit(event.Record{Name: "record", Fields: r.fields("ended")})
	}
	if failure != nil && r.failedAt.IsZero() {
		r.missingSince = cmp.Or(c.notes.Ended, c.notes.Started)
	}
	if failure != nil {
		r.failedAt = time.Now()
	}
	r.current = nil
}

func (r *recorder) saveUnsaved() error {
	if r.unsaved == nil {
		return nil
	}
	if err := r.unsaved.save(); err != nil {
		return err
	}
	r.unsaved = nil
	return nil
}

func (r *recorder) fields(state string) event.Fields {
	fields := r.from.fields(state)
	if !r.told {
		return fields
	}
	n := r.current.notes
	fields = fields.With("file", r.current.Name()).With("notes", r.disk.path(r.current.stem+".json"))
	return fields.Optional("bytes", n.Bytes).Optional("sha256", n.SHA256)
}

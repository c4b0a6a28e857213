package gateway

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"time"
)

// recording is one MP4 file and its notes. Whenever the process is killed, the notes on the disk are true of the file.
// It is a [mediafile.File], and comes to exist at its first write.
type recording struct {
	disk    disk
	history *history
	notes   notes
	stem    string

	file     videoFile // nil until the first write
	size     int64
	sum      hash.Hash // of the first size bytes, or nil if a failure has left them unknown
	written  time.Time // of the last write
	saved    time.Time
	revision int // of the history, as it was saved
}

func newRecording(on disk, from origin, h *history, start time.Time) *recording {
	return &recording{disk: on, history: h, stem: fileStem(start, from.name()), sum: sha256.New(), notes: notes{
		Version: notesVersion, State: "unfinished", User: from.user, Alias: from.alias, Group: from.group, Kind: from.kind,
		Started: wallClock(start), Gaps: []gapNote{},
	}}
}

func (r *recording) Name() string { return r.disk.path(r.stem + ".mp4") }

// create takes a name that no file has, and writes the notes before any video.
func (r *recording) create() error {
	const attempts = 1000
	stem := r.stem
	file, err := r.disk.create(stem)
	for n := 2; errors.Is(err, fs.ErrExist) && n <= attempts; n++ {
		stem = fmt.Sprint(r.stem, "-", n)
		file, err = r.disk.create(stem)
	}
	if err != nil {
		return err
	}
	r.file = file
	r.stem = stem
	r.notes.File = stem + ".mp4"
	return r.save()
}

// Write adds a fragment whole or not at all, so that the file plays to its end after a failure too.
func (r *recording) Write(data []byte) (int, error) {
	if r.file == nil {
		if err := r.create(); err != nil {
			return 0, err
		}
	}
	if _, err := r.file.WriteAt(data, r.size); err != nil {
		if stuck := r.file.Truncate(r.size); stuck != nil {
			r.sum = nil
		}
		return 0, err
	}
	if r.sum != nil {
		r.sum.Write(data)
	}
	r.size += int64(len(data))
	r.written = time.Now()
	return len(data), nil
}

// WriteAt changes the header. The checkpoint is withdrawn first, since it will no longer hold.
func (r *recording) WriteAt(data []byte, offset int64) (int, error) {
	r.notes.Checkpoint = nil
	if err := r.save(); err != nil {
		return 0, err
	}
	r.sum = nil
	if _, err := r.file.WriteAt(data, offset); err != nil {
		return 0, err
	}
	sum := sha256.New()
	if _, err := io.Copy(sum, io.NewSectionReader(r.file, 0, r.size)); err != nil {
		return 0, err
	}
	r.sum = sum
	return len(data), nil
}

func (r *recording) Close() error {
	if r.file == nil {
		return nil
	}
	err := errors.Join(r.file.Sync(), r.file.Close())
	if err != nil {
		r.sum = nil
	}
	return err
}

func (r *recording) digest() string { return hex.EncodeToString(r.sum.Sum(nil)) }

// checkpoint makes what has been written last through a loss of power, and then vouches for it.
func (r *recording) checkpoint() error {
	if err := r.file.Sync(); err != nil {
		r.sum = nil
		return err
	}
	r.notes.Checkpoint = &checkpoint{Time: wallClock(r.written), Bytes: r.size, SHA256: r.digest()}
	return r.save()
}

// conclude completes the notes of a closed file, but does not save them.
func (r *recording) conclude(lastFrame time.Time, reason string, failure error) {
	r.notes.State = "complete"
	r.notes.Reason = reason
	r.notes.Ended = wallClock(lastFrame)
	if failure != nil {
		r.notes.State = "failed"
		r.notes.Reason = failure.Error()
		r.notes.Ended = wallClock(cmp.Or(r.written, lastFrame))
	}
	if r.sum != nil {
		r.notes.Checkpoint = nil
		r.notes.Bytes = r.size
		r.notes.SHA256 = r.digest()
	}
}

func (r *recording) save() error {
	r.revision = r.history.revision()
	r.saved = time.Now()
	data, err := json.MarshalIndent(r.history.addTo(r.notes), "", "  ")
	if err != nil {
		return err
	}
	return r.disk.saveNotes(r.stem, append(data, '\n'))
}

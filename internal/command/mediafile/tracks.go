package mediafile

import (
	"errors"
	"io"
	"slices"
	"time"
)

// A multiplexer sends sound in batches, so one track waits for the other, this far at most.
const (
	maxSkew   = time.Second
	maxQueued = 512
)

// tracks gathers what a container's reader finds, and gives it out in the order of time. If video begins with
// pictures that cannot be decoded, the sound that goes with them is left out too.
type tracks struct {
	video           *videoStream
	hasSound        bool
	pictures, sound []Sample
	hasPicture      bool
	heardSound      bool
	lastSound       time.Duration // its PTS
	joined          bool          // pictures were left out before the first
	joinedAt        time.Duration // the first picture's time
	end             error         // why the input has ended
}

func (s *Source) newTracks(notify Notify) *tracks {
	t := &tracks{hasSound: s.Audio != ""}
	t.video = newVideoStream(s, notify, t.addPicture)
	return t
}

// seeking reports whether pictures have come, but none yet to start at.
func (t *tracks) seeking() bool { return !t.hasPicture && t.video.skipped > 0 }

func (t *tracks) addPicture(picture Sample) {
	if t.seeking() {
		t.joined = true
		t.joinedAt = picture.At
		t.sound = slices.DeleteFunc(t.sound, t.tooEarly)
	}
	t.hasPicture = true
	t.pictures = append(t.pictures, picture)
}

func (t *tracks) tooEarly(sound Sample) bool { return t.joined && sound.At < t.joinedAt }

// addSound leaves out sound for a time that has had its own, as at a splice.
func (t *tracks) addSound(sound Sample) {
	if t.heardSound && sound.PTS <= t.lastSound {
		return
	}
	t.heardSound = true
	t.lastSound = sound.PTS
	if t.seeking() && len(t.sound) >= maxQueued {
		t.sound = t.sound[1:]
	}
	if !t.tooEarly(sound) {
		t.sound = append(t.sound, sound)
	}
}

// reader returns the function that gives the next sample. It calls advance, which reads some more of the input,
// as often as it must.
func (t *tracks) reader(advance func() error) func() (Sample, error) {
	return func() (Sample, error) {
		for t.end == nil && !t.ready() {
			t.end = advance()
			if t.end != nil {
				t.finish()
			}
		}
		queue := &t.pictures
		if len(t.pictures) == 0 || (len(t.sound) > 0 && t.sound[0].At < t.pictures[0].At) {
			queue = &t.sound
		}
		if len(*queue) == 0 {
			return Sample{}, t.end
		}
		sample := (*queue)[0]
		(*queue)[0] = Sample{}
		*queue = (*queue)[1:]
		return sample, nil
	}
}

func (t *tracks) finish() {
	clean := errors.Is(t.end, io.EOF)
	if !clean {
		t.video.splitter.discard()
	}
	t.video.flush()
	if t.hasPicture {
		t.video.tellOfGap()
		return
	}
	t.sound = nil
	if clean {
		t.end = t.video.errNoPicture()
	}
}

// ready reports whether the earliest sample in the queues is the next to send.
func (t *tracks) ready() bool {
	allQueued := len(t.pictures) > 0 && (!t.hasSound || len(t.sound) > 0)
	return allQueued || overdue(t.pictures) || (overdue(t.sound) && !t.seeking())
}

// overdue reports whether a track's queue has waited long enough for the other track.
func overdue(queue []Sample) bool {
	if len(queue) == 0 {
		return false
	}
	return len(queue) > maxQueued || queue[len(queue)-1].At-queue[0].At > maxSkew
}

package mediafile

import (
	"slices"
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/formats/fmp4"
	"github.com/bluenviron/mediacommon/v2/pkg/formats/mp4/codecs"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	// fragmentLength is about how much a killed process loses.
	fragmentLength = 500 * time.Millisecond
	// These limits end a fragment whose timestamps do not advance.
	maxFragmentFrames = 256
	maxFragmentSize   = 16 << 20
	// A step of the PTS beyond these means that the sender's clock has changed. The recording leaves it out.
	maxStepBack    = 2 * time.Second
	maxStepForward = time.Hour
)

// recordedTrack gathers a fragment, and finds the decode times that RTP does not carry.
type recordedTrack struct {
	id          int // 0 until the header has it
	codec       mediaplan.Codec
	description codecs.Codec
	pending     []mediaplan.Frame
	size        int           // the bytes in pending
	shift       time.Duration // what splices have added
	highest     time.Duration // the highest PTS in pending, or in the last fragment
	length      time.Duration // the duration of the last frame, or a guess at it
	lead        int64         // the ticks by which decoding runs ahead
	end         int64         // the decode time after the last fragment
	discarded   bool          // frames were left out, as the header has no place for them
}

func (t *recordedTrack) discard() {
	t.pending = nil
	t.size = 0
	t.discarded = true
}

// splice returns a frame's PTS in the recording. After a jump of the sender's clock, the frame follows
// straight on from those before it.
func (t *recordedTrack) splice(pts, length time.Duration) time.Duration {
	if step := pts + t.shift - t.highest; step < -maxStepBack || step > maxStepForward {
		t.shift += length - step
	}
	return pts + t.shift
}

// endsBefore reports whether the fragment should end before this frame. It prefers a frame that is shown
// after all earlier ones, because no B-frame that belongs among those can follow it.
func (t *recordedTrack) endsBefore(frame mediaplan.Frame) bool {
	if len(t.pending) >= maxFragmentFrames || t.size >= maxFragmentSize {
		return true
	}
	return len(t.pending) > 0 && frame.PTS > t.highest && frame.PTS-t.pending[0].PTS >= fragmentLength
}

func (t *recordedTrack) add(frame mediaplan.Frame, length time.Duration) {
	if len(t.pending) == 0 || frame.PTS > t.highest {
		t.highest = frame.PTS
	}
	t.pending = append(t.pending, frame)
	t.size += len(frame.Data)
	t.length = length
}

// endsWith reports whether the last frame has this PTS, and can still be extended.
func (t *recordedTrack) endsWith(pts time.Duration) bool {
	return len(t.pending) > 0 && t.pending[len(t.pending)-1].PTS == pts+t.shift && t.size < maxFragmentSize
}

// extend adds the rest of a picture that has come in two frames, since a sample must hold all of it.
func (t *recordedTrack) extend(units [][]byte) {
	last := &t.pending[len(t.pending)-1]
	t.size -= len(last.Data)
	last.Data = appendSample(last.Data, units)
	t.size += len(last.Data)
}

// fragment takes the pending frames, before one with the PTS next. Their decode times are their
// presentation times in rising order, early enough that no offset is negative: for a negative one
// ffmpeg shows all video late against the sound.
func (t *recordedTrack) fragment(origin, next time.Duration) *fmp4.PartTrack {
	rate := t.codec.ClockRate()
	count := len(t.pending)
	shown := make([]int64, count)
	for i, frame := range t.pending {
		shown[i] = mediaplan.Ticks(frame.PTS-origin, rate)
	}
	decoded := append(slices.Sorted(slices.Values(shown)), mediaplan.Ticks(next-origin, rate))
	if !slices.IsSorted(shown) { // B-frames that are yet to come are shown before next
		decoded[count] = min(decoded[count], 2*decoded[count-1]-decoded[count-2])
	}
	for i := range shown {
		t.lead = max(t.lead, decoded[i]-shown[i])
	}
	decoded[0] = max(decoded[0]-t.lead, t.end)
	part := &fmp4.PartTrack{ID: t.id, BaseTime: uint64(decoded[0])}
	for i, frame := range t.pending {
		decoded[i+1] = max(decoded[i+1]-t.lead, decoded[i]+1)
		part.Samples = append(part.Samples, &fmp4.Sample{
			Duration: uint32(decoded[i+1] - decoded[i]), PTSOffset: int32(shown[i] - decoded[i]),
			IsNonSyncSample: t.codec.IsVideo() && !frame.Key, Payload: frame.Data,
		})
	}
	t.pending = nil
	t.size = 0
	t.end = decoded[count]
	return part
}

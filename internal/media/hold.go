package media

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// This file pauses a track that the peer has put on hold (RFC 3264 8.4). The app's writes succeed meanwhile, so that
// it keeps its camera running, and video resumes at a key frame as it does after any skip.

// heldFrame is the last frame of which a hold has dropped a payload. The rest of it is of no use either.
type heldFrame struct {
	exists    bool
	timestamp uint32
}

func (o *outbound) isHeld() bool { return o.sender.session.track(o.kind).Held }

// dropForHold reports whether a payload falls in a hold, and so is never to be sent.
func (o *outbound) dropForHold(piece payload.Piece) bool {
	begunInHold := o.held == heldFrame{true, piece.Timestamp}
	if !begunInHold && !o.isHeld() {
		o.held = heldFrame{}
		return false
	}
	if !begunInHold {
		o.held = heldFrame{true, piece.Timestamp}
		o.skipping = o.kind == video
		o.stats.FramesDropped++
		if piece.Timestamp == o.lastTimestamp && o.kind == video {
			o.skipSequenceNumber() // the viewer must not take the start of this frame for the whole
		}
	}
	o.held.exists = !piece.Marker // a sender may give all its pictures one time
	return true
}

// noteHold follows the start or the end of a hold of the video.
func (tx *Sender) noteHold() {
	o := &tx.tracks[video]
	o.mu.Lock()
	defer o.mu.Unlock()
	o.skipping = true
	o.keyAskedAt = time.Time{}
	o.packetizer.CatchUp = payload.CatchUp{} // no viewer may be given later what was filmed in the hold
	now := time.Now()
	o.advise(now, Feedback{KeyFrame: o.wantsKeyFrame(now)})
}

// keepFormats lets the app go on writing to a track that the peer has taken away for now.
func keepFormats(t, before *mediaplan.Track) {
	if t.Held && len(t.Formats) == 0 {
		t.Formats = before.Formats
	}
}

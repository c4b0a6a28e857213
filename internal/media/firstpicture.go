package media

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

// pictureWait is how long an app may write video that starts no picture before it is told why.
const pictureWait = 5 * time.Second

// firstPicture watches what an app writes until a viewer could show it.
type firstPicture struct {
	settled  bool      // there has been a picture, or the app has been told why not
	since    time.Time // the first write
	obstacle string
	viewer   *payload.Assembler // takes the packets of WriteRTP as a viewer would
}

// watchFrame follows a frame that the packetizer has taken.
func (o *outbound) watchFrame(now time.Time) {
	if o.kind == video && !o.first.settled {
		o.noteObstacle(now, o.packetizer.Obstacle())
	}
}

// watchPacket follows a packet of WriteRTP.
func (o *outbound) watchPacket(now time.Time, format *mediaplan.Format, p *packet, afterGap bool) {
	if o.kind != video || o.first.settled {
		return
	}
	if o.first.viewer == nil {
		o.first.viewer = &payload.Assembler{Sink: noSink{}}
	} else if afterGap {
		o.first.viewer.Lose(1)
	}
	ours := mediaplan.Format{Codec: format.Codec} // the parameter sets in the peer's SDP describe its own video
	o.first.viewer.Push(&ours, p.Payload, p.Timestamp, p.Marker)
	o.noteObstacle(now, o.first.viewer.Obstacle())
}

func (o *outbound) noteObstacle(now time.Time, obstacle string) {
	if obstacle == "" {
		o.first = firstPicture{settled: true}
		return
	}
	o.first.obstacle = obstacle
	if o.first.since.IsZero() {
		o.first.since = now
	}
	if now.Sub(o.first.since) >= pictureWait {
		o.keyOwed = true
		o.reportObstacle(now)
	}
}

// reportNoPicture tells the app of a transmission that ends before the wait does.
func (o *outbound) reportNoPicture() {
	o.mu.Lock()
	defer o.mu.Unlock()
	if viewer := o.first.viewer; viewer != nil {
		viewer.Flush()
		o.first.obstacle = viewer.Obstacle()
	}
	if o.first.obstacle != "" {
		o.reportObstacle(time.Now())
	}
}

func (o *outbound) reportObstacle(now time.Time) {
	err := fmt.Errorf("the video that is written gives viewers no picture: %s", o.first.obstacle)
	o.first = firstPicture{settled: true}
	o.advise(now, Feedback{Err: err})
}

// noSink discards what an assembler makes.
type noSink struct{}

func (noSink) Frame(mediaplan.Codec, []byte, uint32, bool)  {}
func (noSink) DamagedFrame(mediaplan.Codec, []byte, uint32) {}
func (noSink) Restoring(uint32, bool)                       {}
func (noSink) Dropped(int)                                  {}
func (noSink) KeyNeeded()                                   {}

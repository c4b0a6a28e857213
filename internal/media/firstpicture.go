package media

import (
	"fmt"
	"time"
)

// pictureWait is how long an app may write video that starts no picture before it is told why.
const pictureWait = 5 * time.Second

// firstPicture watches what an app writes until a viewer could show it.
type firstPicture struct {
	settled  bool      // there has been a picture, or the app has been told why not
	since    time.Time // the first write
	obstacle string
}

// watchPicture follows what the packetizer has taken.
func (o *outbound) watchPicture(now time.Time) {
	if o.kind == video && !o.first.settled {
		o.noteObstacle(now, o.packetizer.Obstacle())
	}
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
	if o.first.obstacle != "" {
		o.reportObstacle(time.Now())
	}
}

func (o *outbound) reportObstacle(now time.Time) {
	err := fmt.Errorf("the video that is written gives viewers no picture: %s", o.first.obstacle)
	o.first = firstPicture{settled: true}
	o.advise(now, Feedback{Err: err})
}

package media_test

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media"
)

func TestSourcesAreReportedFourTimesASecondAndWithinALimit(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		var ofCamera, ofOthers atomic.Int32
		count := func(ssrc uint32, video bool) {
			if ssrc == videoSSRC && video {
				ofCamera.Add(1)
			} else {
				ofOthers.Add(1)
			}
		}
		r.viewer = open(r, media.Config{Network: r.net.Host(viewerAddr), Addr: viewerAddr, OnSource: count})
		connect(r.camera, r.viewer, h264)
		for n := range 100 {
			r.showViewer(videoSSRC, uint16(n), 0, picture(n, true, 100))
			time.Sleep(10 * time.Millisecond)
		}
		for n := range uint32(200) {
			r.showViewer(videoSSRC+1+n, 0, 0, picture(0, true, 100))
		}
		if ofCamera.Load() != 4 || ofOthers.Load() != 64 {
			r.Errorf("the camera was reported %d times in a second, and %d of 200 others", ofCamera.Load(), ofOthers.Load())
		}
	})
}

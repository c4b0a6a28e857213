package client_test

import (
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func (w *world) pull(kind client.CallKind) (camera, viewer *user, f *feed) {
	w.Helper()
	camera, viewer = w.user(unit7, allowsRemote), w.user(dispatch)
	must(viewer.Place(kind, unit7, client.CallOptions{}))(w)
	f = &feed{t: w, from: expect[client.RemoteStart](camera).Transmission, to: []*client.Reception{viewer.watch()}}
	f.carry(2)
	return camera, viewer, f
}

func (w *world) setLink(u *user, up bool) {
	w.net.SetFaultsBetween(u.host.Addr(), serverAddr, memnet.Faults{Delay: 5 * time.Millisecond, Partition: !up})
}

// film writes a frame each second, until the time is up or the transmission is over. It returns how long it has.
func (f *feed) film(limit time.Duration) time.Duration {
	began := time.Now()
	for time.Since(began) < limit && f.from.WriteFrame(still(f.sent)) == nil {
		settle(time.Second)
	}
	return time.Since(began)
}

func TestRFC4028_10_APulledCameraStopsWhenItsViewerHasVanished(t *testing.T) {
	for _, kind := range []client.CallKind{client.PullCall, client.AmbientPullCall} {
		inWorld(t, clienttest.Options{}, func(w *world) {
			camera, viewer, f := w.pull(kind)
			w.setLink(viewer, false)
			if sent := f.film(time.Hour); sent > 150*time.Second {
				w.Fatalf("%v: the camera has gone on sending for %v", kind, sent)
			}
			isError(w, expectTransmission(camera, client.TransmissionEnded).Err, client.ErrCallEnded)
			equal(w, "the end of the call", expect[client.CallEnded](camera).Reason, client.EndRemote)
		})
	}
}

// A server may give the camera's session the interval that the viewer has asked for, as MaxSession does here.
func TestRFC4028_7_4_APullOutlastsAnOutageOfEitherSide(t *testing.T) {
	for _, side := range []string{"camera", "viewer"} {
		for _, begins := range []time.Duration{5 * time.Second, 27 * time.Second, 85 * time.Second} {
			t.Run(fmt.Sprint(side, " after ", begins), func(t *testing.T) {
				inWorld(t, clienttest.Options{MaxSession: 3 * time.Minute}, func(w *world) {
					camera, viewer, f := w.pull(client.PullCall)
					cut := map[string]*user{"camera": camera, "viewer": viewer}[side]
					f.film(begins)
					w.setLink(cut, false)
					f.film(100 * time.Second)
					w.setLink(cut, true)
					equal(w, "the time that the camera sends afterwards", f.film(3*time.Minute), 3*time.Minute)
					expectNo[client.CallEnded](camera)
					expectNo[client.CallEnded](viewer)
				})
			})
		}
	}
}

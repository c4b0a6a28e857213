//go:build linux

package interop

import (
	"bytes"
	"context"
	"math"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// showVideo has the sender play the clip in its call, until the viewer has a second's worth of its pictures.
func showVideo(sender *app, call *client.Call, viewer *app) {
	t := sender.t
	t.Helper()
	transmission, err := call.Transmit(sender.ctx)
	check(t, err)
	reception, err := await[client.StreamAvailable](viewer).Stream.Receive(viewer.ctx)
	check(t, err)

	original := clip.H264()
	source, err := mediafile.NewSource(sender.ctx, bytes.NewReader(original), "clip", func(string) {})
	check(t, err)
	defer source.Close()
	playing, stop := context.WithCancel(sender.ctx)
	var player sync.WaitGroup
	defer player.Wait()
	defer stop()
	player.Go(func() {
		defer stop()
		// A failure shows at the viewer.
		_ = mediafile.Play(playing, source, func(f mediaplan.Frame) error {
			return transmission.WriteFrame(client.Frame{Data: f.Data, PTS: f.PTS})
		})
	})
	for n := range clip.FrameRate {
		frame, err := reception.ReadFrame(playing)
		if err != nil {
			t.Fatalf("the viewer got only %d frames: %v\nsent %+v\nreceived %+v", n, err, transmission.Stats().Video, reception.Stats().Video)
		}
		picture := frame.Data[bytes.LastIndex(frame.Data, []byte{0, 0, 1}):]
		if n == 0 && !frame.Key || !bytes.Contains(original, picture) {
			t.Fatalf("frame %d (key: %t) is not as it was sent", n, frame.Key)
		}
	}
	check(t, transmission.End(sender.ctx))
	await[client.StreamEnded](viewer)
}

// showAlert has a user raise an alert, which the other must see with its position.
func showAlert(raiser *app, user string, other *app) {
	t := raiser.t
	t.Helper()
	check(t, raiser.SetLocation(client.Location{Latitude: 48.1, Longitude: 11.5}))
	check(t, raiser.RaiseAlert(raiser.ctx, fire))
	alert := await[client.AlertRaised](other)
	if alert.User != user || alert.Group != fire || alert.Location == nil || math.Abs(alert.Location.Latitude-48.1) > 1e-4 {
		t.Errorf("the alert arrived as %+v", alert)
	}
}

// affiliated waits until the group's calls and alerts reach the app.
func (a *app) affiliated() *app {
	a.t.Helper()
	eventually(a.t, "the client is affiliated", func() bool { return slices.Contains(a.State().Affiliated, fire) })
	return a
}

package offnetwork_test

import (
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestFramesThatNameNoCodecKeepTheirsInAMergeWithACallThatPrefersAnother(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		prefersH265 := func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Media.Video = []client.Codec{client.H265, client.H264}
		}
		viewer, camera := w.device(unit8, prefersH265), w.device(unit7)
		w.net.SetFaultsBetween(viewer.host.Addr(), camera.host.Addr(), memnet.Faults{Partition: true})
		must(viewer.CallGroup(w.Context(), fire, client.CallOptions{}))(w.T)
		settle(2 * time.Second) // so the camera's call is the one that moves
		call := must(camera.CallGroup(w.Context(), fire, client.CallOptions{}))(w.T)
		tx := must(call.Transmit(w.Context()))(w.T)
		w.net.SetFaultsBetween(viewer.host.Addr(), camera.host.Addr(), memnet.Faults{Delay: time.Millisecond})
		frame := client.Frame{Data: clienttest.Frames()[0].Data}
		for range 20 {
			check(w.T, tx.WriteFrame(frame))
			frame.PTS += time.Second
			settle(time.Second)
		}
		ctx, cancel := context.WithTimeout(w.Context(), time.Second)
		defer cancel()
		rx := must(only[client.StreamAvailable](viewer).Stream.Receive(ctx))(w.T)
		check(w.T, tx.WriteFrame(frame))
		if got := must(rx.ReadFrame(ctx))(w.T); got.Codec != client.H264 {
			w.Errorf("H.264 has come as %s", got.Codec)
		}
		wantNo[client.FormatsChanged](camera)
	})
}

package web

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync/atomic"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func streamIsDecoded(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	page := b.open(browser)
	transmission := must(b.join(b.user(unit7)).Transmit(b.ctx))
	source := must(mediafile.NewSource(b.ctx, bytes.NewReader(bytes.Repeat(clip.Thermal(), 14)), "clip", nil))
	var turned atomic.Bool
	go mediafile.Play(b.ctx, source, func(f mediaplan.Frame) error { //nolint:errcheck // it fails once the transmission ends
		frame := client.Frame{Data: f.Data, PTS: f.PTS}
		if turned.Load() {
			frame.Orientation = client.Orientation{Rotation: 90, Flip: true}
		}
		return transmission.WriteFrame(frame)
	})

	page.Click(".watch")
	page.WaitVideo(".tile canvas")
	// The scene has a bright door right of its middle, between violet walls.
	page.Wait(`((at) => at(345, 190)[0] > 200 && at(100, 300)[1] < 80)((x, y) => $("canvas").getContext("2d").getImageData(x, y, 1, 1).data)`)
	// A quarter turn clockwise and then a mirror swap x and y.
	turned.Store(true)
	page.Wait(`((at) => $("canvas").width < $("canvas").height && at(190, 345)[0] > 200 && at(300, 100)[1] < 80)` +
		`((x, y) => $("canvas").getContext("2d").getImageData(x, y, 1, 1).data)`)
	page.WaitText(".tile", "Live")
	if page.Eval(`!$(".lock")`) != true {
		t.Error("a call in the clear has a lock")
	}
	b.server.Silence()
	page.WaitText(".tile", "No new picture")
	b.server.Resume()

	page.Click(".drop")
	b.until("the reception ends", func() bool { return len(b.server.User(dispatch).Receiving) == 0 })
	must(0, transmission.End(b.ctx))
	page.WaitText(".call", "Nobody is transmitting")
}

// expectPictures has ffmpeg decode some frames of a reception, which must differ.
func expectPictures(b *bench, reception *client.Reception) {
	b.t.Helper()
	const frames = 6
	var video bytes.Buffer
	for range frames {
		video.Write(must(reception.ReadFrame(b.ctx)).Data)
	}
	decode := exec.Command(testenv.Program(b.t, "ffmpeg"), strings.Fields("-v error -f h264 -i - -fps_mode passthrough -f framemd5 -")...)
	decode.Stdin = &video
	out, err := decode.Output()
	sums := map[string]bool{}
	for line := range strings.Lines(string(out)) {
		if line[0] != '#' {
			sums[line[strings.LastIndexByte(line, ' '):]] = true
		}
	}
	if err != nil || len(sums) < frames/2 {
		b.t.Errorf("ffmpeg: %v\n%s", err, out)
	}
}

func cameraReachesAnother(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	page, viewer := b.open(browser), b.join(b.user(unit7))
	page.Click(".camera")
	expectPictures(b, b.receive(viewer))
	page.WaitVideo(".own canvas")
	page.WaitText("header", "Sending")

	page.Close()
	b.untilTransmitting(false)
	if got := b.server.User(dispatch); got.Calls != 1 {
		t.Errorf("the call went with the page: %+v", got)
	}
}

func revokedCameraIsOff(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	page, viewer := b.open(browser), b.join(b.user(unit7))
	// As in a browser without a track processor.
	page.Eval(`delete window.MediaStreamTrackProcessor;
		const devices = navigator.mediaDevices, open = devices.getUserMedia.bind(devices);
		devices.getUserMedia = async (wish) => (window.camera = await open(wish)); 0`)
	page.Click(".camera")
	expectPictures(b, b.receive(viewer))

	must(0, b.server.RevokeTransmission(dispatch, 4))
	page.WaitText("#notices", "revoked")
	page.Wait(`!camera.active && !$(".own") && !$(".sending")`)
}

func fileWaitsItsTurn(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{Groups: []clienttest.Group{{ID: fire, MaxTransmitters: 1}}})
	b.join(b.client)
	page, other := b.open(browser), b.join(b.user(unit7))
	transmission := must(other.Transmit(b.ctx))
	path := filepath.Join(t.TempDir(), "street.h264")
	must(0, os.WriteFile(path, clip.Street(), 0o600))

	page.Wait(`$(".choose")`)
	page.ChooseFile(path)
	page.WaitText(".sending", "number 1 in the queue")
	must(0, transmission.End(b.ctx))
	expectPictures(b, b.receive(other))
	b.untilTransmitting(false)
	page.Wait(`!$(".sending") && !$(".notice")`)
}

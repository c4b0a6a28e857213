package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/mediafile"
)

// A scene is a second of video, of which only the first picture is a key frame.
const (
	sceneWidth, sceneHeight = 160, 96
	scenePictures           = 25
)

// scene is what one camera sends, over and over.
type scene struct {
	user, group string // a call has one codec of each kind, so the group goes with them
	video       client.Codec
	audio       client.Codec // empty for none
	frames      []client.Frame
	pictures    []string // the MD5 of each, as ffmpeg decodes the camera's own file
}

// newScene has ffmpeg make pictures that no other number has. The codecs go round with the number.
func newScene(t *testing.T, n int) *scene {
	s := &scene{user: fmt.Sprintf("sip:unit%d@example.org", n), video: client.H264}
	s.audio = []client.Codec{client.Opus, client.AMRWB, "", ""}[n%4]
	s.group = []string{"sip:opus@example.org", fire, fire, "sip:hevc@example.org"}[n%4]
	encoder := "libx264 -profile:v baseline"
	if n%4 == 3 {
		s.video = client.H265
		encoder = "libx265 -x265-params log-level=none:bframes=0"
	}
	file := filepath.Join(t.TempDir(), "scene.mp4")
	program(t, "ffmpeg", append(strings.Fields(fmt.Sprintf(
		"-v error -f lavfi -i testsrc2=size=%dx%d:rate=25,hue=h=%d -f lavfi -i sine=440 -t 1 -pix_fmt yuv420p -c:a libopus -preset ultrafast -c:v %s",
		sceneWidth, sceneHeight, 20*n, encoder)), file)...)
	s.pictures = pictures(t, file)
	source := must(mediafile.Open(t.Context(), file, nil))
	defer source.Close()
	for {
		frame, err := source.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		f := mediafile.ToClient(must(frame, err).Frame)
		f.Data = slices.Clone(f.Data)
		if f.Codec == client.Opus && s.audio == client.AMRWB {
			f.Codec, f.Data = client.AMRWB, append([]byte{0x04}, make([]byte, 17)...) // a frame of mode 0
		}
		if f.Codec.IsVideo() || (f.Codec == s.audio && f.PTS >= 0 && f.PTS < time.Second) {
			s.frames = append(s.frames, f)
		}
	}
	return s
}

// play sends the scene in real time until the transmission or ctx ends.
func (s *scene) play(ctx context.Context, to *client.Transmission) {
	start := time.Now()
	for round := time.Duration(0); ctx.Err() == nil; round += time.Second {
		for _, frame := range s.frames {
			frame.PTS += round
			time.Sleep(time.Until(start.Add(frame.PTS)))
			if to.WriteFrame(frame) != nil {
				return
			}
		}
	}
}

// check demands the scene's pictures from its key frame on, with none missing.
func (s *scene) check(t *testing.T, what string, got []string, atLeast int) {
	t.Helper()
	if len(got) < atLeast {
		t.Errorf("%s of %s has %d pictures, want at least %d", what, s.user, len(got), atLeast)
	}
	for i, sum := range got {
		if sum != s.pictures[i%scenePictures] {
			t.Errorf("%s of %s: picture %d is number %d of the scene, want %d", what, s.user, i, slices.Index(s.pictures, sum), i%scenePictures)
			return
		}
	}
}

// controlRoom is a server, and a gateway in a process of its own.
type controlRoom struct {
	*process
	test        *testing.T
	server      *clienttest.Server
	dir, socket string
	wrapper     []string // the program that runs the gateway, if any
	cameras     sync.WaitGroup
}

func newControlRoom(t *testing.T) *controlRoom {
	r := &controlRoom{test: t, server: clienttest.NewServer(t), dir: t.TempDir()}
	short := must(os.MkdirTemp("", "gw")) // a test's own directory may be too long for a socket
	r.socket = filepath.Join(short, "control")
	t.Cleanup(func() {
		r.cameras.Wait()
		os.RemoveAll(short)
	})
	return r
}

func (r *controlRoom) startGateway(flags ...string) {
	args := consoleArgs(r.server.Addr(), dispatch, "--join", "fire", "--rtsp", ":0", "--record", r.dir, "--control", r.socket)
	args[0] = "gateway"
	r.process = startUnder(r.test, r.wrapper, append(args, flags...)...)
}

// camera starts the client of a scene's user.
func (r *controlRoom) camera(s *scene, adjust func(*client.Config)) *client.Client {
	config := r.server.Config(s.user)
	config.Groups = []string{s.group}
	config.Media.Video = []client.Codec{s.video}
	config.Media.Audio = []client.Codec{cmp.Or(s.audio, client.AMRWB)}
	if adjust != nil {
		adjust(&config)
	}
	c := must(client.New(config))
	r.test.Cleanup(func() { c.Close() })
	must(0, c.Start(r.test.Context()))
	return c
}

// send transmits a scene, and returns its URL.
func (r *controlRoom) send(s *scene, call *client.Call) string {
	ctx := r.test.Context()
	transmission := must(call.Transmit(ctx))
	r.await("reception granted")
	r.cameras.Go(func() { s.play(ctx, transmission) })
	return r.await("rtsp started")["url"].(string)
}

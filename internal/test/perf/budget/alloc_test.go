//go:build !race

// The race detector makes sync.Pool drop what it is given, so these counts hold only without it.

package budget

import (
	"bytes"
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// The starts of key frames: parameter sets, and a slice's header.
const (
	h264Key = "\x00\x00\x01\x67\x42\xe0\x1f\x00\x00\x01\x68\xce\x00\x00\x01\x65"
	h265Key = "\x00\x00\x01\x40\x01\x09\x00\x00\x01\x42\x01\x09\x00\x00\x01\x44\x01\x09\x00\x00\x01\x26\x01"
)

// link is a transmission and its reception, by way of the simulated server on loopback.
type link struct {
	ctx context.Context
	tx  *client.Transmission
	rx  *client.Reception
	buf []byte
}

func newLink(t *testing.T, video client.Codec, secure bool) link {
	ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
	t.Cleanup(cancel)
	server, streams := clienttest.NewServer(t, clienttest.Options{Strict: true, Secure: secure}), make(chan *client.Stream, 1)
	join := func(user string) *client.Call {
		cfg := server.Config(user)
		cfg.Media = client.MediaConfig{Video: []client.Codec{video}, NoPacing: true}
		cfg.OnEvent = func(e client.Event) {
			if e, ok := e.(client.StreamAvailable); ok {
				streams <- e.Stream
			}
		}
		return must(start(t, cfg).JoinChat(ctx, fire, client.CallOptions{}))(t)
	}
	join("sip:dispatch@example.org")
	tx := must(join(unit7).Transmit(ctx))(t)
	select {
	case stream := <-streams:
		return link{ctx, tx, must(stream.Receive(ctx))(t), make([]byte, 1<<16)}
	case <-ctx.Done():
		t.Fatal("no stream was announced")
		return link{}
	}
}

func frames(codec client.Codec, data []byte) func(link) error {
	frame := client.Frame{Codec: codec, Data: data}
	return func(l link) error {
		frame.PTS += 20 * time.Millisecond
		if err := l.tx.WriteFrame(frame); err != nil {
			return err
		}
		_, err := l.rx.ReadFrameInto(l.ctx, l.buf)
		return err
	}
}

func packets(packet []byte) func(link) error {
	return func(l link) error {
		if err := l.tx.WriteRTP(client.H264, packet); err != nil {
			return err
		}
		_, _, err := l.rx.ReadRTP(l.ctx, l.buf)
		return err
	}
}

// The count is rounded down to whole allocations for each frame, which leaves out those of the RTCP
// report that goes about once a second.
func TestMediaAllocatesNothingEitherWay(t *testing.T) {
	picture := func(head string, size int) []byte { return append([]byte(head), bytes.Repeat([]byte{0x88}, size)...) }
	for name, c := range map[string]struct {
		video  client.Codec
		secure bool
		cross  func(link) error
	}{
		"H.264":  {client.H264, false, frames(client.H264, picture(h264Key, 30000))},
		"SRTP":   {client.H264, true, frames(client.H264, picture(h264Key, 30000))},
		"H.265":  {client.H265, false, frames(client.H265, picture(h265Key, 30000))},
		"AMR-WB": {client.H264, false, frames(client.AMRWB, picture("\x14", 32))},
		"RTP":    {client.H264, false, packets(picture("\x80\xe0\x00\x01\x00\x00\x00\x01\x00\x00\x00\x01\x65", 1000))},
	} {
		t.Run(name, func(t *testing.T) {
			l := newLink(t, c.video, c.secure)
			crossing := func() {
				if err := c.cross(l); err != nil {
					t.Fatal(err)
				}
			}
			for l.tx.Stats().Video.Packets < 9000 && l.tx.Stats().Audio.Packets < 10 { // until the history is full
				crossing()
			}
			// The history holds a second's packets, so it grows again if a busy machine becomes faster.
			allocations := testing.AllocsPerRun(200, crossing)
			for tries := 1; allocations != 0 && tries < 3; tries++ {
				allocations = testing.AllocsPerRun(200, crossing)
			}
			if allocations != 0 {
				t.Errorf("%v allocations a frame", allocations)
			}
		})
	}
}

package media_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// TestGStreamerAgreesOnAudio has its payloader and ours carry the same frames, and each side read the other's.
// It has only the octet-aligned packing of AMR-WB.
func TestGStreamerAgreesOnAudio(t *testing.T) {
	for _, c := range []struct {
		format              mediaplan.Format
		encoder, name, caps string
	}{
		{
			mediaplan.Format{Codec: mediaplan.AMRWB, PayloadType: 98, OctetAligned: true}, "voamrwbenc band-mode=2", "amr",
			"clock-rate=16000,encoding-name=AMR-WB,encoding-params=(string)1,octet-align=(string)1",
		},
		{opusFormat, "opusenc", "opus", "clock-rate=48000,encoding-name=OPUS"},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir := t.TempDir()
			theirs := unframe(run(t, nil, "gst-launch-1.0", fmt.Sprintf(
				"-q audiotestsrc num-buffers=20 samplesperbuffer=320 ! audio/x-raw,rate=16000,channels=1 ! %s ! tee name=t "+
					"! queue ! multifilesink location=%s/%%03d t. ! queue ! rtp%spay pt=%d ssrc=%d ! rtpstreampay ! fdsink",
				c.encoder, dir, c.name, c.format.PayloadType, audioSSRC)))
			var frames [][]byte
			names, _ := filepath.Glob(dir + "/*")
			for _, name := range names {
				data, err := os.ReadFile(name)
				must(t, err)
				if !bytes.HasPrefix(data, []byte("Opus")) { // stream headers are not sound
					frames = append(frames, data)
				}
			}
			if len(frames) < 20 || len(theirs) != len(frames) {
				t.Fatalf("GStreamer made %d frames and %d packets", len(frames), len(theirs))
			}

			var ours []byte
			simulate(t, formats(c.format), func(r *rig) {
				tx := r.camera.Transmit(audioSSRC, 0, nil)
				for i, data := range frames {
					must(r, tx.WriteFrame(mediaplan.Frame{Codec: c.format.Codec, Data: data, PTS: time.Duration(i) * 20 * time.Millisecond}))
				}
				packets := rtpIn(r.sentBy(cameraAddr))
				for i, p := range packets {
					want := asRTP(theirs[i])
					if !bytes.Equal(p.Payload, want.Payload) || p.Marker != want.Marker ||
						i > 1 && p.Timestamp-packets[i-1].Timestamp != want.Timestamp-asRTP(theirs[i-1]).Timestamp {
						r.Errorf("packet %d: ours %v, theirs %v", i, p, want)
					}
					data, _ := p.Marshal()
					ours = append(binary.BigEndian.AppendUint16(ours, uint16(len(data))), data...)
				}

				rx := r.viewer.Receive(audioSSRC, 0)
				rx.Permit()
				for _, data := range theirs {
					r.inject(cameraAddr, viewerAddr, r.viewer.Ports().AudioRTP, data)
				}
				rx.Finish()
				if !slices.EqualFunc(dataOf(readAll(r, rx)), frames, bytes.Equal) {
					r.Error("we read other frames from its packets")
				}
			})
			got := run(t, ours, "gst-launch-1.0", fmt.Sprintf(
				"-q fdsrc ! application/x-rtp-stream,media=audio,payload=%d,%s ! rtpstreamdepay ! rtp%sdepay ! fdsink",
				c.format.PayloadType, c.caps, c.name))
			if !bytes.Equal(got, bytes.Join(frames, nil)) {
				t.Error("it reads other frames from our packets")
			}
		})
	}
}

// unframe undoes the framing of RFC 4571.
func unframe(stream []byte) (packets [][]byte) {
	for len(stream) > 0 {
		end := 2 + int(binary.BigEndian.Uint16(stream))
		packets, stream = append(packets, stream[2:end]), stream[end:]
	}
	return packets
}

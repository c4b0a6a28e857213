package media_test

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"os/exec"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const orientationID = 4

func connectOriented(a, b *media.Session, formats ...mediaplan.Format) {
	for own, peer := range map[*media.Session]*media.Session{a: b, b: a} {
		plan := planFor(peer.Ports(), formats...)
		plan.Video.SendOrientation, plan.Video.ReceiveOrientation = orientationID, orientationID
		own.Apply(plan)
	}
}

// turning is the orientations of six pictures, of which the first and the fifth are key frames.
func turning() []mediaplan.Orientation {
	turned := mediaplan.BackCamera | mediaplan.Flip | 3
	return []mediaplan.Orientation{1, 1, turned, turned, turned, 0}
}

// playTurning sends those pictures, and returns them and the packets that carried them.
func (r *rig) playTurning(tx *media.Sender) (pictures, packets [][]byte) {
	for i, orientation := range turning() {
		frame := mediaplan.Frame{Data: picture(i, i%4 == 0, 2376), PTS: time.Duration(i) * frameTime, Orientation: orientation}
		must(r, tx.WriteFrame(frame))
		pictures = append(pictures, frame.Data)
		time.Sleep(frameTime)
	}
	for _, s := range r.sentBy(cameraAddr) {
		if asRTP(s.Data) != nil {
			packets = append(packets, s.Data)
		}
	}
	return pictures, packets
}

func TestTS26114_7_4_5_OrientationIsOnKeyFramesAndChanges(t *testing.T) {
	simulate(t, nil, func(r *rig) {
		connectOriented(r.camera, r.viewer, h264)
		tx, rx := r.start()
		_, packets := r.playTurning(tx)
		var extensions []string
		for _, data := range packets {
			p := asRTP(data)
			if len(data) > 1200 || (p.Extension && !p.Marker) {
				r.Errorf("a packet of %d bytes: %v", len(data), p)
			}
			if p.Marker {
				extensions = append(extensions, fmt.Sprintf("%x", data[12:len(data)-len(p.Payload)]))
			}
		}
		want := []string{"bede000140010000", "", "bede0001400f0000", "", "bede0001400f0000", "bede000140000000"}
		if !slices.Equal(extensions, want) {
			r.Errorf("the extensions are %q, want %q", extensions, want)
		}
		for i, frame := range r.expect(rx, 0, 1, 2, 3, 4, 5) {
			if frame.Orientation != turning()[i] {
				r.Errorf("picture %d has the orientation %#x", i, frame.Orientation)
			}
		}
	})
}

func TestTS26114_7_4_5_NoOrientationUnlessAgreed(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, _ := r.start()
		_, packets := r.playTurning(tx)
		if len(packets) == 0 || slices.ContainsFunc(packets, func(data []byte) bool { return asRTP(data).Extension }) {
			r.Errorf("an extension is among %d packets", len(packets))
		}
	})
}

// tshark knows the one-byte form of a header extension, though not what this one means.
func TestOtherProgramsReadPacketsWithAnOrientation(t *testing.T) {
	var pictures, packets [][]byte
	simulate(t, nil, func(r *rig) {
		connectOriented(r.camera, r.viewer, h264)
		pictures, packets = r.playTurning(r.camera.Transmit(audioSSRC, videoSSRC, nil))
	})
	t.Run("tshark", func(t *testing.T) {
		var dump []byte
		for _, data := range packets {
			dump = fmt.Appendf(dump, "000000 % x\n", data)
		}
		pipe := func(input []byte, program, args string) []byte { // both programs chat on standard error
			cmd := exec.Command(testenv.Program(t, program), strings.Fields(args)...)
			cmd.Stdin = bytes.NewReader(input)
			output, err := cmd.Output()
			must(t, err)
			return output
		}
		capture := pipe(dump, "text2pcap", "-q -u 5002,5002 - -")
		fields := pipe(capture, "tshark", "-r - -d udp.port==5002,rtp -Y rtp.ext==1 -T fields -e rtp.ext.rfc5285.id -e rtp.ext.rfc5285.data")
		if got := strings.Join(strings.Fields(string(fields)), " "); got != "4 01 4 0f 4 0f 4 00" {
			t.Errorf("it reads %q", got)
		}
	})
	t.Run("GStreamer", func(t *testing.T) {
		var stream []byte
		for _, data := range packets {
			stream = append(binary.BigEndian.AppendUint16(stream, uint16(len(data))), data...)
		}
		got := run(t, stream, "gst-launch-1.0", "-q fdsrc ! application/x-rtp-stream,media=video,clock-rate=90000,encoding-name=H264 "+
			"! rtpstreamdepay ! rtph264depay ! video/x-h264,stream-format=byte-stream ! fdsink")
		if !bytes.Equal(got, bytes.Join(pictures, nil)) {
			t.Errorf("it reads %d bytes that are not our pictures", len(got))
		}
	})
}

// The camera turns at picture 5. One viewer comes after that, and the other loses the packet that says it.
func TestACatchUpBringsTheOrientation(t *testing.T) {
	for _, viewer := range []string{"late", "after a loss"} {
		t.Run(viewer, func(t *testing.T) {
			simulate(t, nil, func(r *rig) {
				connectOriented(r.camera, r.viewer, h264)
				tx := r.camera.Transmit(audioSSRC, videoSSRC, nil)
				var rx *media.Receiver
				if viewer == "after a loss" {
					rx = r.watch()
					r.dropRTP(5)
				}
				for i := range 60 {
					if i == 10 && rx == nil {
						rx = r.watch()
					}
					frame := mediaplan.Frame{Data: picture(i, i == 0, 1100), PTS: time.Duration(i) * frameTime, Orientation: 1}
					if i >= 5 {
						frame.Orientation = 3
					}
					must(r, tx.WriteFrame(frame))
					time.Sleep(frameTime)
				}
				for i, frame := range r.expect(rx, upTo(60)...) {
					if frame.Orientation != 3 && (i >= 5 || viewer == "late") {
						r.Fatalf("picture %d has the orientation %#x", i, frame.Orientation)
					}
				}
				for _, s := range r.sentBy(cameraAddr) {
					if len(s.Data) > 1200 {
						r.Fatalf("a packet of %d bytes", len(s.Data))
					}
				}
			})
		})
	}
}

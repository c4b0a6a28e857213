package media_test

import (
	"bytes"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const stray = 9800 * time.Second

func stepsOf(packets []*rtp.Packet) (steps []int32) {
	for i := 1; i < len(packets); i++ {
		steps = append(steps, int32(packets[i].Timestamp-packets[i-1].Timestamp))
	}
	return steps
}

func TestAStrayPTSDoesNotReachTheWire(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, _ := r.start()
		for i, off := range []time.Duration{0, 0, stray, 0, -stray, -stray, -stray} {
			must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(i, i == 0, 100), PTS: time.Duration(i)*frameTime + off}))
			time.Sleep(frameTime)
		}
		if got := stepsOf(rtpIn(r.sentBy(cameraAddr))); !slices.Equal(got, slices.Repeat([]int32{3600}, 6)) {
			r.Errorf("steps of %v", got)
		}
	})
}

// Android's encoders give their parameter sets at time zero, and their pictures on the device's clock, as sound is.
func TestParameterSetsAtTimeZeroDoNotMoveThePictures(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(0, true, 100)[:14]}))
		for i := range 3 {
			pts := stray + time.Duration(i)*frameTime
			must(r, tx.WriteFrame(mediaplan.Frame{Data: picture(i, i == 0, 100), PTS: pts}))
			time.Sleep(frameTime)
		}
		if got, want := stepsOf(rtpIn(r.sentBy(cameraAddr))), []int32{9800 * 90000, 3600, 3600}; !slices.Equal(got, want) {
			r.Errorf("steps of %v, want the app's own %v", got, want)
		}
		if frames := readFrames(r, rx, 3); frames[0].PTS > frameTime || frames[2].PTS-frames[0].PTS != 2*frameTime {
			r.Errorf("shown from %v to %v", frames[0].PTS, frames[2].PTS)
		}
	})
}

func TestWriteRTPSendsOnlyMediaAndNoGapForTheRest(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		other := onePacket(1, 4, 5, picture(9, true, 100))
		other[1] = 110
		for _, packet := range [][]byte{
			onePacket(1, 0, 5, nil)[:12],
			onePacket(1, 1, 0, picture(0, true, 100)),
			onePacket(1, 2, 3600, picture(1, false, 100)),
			append(onePacket(1, 3, 5, nil)[:12], 12, 0xff, 0x80),
			other,
			onePacket(1, 5, 882000000, picture(2, false, 100)),
			onePacket(1, 6, 10800, picture(3, false, 100)),
		} {
			must(r, tx.WriteRTP("", packet))
		}
		if got := stepsOf(rtpIn(r.sentBy(cameraAddr))); !slices.Equal(got, []int32{3600, 3600, 3600}) {
			r.Errorf("steps of %v", got)
		}
		r.expect(rx, 0, 1, 2, 3)
	})
}

func TestWriteRTPFollowsASourceThatChangesItsPayloadType(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx, rx := r.start()
		for i, letter := range "KPPPPK" {
			packet := onePacket(1, uint16(i), uint32(3600*i), picture(i, letter == 'K', 100))
			packet[1] += byte(min(i/2, 1))
			must(r, tx.WriteRTP("", packet))
		}
		r.expect(rx, 0, 1, 5)
	})
}

func TestAnAppWhoseVideoStartsNoPictureIsToldWhyOnce(t *testing.T) {
	key, plain := picture(0, true, 100), picture(0, false, 100)
	refresh := slices.Concat(key[:14], []byte{0, 0, 0, 1, 6, 6, 1, 0xc4, 0x80}, plain)
	for name, c := range map[string]struct {
		frame []byte
		says  string
	}{
		"key frames": {key, ""}, "recovery points": {refresh, ""},
		"no key frame": {plain, "no key frame"}, "no sets": {key[14:], "without parameter sets"}, "only sets": {key[:14], "no slice"},
	} {
		for _, way := range []string{"frames", "packets", "a short clip"} {
			t.Run(name+"/"+way, func(t *testing.T) {
				simulate(t, formats(h264), func(r *rig) {
					var told []string
					start, want := time.Now(), 5*time.Second
					if way == "a short clip" {
						want = time.Second
					}
					tx := r.camera.Transmit(0, 0, func(f media.Feedback) {
						if f.Err != nil {
							told = append(told, time.Since(start).String()+" "+f.Err.Error())
						}
					})
					for i := 0; i == 0 || (way != "a short clip" && i < 12); i++ {
						if way == "packets" {
							must(r, tx.WriteRTP("", onePacket(1, uint16(i), uint32(90000*i), c.frame)))
						} else {
							must(r, tx.WriteFrame(mediaplan.Frame{Data: c.frame, PTS: time.Duration(i) * time.Second}))
						}
						time.Sleep(time.Second)
					}
					tx.Finish(r.Context())
					right := len(told) == 1 && strings.HasPrefix(told[0], want.String()+" ") && strings.Contains(told[0], c.says)
					if (c.says == "" && told != nil) || (c.says != "" && !right) {
						r.Errorf("told %q, want %q after %v", told, c.says, want)
					}
				})
			})
		}
	}
}

func TestAPictureWithoutATrustedMarkerComesAfterASilence(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		_, rx := r.start()
		key := picture(0, true, 100)
		start := time.Now()
		r.showViewer(videoSSRC, 1, 0, key[:14])
		r.showViewer(videoSSRC, 2, 0, key[14:])
		if got := readFrames(r, rx, 1); !bytes.Equal(got[0].Data, key) || time.Since(start) != 300*time.Millisecond {
			r.Errorf("%d bytes after %v", len(got[0].Data), time.Since(start))
		}
	})
}

// The app writes each slice apart, and has made one recovery point.
func TestALateViewerCatchesUpFromARecoveryPoint(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		tx := r.camera.Transmit(audioSSRC, videoSSRC, nil)
		secondSlice := []byte{0, 0, 0, 1, 0x41, 0x40, 0x11}
		var rx *media.Receiver
		var want [][]byte
		for i := range 40 {
			first := picture(i, false, 100)
			if i == 2 {
				first = slices.Concat(picture(0, true, 100)[:14], []byte{0, 0, 0, 1, 6, 6, 1, 0xc4, 0x80}, first)
			}
			if i == 10 {
				rx = r.viewer.Receive(audioSSRC, videoSSRC)
				rx.Permit()
			}
			for _, data := range [][]byte{first, secondSlice} {
				must(r, tx.WriteFrame(mediaplan.Frame{Data: data, PTS: time.Duration(i) * frameTime}))
			}
			want = append(want, slices.Concat(first, secondSlice))
			time.Sleep(frameTime)
		}
		rx.Finish()
		if got := dataOf(readAll(r, rx)); !slices.EqualFunc(got, want[2:], bytes.Equal) {
			r.Errorf("got %d frames, want the %d from the recovery point on, each whole", len(got), len(want[2:]))
		}
	})
}

func TestASkippedBacklogResumesAtARecoveryPointWithoutItsLeadingPictures(t *testing.T) {
	simulate(t, formats(h264), func(r *rig) {
		r.camera = open(r, media.Config{Network: r.net.Host(cameraAddr), Addr: cameraAddr, NewestPicture: true})
		connect(r.camera, r.viewer, h264)
		tx, rx := r.start()
		write := func(number int, data []byte) {
			must(r, tx.WriteFrame(mediaplan.Frame{Data: data, PTS: time.Duration(number) * frameTime}))
		}
		for i := range 30 {
			write(i, picture(i, i == 0, 20000))
		}
		leading := picture(30, false, 100)
		leading[5] = 0x9e // a B slice
		write(31, slices.Concat([]byte{0, 0, 0, 1, 6, 6, 1, 0xc4, 0x80}, picture(31, false, 100)))
		write(30, leading)
		write(32, picture(32, false, 100))
		must(r, tx.Flush(r.Context()))
		rx.Finish()
		var got []int
		for _, f := range readAll(r, rx) {
			got = append(got, numberOf(f.Data))
		}
		if dropped := tx.Stats().Video.FramesDropped; !slices.Equal(got, []int{0, 31, 32}) || dropped != 30 {
			r.Errorf("got pictures %v, and %d were dropped", got, dropped)
		}
	})
}

package media_test

import (
	"bytes"
	"flag"
	"fmt"
	"slices"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var linkSeeds = flag.Int("link.seeds", 1, "how many seeded runs of 20 s each lossy link gets")

// crossing is what came of sending a clip over a link.
type crossing struct {
	frames          [][]byte
	numbers         []int
	delays          []time.Duration
	packets, resent uint64
}

// cross plays a clip at 30 frames a second. Being recorded, it cannot answer a request for a key frame.
func cross(t *testing.T, seed uint64, format mediaplan.Format, faults memnet.Faults, clip [][]byte) (c crossing) {
	const interval = time.Second / 30
	synctest.Test(t, func(t *testing.T) {
		r := newRig(t, seed, format)
		r.net.SetFilter(nil)
		r.net.SetFaults(faults)
		tx, rx := r.start()
		began := time.Now()
		go func() {
			for i, data := range clip {
				if err := tx.WriteFrame(mediaplan.Frame{Data: data, PTS: time.Duration(i) * interval}); err != nil {
					t.Error(err)
				}
				time.Sleep(interval)
			}
			time.Sleep(time.Second)
			rx.Finish()
		}()
		var first mediaplan.Frame
		for {
			f, err := rx.ReadFrame(t.Context(), nil)
			if err != nil {
				break
			}
			if first.Data == nil { // it is the latest so far that ends as this one does
				first = f
				n := min(int(time.Since(began)/interval), len(clip)-1)
				for !bytes.HasSuffix(clip[n], f.Data[len(f.Data)-32:]) {
					n--
				}
				first.PTS -= time.Duration(n) * interval
			}
			n := int((f.PTS - first.PTS).Round(interval) / interval)
			c.frames, c.numbers = append(c.frames, f.Data), append(c.numbers, n)
			c.delays = append(c.delays, time.Since(began)-time.Duration(n)*interval)
		}
		c.packets, c.resent = tx.Stats().Video.Packets, tx.Stats().Video.PacketsResent
	})
	return c
}

// radio has a round trip of 60 ms on average, and jitter that reorders most of a frame's packets.
func radio(loss float64) memnet.Faults {
	return memnet.Faults{Loss: loss, Delay: 25 * time.Millisecond, Jitter: 10 * time.Millisecond}
}

func TestLossyLink(t *testing.T) {
	clip := encode(t, mediaplan.H264, "size=480x270:rate=30:duration=2", "-g 30 -b:v 2M -minrate 2M -maxrate 2M -bufsize 500k")
	sums := checksums(t, mediaplan.H264, clip)
	clip = slices.Repeat(clip, 10)
	rate := 8 * len(bytes.Join(clip, nil)) / 20
	if t.Logf("%d frames at %d bit/s", len(clip), rate); rate < 1900000 {
		t.Fatal("the clip is too light")
	}
	for _, format := range formats(h264NACK, h264) {
		for _, percent := range []int{1, 5, 10} {
			t.Run(fmt.Sprintf("NACK=%v/loss=%d%%", format.NACK, percent), func(t *testing.T) {
				var all crossing
				for seed := range uint64(*linkSeeds) {
					c := cross(t, seed+1, format, radio(float64(percent)/100), clip)
					var want []string
					for _, n := range c.numbers {
						want = append(want, sums[n%len(sums)])
					}
					if len(want) > 0 && !slices.Equal(checksums(t, mediaplan.H264, c.frames), want) {
						t.Errorf("seed %d: a delivered frame decodes to another picture", seed+1)
					}
					all.delays, all.packets, all.resent = append(all.delays, c.delays...), all.packets+c.packets, all.resent+c.resent
				}
				if len(all.delays) == 0 {
					t.Fatal("nothing was delivered")
				}
				slices.Sort(all.delays)
				timely, _ := slices.BinarySearch(all.delays, 250*time.Millisecond+1)
				share := func(n int) float64 { return 100 * float64(n) / float64(len(clip)**linkSeeds) }
				t.Logf("delivered %.2f%%, within 250 ms %.2f%%, median %d ms, 99th percentile %d ms, resent %.1f%%",
					share(len(all.delays)), share(timely), all.delays[len(all.delays)/2].Milliseconds(),
					all.delays[len(all.delays)*99/100].Milliseconds(), 100*float64(all.resent)/float64(all.packets))
				if format.NACK && percent <= 5 && share(timely) < 99 {
					t.Errorf("%.2f%% of frames came within 250 ms", share(timely))
				}
			})
		}
	}
}

func TestOpenGOPsOfH265DecodeAfterALoss(t *testing.T) {
	clip := encode(t, mediaplan.H265, "size=320x180:rate=30:duration=4", "-g 10 -bf 3 -b:v 200k")
	sums := checksums(t, mediaplan.H265, clip)
	c := cross(t, 1, h265, radio(0.04), clip)
	got := checksums(t, mediaplan.H265, c.frames)
	if len(c.frames) < 30 || len(c.frames) == len(clip) || len(got) != len(c.frames) {
		t.Errorf("%d of %d frames were delivered, and %d shown", len(c.frames), len(clip), len(got))
	}
	for _, sum := range got {
		if !slices.Contains(sums, sum) {
			t.Fatal("a delivered frame decodes to another picture")
		}
	}
}

func TestOpenGOPsOfH265DecodeForASlowReader(t *testing.T) {
	clip := encode(t, mediaplan.H265, "size=64x64:rate=30:duration=37", "-g 10 -bf 3")
	var frames []mediaplan.Frame
	simulate(t, formats(h265), func(r *rig) {
		tx, rx := r.start()
		for i, data := range clip {
			must(r, tx.WriteFrame(mediaplan.Frame{Data: data, PTS: time.Duration(i) * frameTime}))
			if time.Sleep(frameTime); i == 14 {
				frames = readFrames(r, rx, 15)
			}
		}
		rx.Finish()
		frames = append(frames, readAll(r, rx)...)
	})
	sums, got := checksums(t, mediaplan.H265, clip), checksums(t, mediaplan.H265, dataOf(frames))
	if len(frames) == len(clip) || len(got) < 1000 || slices.ContainsFunc(got, func(sum string) bool { return !slices.Contains(sums, sum) }) {
		t.Errorf("%d of %d frames were read, and %d shown, not all of them right", len(frames), len(clip), len(got))
	}
}

func TestA4KKeyFrameCrossesALossyLink(t *testing.T) {
	clip := encode(t, mediaplan.H264, "size=3840x2160:rate=30:duration=0.06,noise=alls=12", "-qp 24")
	if t.Logf("a key frame of %d bytes", len(clip[0])); len(clip[0]) < 1<<20 {
		t.Fatal("the key frame is too light")
	}
	c := cross(t, 1, h264NACK, radio(0.05), clip)
	if len(c.frames) == 0 || !slices.Equal(checksums(t, mediaplan.H264, c.frames[:1]), checksums(t, mediaplan.H264, clip[:1])) {
		t.Error("the key frame did not come whole")
	}
}

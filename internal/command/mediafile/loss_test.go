package mediafile

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

var lossStep = flag.Int("loss.step", 12, "lose a packet of every so many frames, each in a run of its own")

// plainIntra has x265 make every tenth picture an intra one that is no IRAP picture, and lets none refer past it.
const plainIntra = "-force_key_frames 0.4,0.8,1.2,1.6 " + x265 + ":keyint=99:min-keyint=99:open-gop=0:bframes=0:ref=1:temporal-mvp=0:info=0"

// announceIntra gives those pictures a recovery point, as x265 gives one only to IDR pictures, and the parameter sets.
// A recovery_poc_cnt of 0 is the bit 1, and then come 1 0 and a final 1 (H.265 D.2.8).
func announceIntra(t *testing.T, clip []Sample) {
	head := append(splitUnits(clip[0].Data)[:3:3], []byte{39 << 1, 1, 6, 1, 0b1_1_0_10000, 0x80})
	for i := 10; i < len(clip); i += 10 {
		equal(t, clip[i].Key, false)
		clip[i].Data = append(joinUnits(head), clip[i].Data...)
	}
}

// A viewer comes late, or loses a packet. Whatever is not marked as damaged must be what the camera filmed.
func TestOnlyFramesThatAreMarkedAreDamaged(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		encoder string
		refresh int // the most pictures that one takes, with the B pictures that lead it
	}{
		"intra refresh":                 {x264 + ":keyint=10:intra-refresh=1:bframes=0:slices=2", 10},
		"intra refresh with B-frames":   {x264 + ":keyint=12:intra-refresh=1:bframes=2", 12 + 2},
		"open and interlaced":           {"-flags +ildct " + x264 + ":keyint=12:open-gop=1:tff=1", 0},
		"x265's recovery points":        {x265 + ":keyint=10:min-keyint=10:open-gop=0:idr-recovery-sei=1:radl=2:bframes=3:info=0", 0},
		"H.265 without an IRAP picture": {plainIntra, 0},
	} {
		t.Run(name, func(t *testing.T) {
			input := encode(t, pattern+c.encoder+" -f mp4")
			clip := load(t, input)
			codec := clip[0].Codec
			if c.encoder == plainIntra {
				announceIntra(t, clip)
			}
			extension := "." + strings.ToLower(string(codec))
			packets := (&sloppySender{Rand: rand.New(rand.NewPCG(0, 0)), h265: codec == mediaplan.H265, limit: 1200}).pack(clip)
			files, runs := []string{input}, [][]Sample{nil}
			for frame := 3; frame < 20; frame += *lossStep {
				cut := slices.IndexFunc(packets, func(p timedPacket) bool { return p.at == time.Duration(frame)*40*ms })
				for _, rest := range [][]timedPacket{packets[cut:], slices.Delete(slices.Clone(packets), cut, cut+1)} {
					got := asReception(t, codec, rest)
					files, runs = append(files, record(t, extension, got)), append(runs, got)
				}
			}
			shown := shownFrom(t, files...)
			for i := 1; i < len(runs); i++ {
				var sound, marked, right int
				for _, s := range runs[i] {
					if s.Damaged {
						marked++
					} else {
						sound++
					}
				}
				for _, sum := range shown[i] {
					if slices.Contains(shown[0], sum) {
						right++
					}
				}
				// A decoder that starts afresh does not show the one leading picture that it needs. One that runs on over a gap
				// in which the order count has wrapped drops pictures as out of order, or shows them among earlier ones.
				late, ending := i%2 == 1, 9
				if late {
					ending = 10
				}
				report := fmt.Sprintf("run %d: %d frames are marked and %d are not; ffmpeg shows %d, of which %d are right", i, marked, sound, len(shown[i]), right)
				wronglyMarked := len(shown[i])-right > marked || marked > c.refresh
				if wronglyMarked || (late && right < sound-1) || !slices.Equal(lastOf(shown[i], ending), lastOf(shown[0], ending)) {
					t.Error(report)
				}
			}
		})
	}
}

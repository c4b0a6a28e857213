package mediafile

import (
	"bytes"
	"crypto/md5"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// footage is 60 small pictures at 25 a second, with a key frame every 20, and sound.
type footage struct {
	mp4, fragmented, ts, annexB []byte
	frames                      []Sample // of mp4, without sound
	pictures                    []string // as ffmpeg decodes mp4
}

var footageArgs = map[string]string{
	"H.264":               "-c:v libx264 -preset veryfast -x264-params keyint=20:scenecut=0:bframes=0:slices=2",
	"H.264 open GOP":      x264 + ":scenecut=0:open-gop=1:repeat-headers=1",
	"H.264 intra refresh": "-c:v libx264 -preset veryfast -x264-params keyint=20:scenecut=0:bframes=0:intra-refresh=1:ref=1:repeat-headers=1",
	"H.265":               x265 + ":scenecut=0:open-gop=0:bframes=0:info=0",
	"H.265 open GOP":      x265 + ":scenecut=0:bframes=3:b-adapt=0:info=0",
}

var (
	plainFootage = []string{"H.264", "H.265"}
	allFootage   = []string{"H.264", "H.265", "H.264 open GOP", "H.265 open GOP"}
	footageMu    sync.Mutex
	footageMade  = map[string]*footage{}
)

// film has ffmpeg make each kind of footage once, for all tests.
func film(t testing.TB, kind string) *footage {
	footageMu.Lock()
	defer footageMu.Unlock()
	if footageMade[kind] == nil {
		dir := t.TempDir() + "/"
		outputs := "[f=mp4]D/mp4|[f=mp4:movflags=empty_moov:frag_duration=200000]D/fragmented|[f=mpegts]D/ts"
		run(t, "ffmpeg", append(strings.Fields("-f lavfi -i testsrc2=size=64x64:rate=25:duration=2.4 -f lavfi -i sine=sample_rate=48000:duration=2.4 "+
			"-map 0 -map 1 -flags +global_header -c:a libopus -b:a 6k "+footageArgs[kind]+" -f tee"), strings.ReplaceAll(outputs, "D/", dir))...)
		f := &footage{
			mp4: must(os.ReadFile(dir + "mp4")), fragmented: must(os.ReadFile(dir + "fragmented")), ts: must(os.ReadFile(dir + "ts")),
			pictures: hashes(t, dir+"mp4"),
		}
		f.frames = videoOf(load(t, dir+"mp4"))
		for _, frame := range f.frames {
			f.annexB = append(f.annexB, frame.Data...)
		}
		footageMade[kind] = f
	}
	return footageMade[kind]
}

func eachFootage(t *testing.T, kinds []string, test func(*testing.T, *footage)) {
	for _, kind := range kinds {
		t.Run(kind, func(t *testing.T) {
			t.Parallel()
			test(t, film(t, kind))
		})
	}
}

func videoOf(samples []Sample) []Sample {
	return slices.DeleteFunc(slices.Clone(samples), func(s Sample) bool { return !s.Codec.IsVideo() })
}

// readAll returns an input's samples, and the notices on the way.
func readAll(t testing.TB, input io.Reader) (samples []Sample, notices string) {
	t.Helper()
	source, err := NewSource(t.Context(), input, "input", func(n string) { notices += n + "\n" })
	check(t, err)
	return drain(t, source), notices
}

func asFile(data ...[]byte) io.Reader { return bytes.NewReader(slices.Concat(data...)) }
func asPipe(data ...[]byte) io.Reader { return bytes.NewBuffer(slices.Concat(data...)) }

// decoded returns the pictures that ffmpeg shows of the video, which has no times that could hide one.
func decoded(t testing.TB, samples []Sample) []string {
	t.Helper()
	video := videoOf(samples)
	return shown(t, record(t, "."+strings.ToLower(string(video[0].Codec)), video))
}

// shown is hashes for video that may start at a recovery point. ffmpeg then complains when H.264 gives up references
// that it never had, so only the pictures count.
func shown(t testing.TB, name string) []string {
	t.Helper()
	return hashes(t, name, "-v", "fatal", "-map", "0:v", "-vsync", "passthrough")
}

// slicesOf names each frame by its slices, without their headers, which BreakLink may change.
func slicesOf(samples []Sample) (names []string) {
	for _, s := range videoOf(samples) {
		var data []byte
		for _, unit := range splitUnits(s.Data) {
			if kindOf(s.Codec, unit).isSlice() {
				data = append(data, unit[1:]...)
			}
		}
		names = append(names, fmt.Sprintf("%.3x", md5.Sum(data)))
	}
	return names
}

// steadily returns so many times, 40 ms apart.
func steadily(count int) (times []time.Duration) {
	for i := range count {
		times = append(times, time.Duration(i)*40*ms)
	}
	return times
}

func shownTimes(samples []Sample) []time.Duration {
	return fromFirst(slices.Sorted(slices.Values(times(samples, true))))
}

// rebuilt returns boxes in which change has replaced the content of those at the top and in a movie or a fragment.
func rebuilt(boxes box, change func(kind string, content box) box) (out []byte) {
	for kind, content := range boxes.children() {
		if slices.Contains([]string{"moov", "trak", "edts", "mdia", "minf", "stbl", "moof", "traf"}, kind) {
			content = rebuilt(content, change)
		}
		out = appendBox(out, kind, change(kind, bytes.Clone(content)))
	}
	return out
}

func words(values ...int) (data []byte) {
	for _, v := range values {
		data = append(data, byte(v>>24), byte(v>>16), byte(v>>8), byte(v))
	}
	return data
}

// tsWriter makes a transport stream's video by H.222.0 2.4.3.2 and 2.4.3.6, after the tables that ffmpeg wrote.
type tsWriter struct {
	data    []byte
	counter byte
}

const ffmpegVideoPID, ffmpegSoundPID = 0x100, 0x101

func newTSWriter(model []byte) *tsWriter {
	w := &tsWriter{}
	for packet := range slices.Chunk(model, tsPacketSize) {
		if pid := tsPacket(packet).pid(); pid == ffmpegVideoPID || pid == ffmpegSoundPID {
			break
		}
		w.data = append(w.data, packet...)
	}
	return w
}

// pes writes one PES packet, with no times or with a PTS and a DTS.
func (w *tsWriter) pes(payload []byte, times ...time.Duration) {
	header := []byte{0, 0, 1, 0xe0, 0, 0, 0x80, byte(0x60 * len(times)), byte(5 * len(times))}
	for i, at := range times {
		n := mediaplan.Ticks(at+time.Hour, tsClockRate)
		header = append(header, byte(0x31-0x20*i)|byte(n>>29&0x0e), byte(n>>22), byte(n>>14)|1, byte(n>>7), byte(n<<1)|1)
	}
	start := byte(0x40)
	for part := range slices.Chunk(append(header, payload...), 184) {
		w.data = append(w.data, tsSync, start|ffmpegVideoPID>>8, 0, 0x10|w.counter&15)
		if spare := 184 - len(part); spare > 0 {
			w.data[len(w.data)-1] |= 0x20
			w.data = append(w.data, append([]byte{byte(spare - 1), 0}, bytes.Repeat([]byte{0xff}, spare)...)[:spare]...)
		}
		w.data = append(w.data, part...)
		w.counter++
		start = 0
	}
}

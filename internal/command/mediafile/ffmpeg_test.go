package mediafile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// Pieces of ffmpeg lines.
const (
	pattern = "-f lavfi -i testsrc2=size=128x128:rate=25:duration=2 "
	tone    = "-f lavfi -i sine=sample_rate=48000:duration=2 "
	x264    = "-c:v libx264 -preset veryfast -x264-params keyint=20:bframes=3:b-adapt=0"
	x265    = "-c:v libx265 -preset ultrafast -x265-params log-level=error:pools=1:keyint=20:min-keyint=20"
	ms      = time.Millisecond
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func equal[T any](t testing.TB, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("got\n%v\nwant\n%v", got, want)
	}
}

func mentions(t testing.TB, text any, parts ...string) {
	t.Helper()
	if err, ok := text.(error); ok {
		text = err.Error()
	}
	for _, part := range parts {
		if s, _ := text.(string); !strings.Contains(s, part) {
			t.Errorf("no %q in: %v", part, text)
		}
	}
}

// run fails the test if the program complains.
func run(t testing.TB, program string, args ...string) string {
	t.Helper()
	var complaints bytes.Buffer
	cmd := exec.Command(testenv.Program(t, program), append([]string{"-v", "error"}, args...)...)
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	if err != nil || complaints.Len() > 0 {
		t.Fatalf("%s %v: %v\n%s", program, args, err, &complaints)
	}
	return string(out)
}

// encode makes a file whose name tells nothing of its format.
func encode(t testing.TB, args string) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "input.dat")
	run(t, "ffmpeg", append(strings.Fields(args), name)...)
	return name
}

func save(t testing.TB, data []byte) string {
	name := filepath.Join(t.TempDir(), "saved.dat")
	check(t, os.WriteFile(name, data, 0o600))
	return name
}

// hashes returns the framemd5 of each picture, or with "-map 0:a -c copy" of each audio packet.
func hashes(t testing.TB, name string, args ...string) (sums []string) {
	t.Helper()
	if args == nil {
		args = []string{"-map", "0:v", "-vsync", "passthrough"}
	}
	for line := range strings.Lines(run(t, "ffmpeg", slices.Concat([]string{"-i", name}, args, []string{"-f", "framemd5", "-"})...)) {
		if line[0] != '#' {
			sums = append(sums, strings.TrimSpace(strings.Split(line, ",")[5]))
		}
	}
	if len(sums) == 0 {
		t.Fatalf("%s has no frames", name)
	}
	return sums
}

func audioHashes(t testing.TB, name string) []string {
	return hashes(t, name, "-map", "0:a", "-c", "copy")
}

// probeTimes returns the PTS of each packet of stream "v" or "a", as ffprobe sees it.
func probeTimes(t testing.TB, name, stream string) (times []time.Duration) {
	out := run(t, "ffprobe", "-select_streams", stream, "-show_entries", "packet=pts_time", "-of", "default=nw=1:nk=1", name)
	for field := range strings.FieldsSeq(out) {
		times = append(times, time.Duration(must(strconv.ParseFloat(field, 64))*1e9))
	}
	return times
}

func times(samples []Sample, video bool) (times []time.Duration) {
	for _, s := range samples {
		if s.Codec.IsVideo() == video {
			times = append(times, s.PTS)
		}
	}
	return times
}

// since counts times from an origin, to the nearest tenth of a millisecond.
func since(origin time.Duration, times []time.Duration) (relative []time.Duration) {
	for _, at := range times {
		relative = append(relative, (at - origin).Round(ms/10))
	}
	return relative
}

func fromFirst(times []time.Duration) []time.Duration { return since(times[0], times) }

func drain(t testing.TB, source *Source) (samples []Sample) {
	t.Helper()
	defer source.Close()
	for {
		sample, err := source.Next()
		if errors.Is(err, io.EOF) {
			return samples
		}
		check(t, err)
		samples = append(samples, sample)
	}
}

func load(t testing.TB, name string) []Sample {
	t.Helper()
	source, err := Open(t.Context(), name, nil)
	check(t, err)
	return drain(t, source)
}

func clipSource(t testing.TB) *Source {
	return must(NewSource(t.Context(), bytes.NewReader(clip.H264()), "clip", nil))
}

func record(t testing.TB, extension string, samples []Sample) string {
	t.Helper()
	name := filepath.Join(t.TempDir(), "recorded"+extension)
	sink := must(Create(name, nil))
	for _, s := range samples {
		frame := mediaplan.Frame{Codec: s.Codec, Data: bytes.Clone(s.Data), PTS: s.PTS}
		check(t, sink.WriteFrame(frame))
		clear(frame.Data) // the caller may reuse it
	}
	check(t, sink.Close())
	return name
}

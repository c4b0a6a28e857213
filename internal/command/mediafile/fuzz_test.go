package mediafile

import (
	"io"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const tiny = "-f lavfi -i color=size=64x64:duration=0.2 -f lavfi -i sine=sample_rate=48000:duration=0.06 -c:a libopus -b:a 6k "

func FuzzSource(f *testing.F) {
	for _, args := range []string{
		x264 + " -bsf:v filter_units=remove_types=6 -f h264", x265 + ":info=0 -f hevc", x265 + ":info=0 -f mp4",
		x264 + " -bsf:v filter_units=remove_types=6 -movflags frag_keyframe+empty_moov -f mp4", x265 + ":info=0 -f mpegts",
	} {
		f.Add(must(os.ReadFile(encode(f, tiny+args))))
	}
	footage := film(f, "H.265 open GOP")
	f.Add(edited(footage.mp4, fixedOne, stretch{-1, 100}, stretch{280, 880}, stretch{1320, 640}))
	f.Add(slices.Concat(footage.ts[100:4000], footage.ts[:4000]))
	f.Add(slices.Concat(footage.fragmented[:4000], footage.fragmented[:4000]))
	f.Fuzz(func(t *testing.T, data []byte) {
		for _, input := range []io.Reader{asFile(data), asPipe(data)} {
			source, err := NewSource(t.Context(), input, "fuzz", nil)
			var last time.Duration
			started := false
			for count := 0; err == nil && count < 1000; count++ {
				var s Sample
				s, err = source.Next()
				if err == nil && (s.At < last || (s.Codec != source.Video && s.Codec != source.Audio)) {
					t.Fatalf("%s at %v after %v", s.Codec, s.At, last)
				}
				if s.Codec.IsVideo() && !started && !s.Key {
					t.Fatal("video starts without a key frame")
				}
				started = started || s.Codec.IsVideo()
				last = s.At
			}
		}
	})
}

func FuzzMP4Sink(f *testing.F) {
	codecs := []mediaplan.Codec{mediaplan.H264, mediaplan.H265, mediaplan.AMRWB, mediaplan.Opus}
	for i, args := range []string{x264 + " -bsf:v filter_units=remove_types=6 -f h264", x265 + ":info=0 -f hevc"} {
		f.Add(uint8(i), int64(300*ms), load(f, encode(f, tiny+args))[0].Data)
	}
	f.Add(uint8(2), int64(-ms), speech(0, ms)[0].Data)
	f.Add(uint8(3), int64(time.Hour), []byte{0xfb, 2})
	name := filepath.Join(f.TempDir(), "fuzz.mp4")
	f.Fuzz(func(t *testing.T, codec uint8, step int64, data []byte) {
		check(t, os.RemoveAll(name))
		sink := must(Create(name, nil))
		for _, n := range []int64{0, 3, 1, 2, 6, 4} {
			check(t, sink.WriteFrame(mediaplan.Frame{Codec: codecs[codec%4], Data: data, PTS: time.Duration(n * step), Orientation: mediaplan.Orientation(codec >> 2)}))
		}
		check(t, sink.Close())
	})
}

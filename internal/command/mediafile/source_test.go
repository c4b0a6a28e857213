package mediafile

import (
	"bytes"
	"context"
	"errors"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"testing/iotest"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/clip"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// An MP4 file knows each frame's time, so its raw copy must come to the same.
func TestAnnexBRecoversFramesAndTheirTimes(t *testing.T) {
	for name, c := range map[string]struct{ args, format string }{
		"H.264 B pyramid":        {x264, "h264"},
		"H.264 slices and AUD":   {x264 + ":slices=4:aud=1:nal-hrd=vbr:vbv-maxrate=900:vbv-bufsize=900", "h264"},
		"H.264 64 slices":        {x264 + ":slice-max-mbs=1", "h264"},
		"H.264 open GOP":         {x264 + ":open-gop=1", "h264"},
		"H.264 interlaced":       {x264 + ":interlaced=1", "h264"},
		"H.264 count wraps":      {x264 + ":keyint=250:bframes=8", "h264"},
		"H.264 baseline 30 fps":  {"-r 30 -c:v libx264 -profile:v baseline", "h264"},
		"H.265 open GOP":         {x265, "hevc"},
		"H.265 slices, SEI, AUD": {x265 + ":slices=2:aud=1:hash=1:open-gop=0", "hevc"},
		"H.265 count wraps":      {"-r 10 " + x265 + ":log2-max-poc-lsb=4:temporal-layers=1", "hevc"},
	} {
		t.Run(name, func(t *testing.T) {
			timed := encode(t, pattern+c.args+" -f mp4")
			raw := encode(t, "-i "+timed+" -c copy -f "+c.format)
			samples := load(t, raw)
			equal(t, fromFirst(times(samples, true)), fromFirst(probeTimes(t, timed, "v")))
			equal(t, hashes(t, record(t, "."+c.format, samples)), hashes(t, timed))
			for _, s := range samples {
				if s.PTS < s.At {
					t.Fatalf("a frame of %v is sent at %v", s.PTS, s.At)
				}
			}
			trickle := iotest.OneByteReader(bytes.NewReader(must(os.ReadFile(raw))))
			equal(t, drain(t, must(NewSource(t.Context(), trickle, name, nil))), samples)
		})
	}
}

func TestContainers(t *testing.T) {
	for codec, args := range map[string]string{"h264": x264, "hevc": x265} {
		master := encode(t, pattern+tone+args+" -c:a libopus -f mp4")
		pictures, sound := hashes(t, master), audioHashes(t, master)
		for _, format := range []string{
			"mp4", "mp4 -movflags faststart", "mp4 -movflags frag_keyframe", "mp4 -movflags frag_keyframe+empty_moov+omit_tfhd_offset",
			"mp4 -movflags frag_keyframe+empty_moov+separate_moof+default_base_moof", "mpegts",
		} {
			t.Run(codec+" "+format, func(t *testing.T) {
				name := encode(t, "-i "+master+" -c copy -f "+format)
				samples := load(t, name)
				video, probed := times(samples, true), probeTimes(t, name, "v")
				equal(t, fromFirst(video), fromFirst(probed))
				equal(t, since(video[0], times(samples, false))[0], since(probed[0], probeTimes(t, name, "a"))[0])
				for _, s := range samples {
					if s.PTS < s.At || !s.Codec.IsVideo() && s.PTS != s.At {
						t.Fatalf("%s of %v is sent at %v", s.Codec, s.PTS, s.At)
					}
				}
				recorded := record(t, ".mp4", samples)
				equal(t, hashes(t, recorded), pictures)
				equal(t, audioHashes(t, recorded), sound)
			})
		}
	}
}

func TestOtherSoundIsSkippedWithANotice(t *testing.T) {
	for _, format := range []string{"mp4", "mov", "mpegts"} {
		var notices string
		source := must(Open(t.Context(), encode(t, pattern+tone+x264+" -c:a aac -f "+format), func(n string) { notices += n }))
		equal(t, [2]mediaplan.Codec{source.Video, source.Audio}, [2]mediaplan.Codec{mediaplan.H264})
		equal(t, len(drain(t, source)), 50)
		mentions(t, notices, "AAC", "libopus")
	}
}

func TestSplicedTransportStreamRunsOn(t *testing.T) {
	once := must(os.ReadFile(encode(t, pattern+x264+" -output_ts_offset 95441.3 -f mpegts"))) // its 33 bits wrap too
	samples := load(t, save(t, slices.Concat(once, once)))
	if len(samples) < 99 { // the continuity counters break at the splice
		t.Fatalf("%d frames", len(samples))
	}
	for i, s := range samples {
		equal(t, s.At, time.Duration(i)*40*ms)
	}
}

func TestVideoStartsAtAKeyFrameAndEachHasItsParameterSets(t *testing.T) {
	all := drain(t, clipSource(t))
	units := splitUnits(all[0].Data)[:2]
	for _, s := range all[10:] {
		units = append(units, slices.DeleteFunc(splitUnits(s.Data), func(u []byte) bool { return kindOf(s.Codec, u) <= nalPPS })...)
	}
	samples := load(t, save(t, joinUnits(units)))
	equal(t, len(samples), clip.Frames-clip.FrameRate)
	for i, s := range samples {
		equal(t, s.Frame, mediaplan.Frame{Codec: mediaplan.H264, Data: all[i+25].Data, PTS: time.Duration(i) * 40 * ms, Key: i%25 == 0})
	}
}

func TestRateIs25WhenTheStreamStatesNone(t *testing.T) {
	samples := load(t, encode(t, pattern+"-r 10 "+x265+":vui-timing-info=0 -f hevc"))
	equal(t, samples[1].At, 40*ms)
}

func TestPipeYieldsFramesBeforeItEnds(t *testing.T) {
	for format, held := range map[string]int{"h264": 1, "mpegts": 2} {
		data := must(os.ReadFile(encode(t, pattern+"-c:v libx264 -bf 0 -f "+format)))
		synctest.Test(t, func(t *testing.T) {
			r, w := io.Pipe()
			go func() { must(w.Write(data)) }()
			ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
			defer cancel()
			sent := 0
			err := Play(ctx, must(NewSource(ctx, r, "pipe", nil)), func(mediaplan.Frame) error { sent++; return nil })
			equal(t, err, context.DeadlineExceeded)
			if sent < 50-held {
				t.Errorf("%s: %d of 50 frames", format, sent)
			}
		})
	}
}

func TestNamedPipe(t *testing.T) {
	name := filepath.Join(t.TempDir(), "pipe")
	check(t, exec.Command(testenv.Program(t, "mkfifo"), name).Run())
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := Open(ctx, name, nil); !errors.Is(err, context.Canceled) {
		t.Errorf("without a writer: %v", err)
	}
	go func() { _ = os.WriteFile(name, clip.H264(), 0) }()
	equal(t, len(load(t, name)), clip.Frames)
}

func TestUnsendableInputIsNamed(t *testing.T) {
	const short = pattern + "-frames:v 2 "
	plain := must(os.ReadFile(encode(t, short+x264+" -f mp4")))
	endless := append(clip.H264()[:200], bytes.Repeat([]byte{1}, MaxFrameSize)...)
	for reason, name := range map[string]string{
		"VP9, not":          encode(t, short+"-c:v libvpx-vp9 -f mp4"),
		"VP9 in IVF":        encode(t, short+"-c:v libvpx-vp9 -f ivf"),
		"MJPEG, not":        encode(t, short+"-c:v mjpeg -f mov"),
		"MJPEG or JPEG":     encode(t, short+"-f mjpeg"),
		"MKV":               encode(t, short+x264+" -f matroska"),
		"AVI":               encode(t, short+"-f avi"),
		"MPEG-2, not":       encode(t, short+"-c:v mpeg2video -f mpegts"),
		"MPEG-2 video":      encode(t, short+"-f mpeg2video"),
		"M2TS":              encode(t, short+x264+" -mpegts_m2ts_mode 1 -f mpegts"),
		"without video":     encode(t, tone+"-c:a libopus -f mp4"),
		"empty":             save(t, nil),
		"directory":         t.TempDir(),
		"text":              save(t, []byte("Grüße\n")),
		"not Annex B":       save(t, []byte{1, 2, 3}),
		"without its index": save(t, plain[:len(plain)/2]),
		"no H.264 or H.265": save(t, []byte("\x00\x00\x01\x41\x9a\x00")),
		"no H264 key frame": save(t, joinUnits(splitUnits(clip.H264())[:2])),
		"more than 8 MiB":   save(t, endless),
	} {
		_, err := Open(t.Context(), name, nil)
		mentions(t, err, name, reason, "ffmpeg -i ")
	}
	_, err := NewSource(t.Context(), bytes.NewBuffer(plain), "pipe", nil)
	mentions(t, err, "MP4 in a pipe")
	_, err = Open(t.Context(), filepath.Join(t.TempDir(), "absent"), nil)
	equal(t, errors.Is(err, os.ErrNotExist), true)
}

func TestTheSuggestedLineWorksInAShell(t *testing.T) {
	const name = `-it's a: "$film".mkv`
	made := encode(t, pattern+tone+"-c:v mjpeg -c:a aac -f matroska")
	t.Chdir(filepath.Dir(made))
	check(t, os.Rename(made, name))
	_, err := Open(t.Context(), name, nil)
	_, line, _ := strings.Cut(err.Error(), " with: ")
	if out, err := exec.Command(testenv.Program(t, "sh"), "-c", line).CombinedOutput(); err != nil {
		t.Fatalf("%s: %v\n%s", line, err, out)
	}
	source := must(Open(t.Context(), `-it's a: "$film"-h264.mp4`, nil))
	defer source.Close()
	equal(t, [2]mediaplan.Codec{source.Video, source.Audio}, [2]mediaplan.Codec{mediaplan.H264, mediaplan.Opus})
}

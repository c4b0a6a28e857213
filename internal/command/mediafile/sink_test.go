package mediafile

import (
	"bytes"
	"cmp"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// speech is AMR-WB at 6.6 kbit/s, two speech frames at a time.
func speech(from, until time.Duration) (samples []Sample) {
	for at := from; at < until; at += 40 * ms {
		one := append([]byte{0x04}, bytes.Repeat([]byte{byte(at / ms)}, 17)...)
		samples = append(samples, Sample{mediaplan.Frame{Codec: mediaplan.AMRWB, Data: slices.Concat(one, one), PTS: at}, at})
	}
	return samples
}

func delayed(samples []Sample, by time.Duration) []Sample {
	samples = slices.Clone(samples)
	for i := range samples {
		samples[i].At += by
		samples[i].PTS += by
	}
	return samples
}

func merged(a, b []Sample) []Sample {
	return slices.SortedStableFunc(slices.Values(slices.Concat(a, b)), func(a, b Sample) int { return cmp.Compare(a.At, b.At) })
}

func TestMP4KeepsTheTimesOfBFramesAndGaps(t *testing.T) {
	samples := load(t, encode(t, pattern+x264+" -f mp4"))
	samples = delayed(append(samples, delayed(samples, 5*time.Second)...), 100*time.Hour)
	name, want := record(t, ".mp4", samples), fromFirst(times(samples, true))
	equal(t, fromFirst(probeTimes(t, name, "v")), want)
	equal(t, fromFirst(times(load(t, name), true)), want)
}

func TestMP4KeepsSoundInStepWithBFrames(t *testing.T) {
	samples := load(t, encode(t, pattern+tone+x264+" -c:a libopus -f mp4"))
	name := record(t, ".mp4", samples)
	lead := func(s []Sample) time.Duration { return (times(s, true)[0] - times(s, false)[0]).Round(ms / 10) }
	equal(t, lead(load(t, name)), lead(samples))
	equal(t, (probeTimes(t, name, "v")[0] - probeTimes(t, name, "a")[0]).Round(ms/10), lead(samples))
	equal(t, run(t, "ffprobe", "-select_streams", "v", "-show_entries", "stream=r_frame_rate", "-of", "csv=p=0", name), "25/1\n")
	equal(t, len(hashes(t, name, "-an", "-vsync", "cfr")), 50)
}

func TestMP4TakesATrackThatStartsLate(t *testing.T) {
	video := drain(t, clipSource(t))
	pictures := hashes(t, record(t, ".h264", video))
	for _, c := range []struct{ video, sound time.Duration }{{0, 3 * time.Second}, {3 * time.Second, 0}} {
		name := record(t, ".mp4", merged(delayed(video, c.video), speech(c.sound, c.sound+4*time.Second)))
		equal(t, hashes(t, name), pictures)
		equal(t, [2]time.Duration{probeTimes(t, name, "v")[0], probeTimes(t, name, "a")[0]}, [2]time.Duration{c.video, c.sound})
		decoded := run(t, "ffmpeg", "-i", name, "-map", "0:a", "-f", "s16le", "-")
		equal(t, len(decoded), 4*16000*2)
	}
}

func TestAMRWBIsReadFromMP4(t *testing.T) {
	sound := speech(0, 4*time.Second)
	ours := record(t, ".mp4", merged(drain(t, clipSource(t)), sound))
	for _, name := range []string{ours, encode(t, "-i "+ours+" -c copy -f 3gp")} { // the second has one size for all samples
		var got, want []byte
		for _, s := range load(t, name) {
			if s.Codec == mediaplan.AMRWB {
				got = append(got, s.Data...)
			}
		}
		for _, s := range sound {
			want = append(want, s.Data...)
		}
		equal(t, got, want)
	}
}

func TestMP4OfSoundAlone(t *testing.T) {
	equal(t, len(audioHashes(t, record(t, ".mp4", speech(0, time.Second)))), 50)
}

func TestMP4PlaysIfNeverClosedOrCutAnywhere(t *testing.T) {
	input := encode(t, pattern+tone+x264+" -c:a libopus -f mp4")
	name := filepath.Join(t.TempDir(), "killed.mp4")
	sink := must(Create(name, nil))
	defer sink.Close()
	for _, s := range load(t, input) {
		check(t, sink.WriteFrame(s.Frame))
	}
	all, kept := hashes(t, input), hashes(t, name)
	equal(t, kept, all[:len(kept)])
	if lost := len(all) - len(kept); lost > 16 {
		t.Errorf("%d frames are lost", lost)
	}

	data := must(os.ReadFile(name))
	for _, size := range []int{len(data) - 1, len(data) * 3 / 4, bytes.LastIndex(data, []byte("moof")) + 20} {
		cut := save(t, data[:size])
		// ffmpeg may complain of the last fragment.
		out, _ := exec.Command(testenv.Program(t, "ffmpeg"), "-i", cut, "-an", "-f", "framemd5", "-").Output()
		mentions(t, string(out), all[:13]...)
		var notices string
		whole := hashes(t, record(t, ".h264", drain(t, must(Open(t.Context(), cut, func(n string) { notices += n })))))
		equal(t, whole[:13], all[:13])
		mentions(t, notices, "cut short")
	}
}

func TestMP4ClosesUpANewClock(t *testing.T) {
	once := drain(t, clipSource(t))
	name := record(t, ".mp4", slices.Concat(once[10:], once, delayed(once, 9*time.Hour)))
	got := probeTimes(t, name, "v")
	equal(t, len(got), 275)
	equal(t, got[274].Round(ms), 274*40*ms)
}

func TestMP4SkipsAKeyFrameThatCannotBeDescribed(t *testing.T) {
	bad := Sample{Frame: mediaplan.Frame{Codec: mediaplan.H264, Data: joinUnits([][]byte{{0x67, 1}, {0x68, 1}, {0x65, 0x80}})}}
	equal(t, len(hashes(t, record(t, ".mp4", append([]Sample{bad}, drain(t, clipSource(t))...)))), 100)
}

func TestSinksSayWhatTheyCannotDo(t *testing.T) {
	dir, first := t.TempDir(), drain(t, clipSource(t))[0].Frame
	var notices []string
	notify := func(n string) { notices = append(notices, n) }
	_, err := Create(filepath.Join(dir, "a.avi"), notify)
	mentions(t, err, "a.avi", ".mp4", ".h264")
	equal(t, len(must(os.ReadDir(dir))), 0)

	raw := must(Create(filepath.Join(dir, "a.H265"), notify))
	for _, s := range append(speech(0, time.Second), Sample{Frame: first}) {
		check(t, raw.WriteFrame(s.Frame))
	}
	check(t, raw.Close())
	equal(t, must(os.ReadFile(filepath.Join(dir, "a.H265"))), first.Data)
	check(t, must(Create(filepath.Join(dir, "empty.mp4"), notify)).Close())
	if equal(t, len(notices), 3); !t.Failed() {
		mentions(t, notices[0], "no sound")
		mentions(t, notices[1], "the video is H264")
		mentions(t, notices[2], "is empty")
	}

	mp4 := must(Create(filepath.Join(dir, "a.mp4"), nil))
	check(t, mp4.WriteFrame(first))
	mentions(t, mp4.WriteFrame(mediaplan.Frame{Codec: mediaplan.H265}), "holds H264")
	mp4.(*mp4Sink).file.Close() // as a disk that fails
	mentions(t, mp4.Close(), "write ")
}

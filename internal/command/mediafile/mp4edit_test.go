package mediafile

import (
	"bytes"
	"slices"
	"testing"
	"time"
)

// stretch is an edit, in milliseconds. It is empty if it starts at -1.
type stretch struct{ start, length int }

// edited gives each track of a file that ffmpeg wrote these edits. Its index comes last, so no sample moves.
func edited(file []byte, rate int, edits ...stretch) []byte {
	ticksPerSecond := []int{12800, 48000}
	return rebuilt(file, func(kind string, content box) box {
		if kind != "elst" {
			return content
		}
		origin := int((&fields{rest: content[len(content)-8:]}).int32()) // where the encoder's delay ends
		list := words(0, len(edits))
		for _, e := range edits {
			start := origin + e.start*ticksPerSecond[0]/1000
			if e.start < 0 {
				start = -1
			}
			list = append(list, words(e.length, start, rate)...)
		}
		ticksPerSecond = ticksPerSecond[1:]
		return list
	})
}

func TestATrimmedFileGivesWhatAPlayerShows(t *testing.T) {
	t.Parallel()
	const name = "testdata/files/trimmed.mp4"
	want := hashes(t, name)
	equal(t, len(want), 20)
	equal(t, decoded(t, load(t, name)), want)
}

func TestEditsAtKeyFramesGiveWhatAPlayerShows(t *testing.T) {
	t.Parallel()
	eachFootage(t, plainFootage, func(t *testing.T, f *footage) {
		file := edited(f.mp4, fixedOne, stretch{1600, 200}, stretch{0, 280}, stretch{280, 120}, stretch{800, 400}, stretch{800, 80})
		samples, notices := readAll(t, asFile(file))
		want := slices.Concat(f.pictures[40:45], f.pictures[:10], f.pictures[20:30], f.pictures[20:22])
		equal(t, decoded(t, samples), want)
		equal(t, shownTimes(samples), steadily(len(want)))
		equal(t, notices, "")
	})
}

func TestEditsBetweenKeyFramesNeverSendWhatIsCutOff(t *testing.T) {
	t.Parallel()
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		// A player shows pictures 7 to 28, and 33 to 48. Each stretch ends at a P-frame.
		samples, notices := readAll(t, asFile(edited(f.mp4, fixedOne, stretch{280, 880}, stretch{1320, 640})))
		equal(t, decoded(t, samples), slices.Concat(f.pictures[20:29], f.pictures[40:49]))
		equal(t, shownTimes(samples), slices.Concat(steadily(9), steadily(25)[16:]))
		mentions(t, notices, "edit list cuts between key frames", "left out: 13;", "left out: 7;", "ffmpeg -i input")
		if first := times(samples, false)[0]; first < samples[0].At {
			t.Errorf("the sound begins at %v", first)
		}
	})
}

func TestNoEditSendsAPictureOutsideIt(t *testing.T) {
	t.Parallel()
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		names := slicesOf(f.frames)
		for first := 0; first <= 40; first += 5 {
			for end := 41; end <= 48; end++ {
				samples, _ := readAll(t, asFile(edited(f.mp4, fixedOne, stretch{40 * first, 40 * (end - first)})))
				for _, name := range slicesOf(samples) {
					if number := int((f.frames[slices.Index(names, name)].PTS - f.frames[0].PTS) / (40 * ms)); number < first || number >= end {
						t.Fatalf("an edit from %d up to %d sends picture %d", first, end, number)
					}
				}
			}
		}
	})
}

func TestAnEndAmongBFramesLeavesOutThoseThatNeedWhatIsCutOff(t *testing.T) {
	t.Parallel()
	eachFootage(t, []string{"H.264 open GOP", "H.265 open GOP"}, func(t *testing.T, f *footage) {
		samples, notices := readAll(t, asFile(edited(f.mp4, fixedOne, stretch{0, 440})))
		equal(t, decoded(t, samples), f.pictures[:9])
		mentions(t, notices, "left out: 2;")
	})
}

func TestAnEditWithoutAKeyFrameIsRefused(t *testing.T) {
	_, err := NewSource(t.Context(), asFile(edited(film(t, "H.264").mp4, fixedOne, stretch{200, 400})), "cut.mp4", nil)
	mentions(t, err, "edit list cuts between key frames, and no key frame follows", "ffmpeg -i cut.mp4")
}

func TestAnEmptyEditIsAPauseAndSoundFollowsTheEdits(t *testing.T) {
	f := film(t, "H.264")
	samples, _ := readAll(t, asFile(edited(f.mp4, fixedOne, stretch{-1, 5000}, stretch{0, 400}, stretch{-1, 1000}, stretch{1600, 400})))
	equal(t, shownTimes(samples), slices.Concat(steadily(10), steadily(45)[35:]))

	// A packet lasts 20 ms, and the first begins 6.5 ms before the first picture.
	all, _ := readAll(t, asFile(f.mp4))
	isVideo := func(s Sample) bool { return s.Codec.IsVideo() }
	sound, whole := slices.DeleteFunc(slices.Clone(samples), isVideo), slices.DeleteFunc(all, isVideo)
	want := slices.Concat(whole[:21], delayed(whole[80:101], -200*ms))
	equal(t, len(sound), len(want))
	for i := range min(len(sound), len(want)) {
		if !bytes.Equal(sound[i].Data, want[i].Data) || (sound[i].PTS-want[i].PTS).Abs() > time.Microsecond {
			t.Fatalf("packet %d is %x at %v, want %x at %v", i, sound[i].Data, sound[i].PTS, want[i].Data, want[i].PTS)
		}
	}
}

func TestAnEditThatIsRoundedUpOrSlowedBringsInNoMorePictures(t *testing.T) {
	f := film(t, "H.264")
	samples, notices := readAll(t, asFile(edited(f.mp4, fixedOne/2, stretch{0, 801}))) // 400.5 ms of media
	equal(t, slicesOf(samples), slicesOf(f.frames[:10]))
	mentions(t, notices, "changes the speed")
}

func TestEditsThatMultiplyAFileWithoutEndAreRefused(t *testing.T) {
	track := mp4Track{scale: 1000, codec: "H264", edits: slices.Repeat([]edit{{start: 1, end: 2}}, 3*maxSamples>>12)}
	for range 1 << 12 {
		track.indexed = append(track.indexed, mp4Sample{delay: 5})
	}
	mentions(t, track.applyEdits(), "edit list shows more than")
}

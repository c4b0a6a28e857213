package mediafile

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"testing"
	"time"
)

func TestATransportStreamThatStartsWithinAPacketPlaysFromItsFirstKeyFrame(t *testing.T) {
	t.Parallel()
	const name = "testdata/files/starts-mid-packet.ts"
	want := shown(t, name)
	equal(t, len(want), 30)
	equal(t, decoded(t, load(t, name)), want)
}

func TestJoinedTransportStreamsLoseNoPicture(t *testing.T) {
	t.Parallel()
	const name = "testdata/files/joined.ts"
	samples, notices := readAll(t, asFile(must(os.ReadFile(name))))
	equal(t, shownTimes(samples), steadily(80))
	equal(t, decoded(t, samples), hashes(t, name))
	equal(t, notices, "")
}

func TestJoinedFilesRunOnWithTheirSound(t *testing.T) {
	t.Parallel()
	eachFootage(t, allFootage, func(t *testing.T, f *footage) {
		for _, file := range [][]byte{f.ts, f.fragmented} {
			once, _ := readAll(t, asFile(file))
			for _, input := range []func(...[]byte) io.Reader{asFile, asPipe} {
				samples, notices := readAll(t, input(file, file, file))
				equal(t, slicesOf(samples), slices.Repeat(slicesOf(f.frames), 3))
				equal(t, notices, "")
				// The last picture and the last sound are still about as far apart as in one file.
				lead := func(s []Sample) time.Duration { return slices.Max(times(s, true)) - slices.Max(times(s, false)) }
				if got, want := slices.Max(shownTimes(samples)), 179*40*ms; (got-want).Abs() > 40*ms || (lead(samples)-lead(once)).Abs() > 40*ms {
					t.Errorf("the last picture is at %v, %v after the last sound; in one file that is %v", got, lead(samples), lead(once))
				}
			}
		}
	})
}

// expectTail checks that video starts at a key frame, and has every picture that is shown from there on.
func expectTail(t *testing.T, f *footage, samples []Sample, latestStart int) {
	t.Helper()
	video, all := videoOf(samples), slicesOf(f.frames)
	got := slicesOf(video)
	start := slices.Index(all, got[0])
	if start < 0 || start > latestStart || !video[0].Key {
		t.Fatalf("video starts at frame %d, want a key frame up to %d", start, latestStart)
	}
	for i, frame := range f.frames[start:] {
		if frame.PTS >= f.frames[start].PTS && !slices.Contains(got, all[start+i]) {
			t.Fatalf("frame %d is missing", start+i)
		}
	}
	if i := slices.IndexFunc(got, func(name string) bool { return !slices.Contains(all, name) }); i >= 0 {
		t.Fatalf("frame %d is damaged", i)
	}
}

func TestAPipeMayStartAtAnyByte(t *testing.T) {
	t.Parallel()
	eachFootage(t, append([]string{"H.264 intra refresh"}, allFootage...), func(t *testing.T, f *footage) {
		header := f.fragmented[:bytes.Index(f.fragmented, []byte("moof"))-4]
		var last []Sample
		for skip := 1; skip < len(f.annexB)/4; skip += 97 {
			last, _ = readAll(t, asPipe(f.annexB[skip:]))
			expectTail(t, f, last, 20)
			for _, input := range []io.Reader{
				asPipe(f.ts[skip:]), asPipe(header, f.fragmented[len(header)+skip:]), asFile(header, f.fragmented[len(header)+skip:]),
				asPipe(f.fragmented[len(f.fragmented)-skip:], f.fragmented),
			} {
				samples, _ := readAll(t, input)
				expectTail(t, f, samples, 20)
			}
		}
		if slices.ContainsFunc(plainFootage, func(kind string) bool { return film(t, kind) == f }) {
			return // it starts at an IDR picture, as the recordings of other tests do
		}
		// Intra refresh takes up to 20 pictures to give a whole one.
		for _, got := range [][]string{decoded(t, last), shown(t, record(t, ".mp4", last))} {
			if len(got) < 20 || !slices.Equal(got, f.pictures[60-len(got):]) {
				t.Errorf("ffmpeg shows\n%v\nof\n%v", got, f.pictures)
			}
		}
	})
}

func TestFragmentedMP4InAPipeIsAsInAFile(t *testing.T) {
	f := film(t, "H.265 open GOP")
	fromFile, _ := readAll(t, asFile(f.fragmented))
	fromPipe, notices := readAll(t, asPipe(f.fragmented))
	equal(t, fromPipe, fromFile)
	equal(t, slicesOf(fromPipe), slicesOf(f.frames))
	equal(t, notices, "")

	_, err := NewSource(t.Context(), asPipe(f.fragmented[1500:]), "pipe", nil)
	mentions(t, err, "fragments without the header")
}

func TestAMissingFragmentCostsVideoUpToTheNextKeyFrame(t *testing.T) {
	f := film(t, "H.264")
	var file []byte
	fragment := 0
	for kind, content := range box(f.fragmented).children() {
		if kind == "moof" {
			fragment++
		}
		if fragment != 2 {
			file = appendBox(file, kind, content)
		}
	}
	samples, notices := readAll(t, asPipe(file))
	equal(t, slicesOf(samples), slicesOf(slices.Concat(f.frames[:5], f.frames[20:])))
	mentions(t, notices, "fragments are missing")
}

// videoPackets returns the offsets of the packets of each PES packet of video.
func videoPackets(ts []byte) (offsets [][]int) {
	for offset := 0; offset < len(ts); offset += tsPacketSize {
		if packet := tsPacket(ts[offset:]); packet.pid() == ffmpegVideoPID {
			if packet.startsUnit() {
				offsets = append(offsets, nil)
			}
			offsets[len(offsets)-1] = append(offsets[len(offsets)-1], offset)
		}
	}
	return offsets
}

func TestDamageToATransportStreamSendsNoDamagedPicture(t *testing.T) {
	f := film(t, "H.264")
	key := videoPackets(f.ts)[20]
	for _, lost := range key {
		samples, notices := readAll(t, asFile(f.ts[:lost], f.ts[lost+tsPacketSize:]))
		before := 20
		if lost == key[0] { // nothing shows that the packet was not the last of the picture before
			before = 19
		}
		equal(t, slicesOf(samples), slicesOf(slices.Concat(f.frames[:before], f.frames[40:])))
		mentions(t, notices, "packets are missing")
	}
	at := key[1]
	harmless, notices := readAll(t, asFile(f.ts[:at+tsPacketSize], f.ts[at:at+tsPacketSize], []byte(strings.Repeat("Noise G", 40)), f.ts[at+tsPacketSize:]))
	equal(t, slicesOf(harmless), slicesOf(f.frames))
	equal(t, notices, "")

	cutAndJoined, _ := readAll(t, asFile(f.ts[:at+100], f.ts))
	equal(t, slicesOf(cutAndJoined), slicesOf(slices.Concat(f.frames[:20], f.frames)))
}

func TestATransportStreamWithoutFramesEnds(t *testing.T) {
	f := film(t, "H.264")
	null := append([]byte{tsSync, 0x1f, 0xff, 0x10}, make([]byte, 184)...)
	source, err := NewSource(t.Context(), asPipe(f.ts, bytes.Repeat(null, maxSearch/len(null)+9)), "endless", nil)
	for err == nil {
		_, err = source.Next()
	}
	mentions(t, err, "64 MiB of it hold no frame")
}

func TestSoundThatNeverEndsIsNotGathered(t *testing.T) {
	sound := tsSound{clock: &timeline{}}
	for i := range 2 * maxQueued {
		sound.add(pesPiece{first: true, data: []byte{1}}, stamp{})
		for range i / (2*maxQueued - 1) * 1000 {
			sound.add(pesPiece{data: make([]byte, 184)}, stamp{})
		}
	}
	equal(t, len(sound.waiting), maxQueued)
	if size := len(sound.waiting[maxQueued-1].data); sound.gathering != nil || size > maxSoundPES+184 {
		t.Errorf("%d bytes are kept", size)
	}
}

func TestVideoThatGoesOnInAnotherTrackIsTold(t *testing.T) {
	f := film(t, "H.264")
	other := bytes.Clone(f.ts)
	for _, offset := range slices.Concat(videoPackets(other)...) {
		other[offset+2] = 0x44
	}
	samples, notices := readAll(t, asFile(f.ts, other))
	equal(t, slicesOf(samples), slicesOf(f.frames))
	mentions(t, notices, "its video has stopped", "PID 324")
}

func TestEachMP4SampleGetsTheParameterSetsOfItsDescription(t *testing.T) {
	t.Parallel()
	first, second := film(t, "H.264"), film(t, "H.264 intra refresh")
	want := slices.Concat(first.pictures, second.pictures)
	joined, _ := readAll(t, asPipe(first.fragmented, second.fragmented))
	equal(t, decoded(t, joined), want)

	// The right entry becomes the second, and the chunks point at it.
	wrong := box(second.mp4).find("moov", "trak", "mdia", "minf", "stbl", "stsd").after(8)
	samples, _ := readAll(t, asFile(rebuilt(first.mp4, func(kind string, content box) box {
		switch {
		case kind == "stsd" && wrong != nil:
			return slices.Concat(words(0, 2), wrong, content.after(8))
		case kind == "stsc" && wrong != nil:
			for entry := range slices.Chunk(content.after(8), 12) {
				entry[11] = 2
			}
			wrong = nil
		}
		return content
	})))
	equal(t, videoOf(samples), first.frames)
}

func TestAFragmentWithAnImpossibleSizeIsSkipped(t *testing.T) {
	f := film(t, "H.264")
	file := bytes.Clone(f.fragmented)
	copy(file[bytes.Index(file, []byte("moof"))-4:], words(3))
	samples, _ := readAll(t, asPipe(file))
	equal(t, slicesOf(samples), slicesOf(f.frames[20:]))
}

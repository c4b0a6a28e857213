package mediafile

import (
	"path/filepath"
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// recordFrames records samples as a reception gives them, and returns the notices.
func recordFrames(t testing.TB, name string, samples []Sample) (notices string) {
	t.Helper()
	sink := must(Create(name, func(n string) { notices += n + "\n" }))
	for _, s := range samples {
		check(t, sink.WriteFrame(FromClient(ToClient(s.Frame))))
	}
	check(t, sink.Close())
	return notices
}

func TestAPortraitFileIsRecordedAsAPlayerShowsIt(t *testing.T) {
	t.Parallel()
	const name = "testdata/files/portrait.mp4"
	samples := load(t, name)
	equal(t, ToClient(samples[39].Frame).Orientation, client.Orientation{Rotation: 90})
	recorded := filepath.Join(t.TempDir(), "got.mp4")
	equal(t, recordFrames(t, recorded, samples), "")
	equal(t, hashes(t, recorded), hashes(t, name)) // ffmpeg turns the pictures of both
	mentions(t, recordFrames(t, recorded+".h264", samples), "turned 90 degrees clockwise", "record to .mp4")
}

func TestEachOrientationIsWrittenAsFFmpegUnderstandsItAndReadBack(t *testing.T) {
	t.Parallel()
	frames := slices.Clone(film(t, "H.265").frames[:1])
	upright := record(t, ".mp4", frames)
	// One run of ffmpeg gives each file as it shows it, and then the upright picture turned and mirrored by filters.
	var inputs, outputs []string
	for o := range mediaplan.Orientation(8) {
		frames[0].Orientation = o
		name := filepath.Join(t.TempDir(), "got.mp4")
		recordFrames(t, name, frames)
		equal(t, load(t, name)[0].Orientation, o)
		filter := []string{"null", "transpose=clock", "hflip,vflip", "transpose=cclock"}[o&3] + []string{"", ",hflip"}[o>>2]
		inputs = append(inputs, "-i", name)
		outputs = append(outputs, "-map", string('1'+rune(o)), "-map", "0", "-filter:v:"+[]string{"1", "3", "5", "7", "9", "11", "13", "15"}[o], filter)
	}
	sums := hashes(t, upright, slices.Concat(inputs, outputs)...)
	equal(t, len(sums), 16)
	for pair := range slices.Chunk(sums, 2) {
		equal(t, pair[0], pair[1])
	}
}

func TestTheMoviesMatrixCountsAndAnOddAngleIsTold(t *testing.T) {
	file := rebuilt(film(t, "H.264").mp4, func(kind string, content box) box {
		switch kind {
		case "tkhd":
			copy(content[40:], words(0, fixedOne, 0, -fixedOne, 0)) // 90 degrees
		case "mvhd":
			copy(content[36:], words(11380, 64540, 0, -64540, 11380)) // 80 degrees
		}
		return content
	})
	samples, notices := readAll(t, asFile(file))
	equal(t, videoOf(samples)[0].Orientation, 2)
	mentions(t, notices, "only quarter turns", "turned 180 degrees")
}

func TestTheSenderIsToldIfTheCallCarriesNoOrientation(t *testing.T) {
	source := must(Open(t.Context(), "testdata/files/portrait.mp4", nil))
	defer source.Close()
	var notices string
	source.CheckOrientation([]client.Format{{Codec: client.H264, Orientation: true}, {Codec: client.Opus}}, func(n string) { notices += n })
	equal(t, notices, "")
	source.CheckOrientation([]client.Format{{Codec: client.H264}}, func(n string) { notices += n })
	mentions(t, notices, "turned 90 degrees clockwise", "carries no orientation", "ffmpeg -i testdata/files/portrait.mp4")
}

func TestATurnWithinARecordingIsTold(t *testing.T) {
	frames := slices.Clone(film(t, "H.264").frames)
	frames[30].Orientation = mediaplan.Flip
	mentions(t, recordFrames(t, filepath.Join(t.TempDir(), "got.mp4"), frames), "now meant to be shown mirrored", "all of it is shown as it is")
}

package mediafile

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestARecordingReplacesAFileOnlyWithAPicture(t *testing.T) {
	video := drain(t, clipSource(t))
	old := bytes.Repeat([]byte("evidence"), 1<<17)
	for _, base := range []string{"old.mp4", "old.h264"} {
		dir := t.TempDir()
		name := filepath.Join(dir, base)
		check(t, os.WriteFile(name, old, 0o600))
		mentions(t, recordFrames(t, name, nil), "left as it was: no picture came")
		equal(t, bytes.Equal(must(os.ReadFile(name)), old), true)

		samples := merged(delayed(video, 2*time.Second), speech(0, 3*time.Second))
		recordFrames(t, name, samples)
		fresh := filepath.Join(t.TempDir(), base)
		recordFrames(t, fresh, samples)
		equal(t, bytes.Equal(must(os.ReadFile(name)), must(os.ReadFile(fresh))), true)
		equal(t, len(must(os.ReadDir(dir))), 1)
	}
}

func TestSoundWithoutAPictureIsKeptBesideTheOldFile(t *testing.T) {
	name := filepath.Join(t.TempDir(), "old.mp4")
	check(t, os.WriteFile(name, []byte("evidence"), 0o600))
	undecodable := drain(t, clipSource(t))[1:20]
	_, draft, _ := strings.Cut(recordFrames(t, name, merged(undecodable, speech(0, time.Second))), "the sound is in ")
	equal(t, string(must(os.ReadFile(name))), "evidence")
	equal(t, len(audioHashes(t, strings.TrimSpace(draft))), 50)
}

func TestRecordingThroughALinkToAPipeAndToADevice(t *testing.T) {
	dir, video := t.TempDir(), drain(t, clipSource(t))
	pipe := filepath.Join(dir, "pipe.mp4")
	check(t, exec.Command(testenv.Program(t, "mkfifo"), pipe).Run())
	through := func(samples []Sample) (got []Sample, notices string) {
		read := make(chan []byte)
		go func() { read <- must(os.ReadFile(pipe)) }()
		notices = recordFrames(t, pipe, samples)
		got, _ = readAll(t, asPipe(<-read))
		equal(t, slicesOf(got), slicesOf(video))
		return got, notices
	}
	got, _ := through(merged(video, speech(0, time.Second)))
	equal(t, len(times(got, false)), 50)
	_, notices := through(merged(video, speech(2*time.Second, 4*time.Second)))
	equal(t, strings.Count(notices, "began after the MP4 header"), 1)

	target, link, null := filepath.Join(dir, "target"), filepath.Join(dir, "link.h264"), filepath.Join(dir, "null.h264")
	check(t, os.WriteFile(target, []byte("old"), 0o600))
	check(t, os.Symlink(target, link))
	check(t, os.Symlink(os.DevNull, null))
	equal(t, recordFrames(t, link, video[:1])+recordFrames(t, null, video), "")
	equal(t, must(os.ReadFile(target)), video[0].Data)
}

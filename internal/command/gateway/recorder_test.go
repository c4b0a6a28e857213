package gateway

import (
	"crypto/sha256"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/event"
)

// testDisk is a directory that can be full or stuck. After each write it checks what a kill would leave.
type testDisk struct {
	directory
	t      *testing.T
	full   atomic.Bool
	broken atomic.Bool                   // a sync fails
	gate   atomic.Pointer[chan struct{}] // if set, writes wait for it
}

type testFile struct {
	videoFile
	disk *testDisk
}

func (d *testDisk) create(stem string) (videoFile, error) {
	file, err := d.directory.create(stem)
	return testFile{file, d}, err
}

func (d *testDisk) saveNotes(stem string, data []byte) error {
	if d.full.Load() {
		return syscall.ENOSPC
	}
	defer d.checkNotes()
	return d.directory.saveNotes(stem, data)
}

func (f testFile) WriteAt(data []byte, offset int64) (int, error) {
	if gate := f.disk.gate.Load(); gate != nil {
		<-*gate
	}
	defer f.disk.checkNotes()
	if f.disk.full.Load() {
		return must(f.videoFile.WriteAt(data[:len(data)/2], offset)), syscall.ENOSPC
	}
	return f.videoFile.WriteAt(data, offset)
}

func (f testFile) Sync() error {
	if f.disk.broken.Load() {
		return syscall.EIO
	}
	return nil
}

// checkNotes demands notes for each file with content, whose hashes are true. It returns them, oldest first.
func (d *testDisk) checkNotes() (all []notes) {
	for _, file := range must(filepath.Glob(d.path("*.mp4"))) {
		video := must(os.ReadFile(file))
		data, err := os.ReadFile(strings.TrimSuffix(file, "mp4") + "json")
		var n notes
		if err != nil || json.Unmarshal(data, &n) != nil {
			d.t.Errorf("%s has %d bytes, and the notes %q", file, len(video), data)
		}
		wrongWhole := n.SHA256 != "" && n.SHA256 != fmt.Sprintf("%x", sha256.Sum256(video))
		wrongStart := n.Checkpoint != nil && n.Checkpoint.SHA256 != fmt.Sprintf("%x", sha256.Sum256(video[:n.Checkpoint.Bytes]))
		if wrongWhole || wrongStart {
			d.t.Errorf("the notes of %s are false: %s", file, data)
		}
		all = append(all, n)
	}
	return all
}

// endsWithAWholeBox reports whether the sizes of an MP4 file's boxes add up to its own.
func endsWithAWholeBox(video []byte) bool {
	at := 0
	for at+8 <= len(video) {
		at += max(int(binary.BigEndian.Uint32(video[at:])), 8)
	}
	return at == len(video)
}

type recorderBench struct {
	*recorder
	disk *testDisk
	told *events
	clip []client.Frame
	next int
	done chan struct{}
}

func onRecorder(t *testing.T, test func(*testing.T, *recorderBench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &recorderBench{disk: &testDisk{directory: directory(t.TempDir()), t: t}, told: &events{t: t}, clip: clienttest.Frames(), done: make(chan struct{})}
		emit := func(r event.Record) {
			line := map[string]any{"event": r.Name}
			for _, field := range r.WithError(r.Err) {
				line[field.Key] = field.Value
			}
			_, _ = b.told.Write(must(json.Marshal(line)))
		}
		h := &history{}
		h.addPriority(client.Normal, "")
		b.recorder = newRecorder(b.disk, origin{user: unit7}, h, newQueue(&backlog{}, func() {}), emit)
		go func() {
			b.run()
			close(b.done)
		}()
		test(t, b)
	})
}

func (b *recorderBench) send(d time.Duration) {
	for range d / frameTime {
		b.add(picture(b.clip, b.next))
		b.next++
		pass(frameTime)
	}
}

func (b *recorderBench) close() []notes {
	b.end("the end")
	<-b.done
	return b.disk.checkNotes()
}

func TestTheNotesStayTrueWhenSoundBeginsLate(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.send(2 * time.Second)
		if b.disk.checkNotes()[0].Checkpoint == nil {
			t.Error("there is no checkpoint")
		}
		for range 50 {
			b.add(client.Frame{Codec: client.Opus, Data: []byte{0xf8, 0xff, 0xfe}, PTS: time.Duration(b.next) * frameTime})
			b.send(frameTime)
		}
		if n := b.close(); len(n) != 1 || n[0].Audio != client.Opus || n[0].SHA256 == "" || n[0].Checkpoint != nil {
			t.Errorf("the notes are %+v", n)
		}
	})
}

func TestAFullDiskIsToldOnceAndRecordingGoesOnInANewFile(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.send(2 * time.Second)
		filled := time.Now()
		b.disk.full.Store(true)
		b.send(20 * time.Second)
		failed := b.told.expect(1, "state=failed message~no_space")[0]
		if video := must(os.ReadFile(failed["file"].(string))); !endsWithAWholeBox(video) || failed["sha256"] != fmt.Sprintf("%x", sha256.Sum256(video)) {
			t.Errorf("the file ends in a part of a fragment, or is not that of %v", failed)
		}
		b.disk.full.Store(false)
		b.send(7 * time.Second)
		n := b.close()
		b.told.expect(2, "state=started")
		b.told.expect(1, "state=ended")
		if len(n) != 2 || n[0].State != "failed" || !strings.Contains(n[0].Reason, "no space") || n[0].Ended.After(filled) || n[1].State != "complete" {
			t.Fatalf("the notes are %+v", n)
		}
		if gaps := n[1].Gaps; len(gaps) != 1 || gaps[0].Cause != "disk" || !gaps[0].From.Equal(n[0].Ended) || gaps[0].To.Sub(filled) < 20*time.Second {
			t.Errorf("the gaps are %+v, after a file that ended at %v", gaps, n[0].Ended)
		}
	})
}

func TestAFileThatMayNotHaveReachedTheDiskHasNoHash(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.send(2 * time.Second)
		b.disk.broken.Store(true)
		b.send(checkpointInterval + time.Second)
		if n := b.close(); len(n) != 1 || n[0].State != "failed" || n[0].SHA256 != "" || n[0].Checkpoint == nil {
			t.Errorf("the notes are %+v", n)
		}
		b.told.expect(1, "state=failed sha256=<nil>")
	})
}

func TestADiskThatIsFullFromTheStartLeavesNoFiles(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.disk.full.Store(true)
		b.send(20 * time.Second)
		b.close()
		b.told.expect(1, "")
		b.told.expect(1, "state=failed message~no_space file=<nil>")
		if left := must(os.ReadDir(b.disk.path(""))); len(left) > 0 {
			t.Errorf("%v are left", left)
		}
	})
}

func TestAStuckDiskHoldsUpNoFrameAndTheLossIsNoted(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.send(time.Second)
		gate := make(chan struct{})
		b.disk.gate.Store(&gate)
		b.send(time.Second)
		b.bytes.Add(maxQueuedBytes) // as if minutes of video were waiting
		b.send(time.Second + 10*frameTime)
		b.bytes.Add(-maxQueuedBytes)
		close(gate)
		b.send(time.Second)
		if gaps := b.close()[0].Gaps; len(gaps) != 1 || gaps[0].Cause != "disk" || gaps[0].Frames != 50 {
			t.Errorf("the gaps are %+v, want the 50 pictures up to a key frame", gaps)
		}
		b.told.expect(1, "event=problem message~50_pictures")
	})
}

func TestLostFramesAreNotedUpToALimit(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.send(time.Second)
		for n := range maxEntries + 5 {
			lost := client.Frame{Codec: client.H264, PTS: time.Second, Dropped: n + 1}
			b.add(lost)
		}
		n := b.close()[0]
		if last := n.Gaps[len(n.Gaps)-1]; len(n.Gaps) != maxEntries || n.Omitted != 5 || last.Cause != "loss" || last.Frames != maxEntries+5 {
			t.Errorf("%d gaps and %d omitted, the last %+v", len(n.Gaps), n.Omitted, last)
		}
	})
}

func TestNoFileIsOverwrittenWhateverTheUsersID(t *testing.T) {
	dir := directory(t.TempDir())
	start := time.Now()
	for _, user := range []string{unit7, "../../x", `sip:a\b/..%2f:*?"<>|` + "\n\x00é@x", strings.Repeat("é", 4000), ""} {
		stem := fileStem(start, origin{user: user}.name())
		old := []string{stem + ".mp4", stem + "-2.json"}
		for _, name := range old {
			must(0, os.WriteFile(dir.path(name), []byte("old"), 0o600))
		}
		r := newRecording(dir, origin{user: user}, &history{}, start)
		must(r.Write([]byte("new")))
		must(0, r.Close())
		var n notes
		must(0, json.Unmarshal(must(os.ReadFile(dir.path(stem+"-3.json"))), &n))
		if n.User != user || n.File != stem+"-3.mp4" || filepath.Dir(r.Name()) != string(dir) || strings.ContainsAny(n.File, `/\:*?"<>|%`+"\n") {
			t.Errorf("%q is recorded to %s, with %+v", user, r.Name(), n)
		}
		for _, name := range old {
			if string(must(os.ReadFile(dir.path(name)))) != "old" {
				t.Errorf("%s was overwritten", name)
			}
		}
	}
}

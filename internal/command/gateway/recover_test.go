package gateway

import (
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/mediafile"
	"github.com/mcvideo/mcvideo/internal/event"
)

// beingWritten returns a recording that has grown since its checkpoint. To close its file is what a kill does.
func beingWritten(t *testing.T) (directory, *recording) {
	dir := directory(t.TempDir())
	r := newRecording(dir, origin{user: unit7}, &history{}, time.Now())
	must(r.Write([]byte("vouched for")))
	must(0, r.checkpoint())
	must(r.Write([]byte(", and more")))
	t.Cleanup(func() { _ = r.file.Close() })
	return dir, r
}

func recoverIn(ctx context.Context, dir directory) (told []event.Record) {
	dir.recoverAll(ctx, func(r event.Record) { told = append(told, r) })
	return told
}

func TestTheNextStartFinishesTheNotesOfAKilledGatewayOnly(t *testing.T) {
	dir, r := beingWritten(t)
	path := dir.path(r.stem + ".json")
	before := bytes.Replace(must(os.ReadFile(path)), []byte("{"), []byte(`{"later": 12345678901234567890,`), 1)
	must(0, os.WriteFile(path, before, 0o600))
	if told := recoverIn(t.Context(), dir); len(told) > 0 || !bytes.Equal(must(os.ReadFile(path)), before) {
		t.Fatalf("a file that is being written is recovered: %v", told)
	}

	must(0, r.file.Close())
	lastWrite := wallClock(time.Now().Add(-time.Hour)).Truncate(time.Minute)
	must(0, os.Chtimes(r.Name(), lastWrite, lastWrite))
	told := recoverIn(t.Context(), dir)
	after := must(os.ReadFile(path))
	var n notes
	must(0, json.Unmarshal(after, &n))
	const video = "vouched for, and more"
	if n.State != "recovered" || n.SHA256 != fmt.Sprintf("%x", sha256.Sum256([]byte(video))) || n.Bytes != int64(len(video)) ||
		!n.Ended.Equal(lastWrite) || n.Recovered.IsZero() || n.Checkpoint == nil || n.User != unit7 ||
		!bytes.Contains(after, []byte("12345678901234567890")) || string(must(os.ReadFile(r.Name()))) != video {
		t.Errorf("the notes are %s", after)
	}
	if len(told) != 1 || told[0].Name != "record" || !strings.Contains(fmt.Sprint(told[0].Fields), n.SHA256) {
		t.Errorf("it tells %v", told)
	}
	if told := recoverIn(t.Context(), dir); len(told) > 0 {
		t.Errorf("the start after that tells %v", told)
	}
}

func TestRecoveryVouchesForNoChangedVideoAndLeavesOtherFilesAlone(t *testing.T) {
	for name, c := range map[string]struct{ old, new, video, problem string }{
		"a changed byte":  {video: "Vouched for, and more", problem: "has changed"},
		"a shorter file":  {video: "vouched", problem: "has changed"},
		"a later version": {old: `"version": 1`, new: `"version": 2`},
		"another's notes": {old: `"file": "`, new: `"file": "../`},
		"no JSON":         {old: "{", new: "["},
	} {
		dir, r := beingWritten(t)
		must(0, r.file.Close())
		path := dir.path(r.stem + ".json")
		before := strings.Replace(string(must(os.ReadFile(path))), c.old, c.new, 1)
		must(0, os.WriteFile(path, []byte(before), 0o600))
		if c.video != "" {
			must(0, os.WriteFile(r.Name(), []byte(c.video), 0o600))
		}
		told := recoverIn(t.Context(), dir)
		if string(must(os.ReadFile(path))) != before || (len(told) > 0) != (c.problem != "") || !strings.Contains(fmt.Sprint(told), c.problem) {
			t.Errorf("%s: the notes are changed, or it tells %v", name, told)
		}
	}
}

// A fragment is written when a picture comes half a second after its first, which at 25 a second is the 14th.
func TestAKillAtAnyMomentLosesAtMost13Pictures(t *testing.T) {
	onRecorder(t, func(t *testing.T, b *recorderBench) {
		b.send(time.Second)
		file := b.disk.path(b.disk.checkNotes()[0].File)
		worst := 0
		for range 30 {
			b.send(frameTime)
			source := must(mediafile.Open(t.Context(), file, nil))
			lost := b.next
			for _, err := source.Next(); !errors.Is(err, io.EOF); _, err = source.Next() {
				must(0, err)
				lost--
			}
			source.Close()
			worst = max(worst, lost)
		}
		b.close()
		if worst != 13 {
			t.Errorf("a kill loses up to %d pictures", worst)
		}
	})
}

package store

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newDir(t *testing.T) *Dir {
	t.Helper()
	d, err := Open(filepath.Join(t.TempDir(), "a", "store"))
	must(t, err)
	return d
}

func wantBlob(t *testing.T, s Store, name, want string) {
	t.Helper()
	if got, err := s.Load(name); err != nil || string(got) != want {
		t.Errorf("Load(%q) = %q, %v; want %q", name, got, err, want)
	}
}

func files(t *testing.T, d *Dir) []os.DirEntry {
	t.Helper()
	entries, err := os.ReadDir(d.path)
	must(t, err)
	return entries
}

func TestBlobsArePrivateToTheUser(t *testing.T) {
	d := newDir(t)
	must(t, d.Save("x", []byte("1")))
	testenv.WantPrivate(t, d.path)
	testenv.WantPrivate(t, d.file("x"))
}

func TestNamesStayText(t *testing.T) {
	d := newDir(t)
	long := strings.Repeat("é", 300)
	names := []string{"", ".", "..", "../out", "a/b", "a%2fb", `a\b`, "a\x00\n", "A", "a", ".saving-1", long + "1", long + "2"}
	for _, name := range names {
		must(t, d.Save(name, []byte(name)))
	}
	for _, name := range names {
		wantBlob(t, d, name, name)
	}
	if got := files(t, d); len(got) != len(names) {
		t.Errorf("%d names made the files %v", len(names), got)
	}
}

func TestAReaderNeverSeesHalfABlob(t *testing.T) {
	d := newDir(t)
	const size = 256 << 10
	must(t, d.Save("x", make([]byte, size)))
	var writers sync.WaitGroup
	for n := range 10 {
		writers.Go(func() {
			if err := d.Save("x", bytes.Repeat([]byte{byte(n)}, size)); err != nil {
				t.Error(err)
			}
		})
	}
	for range 100 {
		if got, err := d.Load("x"); err != nil || len(got) != size || bytes.Count(got, got[:1]) != size {
			t.Errorf("read %d mixed bytes, %v", len(got), err)
		}
	}
	writers.Wait()
}

func TestAFailedSaveLeavesNothingBehind(t *testing.T) {
	d := newDir(t)
	must(t, os.Mkdir(d.file("x"), 0o700))
	if err := d.Save("x", nil); err == nil || !strings.Contains(err.Error(), `save "x"`) {
		t.Errorf("saving over a directory: %v", err)
	}
	if got := files(t, d); len(got) != 1 {
		t.Errorf("left %v", got)
	}
}

func TestSizeIsLimited(t *testing.T) {
	d := newDir(t)
	must(t, d.Save("x", []byte("old")))
	if err := d.Save("x", make([]byte, MaxBlobSize+1)); !errors.Is(err, ErrTooLarge) {
		t.Errorf("Save: %v", err)
	}
	wantBlob(t, d, "x", "old")
	must(t, os.Truncate(d.file("x"), MaxBlobSize+1))
	if _, err := d.Load("x"); !errors.Is(err, ErrTooLarge) {
		t.Errorf("Load: %v", err)
	}
}

func TestSetAsideKeepsEveryBlob(t *testing.T) {
	d := newDir(t)
	moved := map[string]string{}
	for _, blob := range []string{"first", "second"} {
		must(t, d.Save("x", []byte(blob)))
		name, err := d.SetAside("x")
		must(t, err)
		moved[blob] = name
	}
	for blob, name := range moved {
		wantBlob(t, d, name, blob)
	}
	if _, err := d.Load("x"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("Load: %v", err)
	}
	if _, err := d.SetAside("x"); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("SetAside: %v", err)
	}
}

func TestOpenSweepsOnlyOldLeftovers(t *testing.T) {
	d := newDir(t)
	for name, age := range map[string]time.Duration{".saving-old": 2 * time.Hour, ".saving-new": 0, "blob": 2 * time.Hour} {
		path := filepath.Join(d.path, name)
		must(t, os.WriteFile(path, nil, 0o600))
		must(t, os.Chtimes(path, time.Time{}, time.Now().Add(-age)))
	}
	_, err := Open(d.path)
	must(t, err)
	if got := files(t, d); len(got) != 2 || got[0].Name() != ".saving-new" || got[1].Name() != "blob" {
		t.Errorf("left %v", got)
	}
}

func TestOpenRefusesWhatIsNoDirectory(t *testing.T) {
	d := newDir(t)
	must(t, d.Save("x", nil))
	for _, path := range []string{"", d.file("x")} {
		if _, err := Open(path); err == nil || !strings.Contains(err.Error(), "directory") {
			t.Errorf("Open(%q): %v", path, err)
		}
	}
}

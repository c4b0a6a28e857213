package store

import (
	"errors"
	"os"
	"strings"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

// faultyStore fails the calls that have an error set.
type faultyStore struct {
	*Dir
	setAside, save error
	saving         chan struct{} // holds up Save unless it is nil
}

func (s *faultyStore) SetAside(name string) (string, error) {
	if s.setAside != nil {
		return "", s.setAside
	}
	return s.Dir.SetAside(name)
}

func (s *faultyStore) Save(name string, data []byte) error {
	if s.saving != nil {
		<-s.saving
	}
	if s.save != nil {
		return s.save
	}
	return s.Dir.Save(name, data)
}

type reports []error

func (r *reports) add(err error) { *r = append(*r, err) }

// openText opens the file "x", for which only "damaged" is unusable.
func openText(w *Worker) *File {
	return w.Open(FileConfig{Name: "x", Holds: "the text", Decode: func(data []byte) error {
		if string(data) == "damaged" {
			return ErrDamaged
		}
		return nil
	}})
}

func text(s string) func() []byte { return func() []byte { return []byte(s) } }

func soon() time.Time { return time.Now().Add(time.Second) }

func TestWhatIsUnusableIsSetAsideAndReported(t *testing.T) {
	for want, create := range map[error]func(path string) error{
		ErrDamaged:  func(path string) error { return os.WriteFile(path, []byte("damaged"), 0o600) },
		ErrTooLarge: func(path string) error { return os.WriteFile(path, make([]byte, MaxBlobSize+1), 0o600) },
		errNotAFile: func(path string) error { return os.Mkdir(path, 0o700) },
	} {
		synctest.Test(t, func(t *testing.T) {
			var told reports
			d := newDir(t)
			must(t, create(d.file("x")))
			w := NewWorker(d, told.add)
			openText(w).Save(text("new"))
			w.Close(soon())
			if len(told) != 1 || !errors.Is(told[0], want) || !strings.Contains(told[0].Error(), "x.aside-1") || len(files(t, d)) != 2 {
				t.Errorf("%v: reported %v, and left %v", want, told, files(t, d))
			}
			wantBlob(t, d, "x", "new")
		})
	}
}

func TestAFileThatCannotBeSetAsideIsNotOverwritten(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var told reports
		s := &faultyStore{Dir: newDir(t), setAside: syscall.EIO}
		must(t, s.Save("x", []byte("damaged")))
		w := NewWorker(s, told.add)
		f := openText(w)
		version, _ := f.Save(text("new"))
		time.Sleep(time.Minute)
		w.Flush(soon())
		if err := f.Check(version); !errors.Is(err, syscall.EIO) || len(told) != 1 || !errors.Is(told[0], ErrDamaged) {
			t.Errorf("the save gave %v, and the reports are %v", err, told)
		}
		wantBlob(t, s, "x", "damaged")

		s.setAside = nil
		w.Close(soon())
		must(t, f.Check(version))
		wantBlob(t, s, "x.aside-1", "damaged")
		wantBlob(t, s, "x", "new")
	})
}

func TestAFailedSaveIsRepeatedAndReportedOnceInARow(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var told reports
		s := &faultyStore{Dir: newDir(t)}
		w := NewWorker(s, told.add)
		f := openText(w)
		for i, content := range []string{"first", "second"} {
			s.save = syscall.ENOSPC
			f.Save(text(content))
			time.Sleep(time.Minute)
			synctest.Wait()
			w.mu.Lock() // orders this write before the next try
			s.save = nil
			w.mu.Unlock()
			time.Sleep(maxRetry)
			synctest.Wait()
			wantBlob(t, s, "x", content)
			if len(told) != i+1 {
				t.Errorf("reported %v", told)
			}
		}
	})
}

func TestADirectoryStaysLockedWhileASaveHangs(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var told reports
		d := newDir(t)
		first := NewDirWorker(d.path, told.add)
		f := openText(first)
		first.Flush(soon())
		hanging := &faultyStore{Dir: d, saving: make(chan struct{})}
		first.store = hanging
		f.Save(text("first"))
		first.Close(soon())

		second := NewDirWorker(d.path, told.add)
		f = openText(second)
		version, tried := f.Save(text("second"))
		<-tried
		if err := f.Check(version); !errors.Is(err, ErrInUse) {
			t.Errorf("the second save gave %v", err)
		}
		close(hanging.saving)
		synctest.Wait()
		second.Close(soon())
		wantBlob(t, d, "x", "second")
	})
}

package store

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"runtime"

	"github.com/gofrs/flock"
)

// ErrInUse is for a directory that another client has locked.
var ErrInUse = errors.New("another client is using the state directory")

// lockedDir keeps a directory to one client. The lock belongs to an open descriptor, so it ends with the process,
// and holds against another client in the same process too.
type lockedDir struct {
	path      string
	held      *flock.Flock // nil while it is not
	contended bool         // another client has had it since this one started
}

// lock opens the directory, if no other client has. Where the file system has no locks, it says so to report
// and goes on, since a store that may be shared is better than none.
func (l *lockedDir) lock(report func(error)) (*Dir, error) {
	dir, err := Open(l.path)
	if err != nil {
		return nil, err
	}
	lock := newLock(l.path)
	locked, err := lock.TryLock()
	switch {
	case locked:
		l.held = lock
	case err == nil:
		l.contended = true
		return nil, fmt.Errorf("%w %s", ErrInUse, l.path)
	case isTemporary(err):
		return nil, fmt.Errorf("store: lock the directory: %w", err)
	default:
		report(fmt.Errorf("the state directory %s cannot be locked, so no other client may be given it: %w", l.path, err))
	}
	return dir, nil
}

func (l *lockedDir) unlock() {
	if l.held != nil {
		_ = l.held.Unlock() // the end of the process does it too
		l.held = nil
	}
}

// newLock takes the directory itself where it can: that needs no room on the disk, and is no file to be deleted.
func newLock(path string) *flock.Flock {
	if runtime.GOOS == "windows" {
		return flock.New(filepath.Join(path, ".lock"))
	}
	return flock.New(path, flock.SetFlag(os.O_RDONLY))
}

// isTemporary reports a shortage, such as of descriptors, or an interruption.
func isTemporary(err error) bool {
	var cause interface{ Temporary() bool }
	return errors.As(err, &cause) && cause.Temporary()
}

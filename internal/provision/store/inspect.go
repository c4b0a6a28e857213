package store

import (
	"errors"
	"io/fs"
	"os"
)

// Inspect reads the state in a directory, and says whether a client has that locked. It saves nothing, and holds the
// lock only for an instant. A directory that does not exist yet has the zero state.
func Inspect(path string) (state State, inUse bool, err error) {
	_, err = os.Stat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return State{}, false, nil
	}
	lock := newLock(path)
	locked, err := lock.TryRLock()
	inUse = !locked && err == nil // a file system without locks cannot tell
	_ = lock.Close()              // the end of the process does it too

	data, err := (&Dir{path}).Load(StateName)
	if errors.Is(err, fs.ErrNotExist) {
		return State{}, inUse, nil
	}
	if err != nil {
		return State{}, inUse, err
	}
	state, err = DecodeState(data)
	return state, inUse, err
}

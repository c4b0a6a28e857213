package store

import (
	"errors"
	"fmt"
	"io/fs"
)

// StateName is the state file's name in a Store.
const StateName = "state.json"

// StateFile saves a State, and never over a file that it could not read.
type StateFile struct {
	store   Store
	blocked bool // an unusable file is still in the way
}

// UnusableError reports a state file that could not be used, and where it is now.
type UnusableError struct {
	Cause    error  // ErrDamaged, ErrNewerFormat or the store's error
	SetAside string // its new name, or "" if it could not be moved
}

func (e *UnusableError) Error() string {
	if e.SetAside == "" {
		return fmt.Sprintf("%v; nothing is saved until it can be set aside", e.Cause)
	}
	return fmt.Sprintf("%v; it is set aside as %q", e.Cause, e.SetAside)
}

// Unwrap returns the cause.
func (e *UnusableError) Unwrap() error { return e.Cause }

// OpenState loads the state, which is zero if none was saved. The error, an *UnusableError, is for
// reporting only: the client starts all the same, with the zero State and the StateFile returned.
func OpenState(store Store) (*StateFile, State, error) {
	file := &StateFile{store: store}
	data, err := store.Load(StateName)
	if errors.Is(err, fs.ErrNotExist) {
		return file, State{}, nil
	}
	var state State
	if err == nil {
		state, err = DecodeState(data)
	}
	if err == nil {
		return file, state, nil
	}
	newName, moveErr := store.SetAside(StateName)
	file.blocked = moveErr != nil
	return file, State{}, &UnusableError{Cause: err, SetAside: newName}
}

// Save replaces the saved state. It waits for the disk, and is not safe for concurrent use.
func (f *StateFile) Save(s State) error {
	if f.blocked {
		if _, err := f.store.SetAside(StateName); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return fmt.Errorf("an unusable state file is in the way: %w", err)
		}
		f.blocked = false
	}
	return f.store.Save(StateName, s.Encode())
}

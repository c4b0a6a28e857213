//go:build !windows

package privatefile

import (
	"errors"
	"os"
)

// MkdirAll makes a directory for the user alone. One that exists stays as it is.
func MkdirAll(path string) error { return os.MkdirAll(path, 0o700) }

// createTemp relies on CreateTemp's mode, which is 0600.
func createTemp(dir string) (*os.File, error) { return os.CreateTemp(dir, TempPattern) }

// whenFree has nothing to wait for, since an open file is in nobody's way.
func whenFree(try func() error) error { return try() }

// SyncDir makes a rename survive a loss of power.
func SyncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

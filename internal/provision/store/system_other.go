//go:build !windows

package store

import (
	"errors"
	"os"
)

func makePrivateDir(path string) error { return os.MkdirAll(path, 0o700) }

// createPrivateTemp relies on CreateTemp's mode, which is 0600.
func createPrivateTemp(dir string) (*os.File, error) { return os.CreateTemp(dir, tempPattern) }

// whenFree has nothing to wait for, since an open file is in nobody's way.
func whenFree(try func() error) error { return try() }

// syncDir makes a rename survive a loss of power.
func syncDir(path string) error {
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

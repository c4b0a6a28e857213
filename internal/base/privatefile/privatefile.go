// Package privatefile keeps secrets in files that only the user can read, on Windows too.
package privatefile

import (
	"errors"
	"os"
	"path/filepath"
)

// TempPattern matches the files that a process leaves if it is killed in Replace.
const TempPattern = ".saving-*"

// Replace writes a file whole or not at all, and it is private from its first byte. See also SyncDir.
func Replace(path string, data []byte) error {
	temp, err := createTemp(filepath.Dir(path))
	if err != nil {
		return err
	}
	_, err = temp.Write(data)
	err = errors.Join(err, temp.Sync(), temp.Close())
	if err == nil {
		err = Rename(temp.Name(), path)
	}
	if err != nil {
		_ = os.Remove(temp.Name())
	}
	return err
}

// Rename is os.Rename, with a short wait for a file that another program has open.
func Rename(from, to string) error {
	return whenFree(func() error { return os.Rename(from, to) })
}

// Open is os.Open, with a short wait for a file that is being replaced.
func Open(path string) (file *os.File, err error) {
	err = whenFree(func() (err error) {
		file, err = os.Open(path)
		return err
	})
	return file, err
}

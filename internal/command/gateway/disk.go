package gateway

import (
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/mcvideo/mcvideo/internal/base/privatefile"
)

// disk is where recordings are kept.
type disk interface {
	// create makes the file STEM.mp4. The error is [fs.ErrExist] if that or STEM.json exists.
	create(stem string) (videoFile, error)
	// saveNotes writes STEM.json whole or not at all.
	saveNotes(stem string, data []byte) error
	// discard removes both files.
	discard(stem string)
	path(name string) string
}

type videoFile interface {
	io.WriterAt
	io.ReaderAt
	io.Closer
	Truncate(size int64) error
	Sync() error
}

// directory is a disk.
type directory string

// prepareDirectory makes the directory, and returns its full path. One that can never be written is an error, but
// a full one is not: the gateway has more to do than to record.
func prepareDirectory(path string) (string, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return "", err
	}
	err = privatefile.MkdirAll(path)
	if err == nil {
		var trial *os.File
		trial, err = os.CreateTemp(path, privatefile.TempPattern)
		if err == nil {
			err = errors.Join(trial.Close(), os.Remove(trial.Name()))
		}
	}
	if isFull(err) {
		return path, nil
	}
	return path, err
}

func (d directory) path(name string) string { return filepath.Join(string(d), name) }

func (d directory) create(stem string) (videoFile, error) {
	if err := privatefile.MkdirAll(string(d)); err != nil { // it may have been moved away since the start
		return nil, err
	}
	if _, err := os.Lstat(d.path(stem + ".json")); err == nil {
		return nil, fs.ErrExist
	}
	file, err := os.OpenFile(d.path(stem+".mp4"), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o600)
	if err != nil {
		return nil, err
	}
	_ = lock(file) // it keeps another gateway from recovering the file, which needs the same lock
	return file, nil
}

func (d directory) saveNotes(stem string, data []byte) error {
	if err := privatefile.Replace(d.path(stem+".json"), data); err != nil {
		return err
	}
	return privatefile.SyncDir(string(d))
}

func (d directory) discard(stem string) {
	_ = os.Remove(d.path(stem + ".mp4"))
	_ = os.Remove(d.path(stem + ".json"))
}

// Package store keeps what a client must remember across a restart or a kill.
package store

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/privatefile"
)

// Store holds named blobs. A name is any text, not a path.
type Store interface {
	// Load returns an error that is fs.ErrNotExist if nothing has the name.
	Load(name string) ([]byte, error)
	// Save replaces the blob whole, or not at all.
	Save(name string, data []byte) error
	// SetAside moves the blob to a name that nothing has had.
	SetAside(name string) (newName string, err error)
}

// MaxBlobSize is the most that a Dir saves or loads.
const MaxBlobSize = 8 << 20

// ErrTooLarge is for a blob over MaxBlobSize.
var ErrTooLarge = fmt.Errorf("larger than %d bytes", MaxBlobSize)

var errNotAFile = errors.New("not a regular file")

// Dir is a Store with a file for each blob, which only the user can read.
type Dir struct{ path string }

// Open returns the store in a directory. If that is missing it is made, for the user alone; one
// that exists keeps its mode.
func Open(path string) (*Dir, error) {
	if path == "" {
		return nil, errors.New("store: no directory is named")
	}
	if err := privatefile.MkdirAll(path); err != nil {
		return nil, fmt.Errorf("store: make the directory: %w", err)
	}
	_ = privatefile.SyncDir(filepath.Dir(filepath.Clean(path))) // the parent may not be ours to read
	d := &Dir{path}
	d.sweep()
	return d, nil
}

// sweep removes what killed processes left half saved, sparing what a live one may be writing.
func (d *Dir) sweep() {
	leftovers, _ := fs.Glob(os.DirFS(d.path), privatefile.TempPattern) // no blob's file starts with a dot
	for _, name := range leftovers {
		path := filepath.Join(d.path, name)
		if info, err := os.Lstat(path); err == nil && time.Since(info.ModTime()) > time.Hour {
			_ = os.Remove(path)
		}
	}
}

func (d *Dir) file(name string) string { return filepath.Join(d.path, fileName(name)) }

// Load implements Store.
func (d *Dir) Load(name string) ([]byte, error) {
	data, err := readLimited(d.file(name))
	if err != nil {
		return nil, fmt.Errorf("store: load %q: %w", name, err)
	}
	return data, nil
}

func readLimited(path string) ([]byte, error) {
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() { // opening a pipe would wait for its writer
		return nil, errNotAFile
	}
	f, err := privatefile.Open(path)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	data, err := io.ReadAll(io.LimitReader(f, MaxBlobSize+1))
	if len(data) > MaxBlobSize {
		return nil, ErrTooLarge
	}
	return data, err
}

// Save implements Store. When it returns, the blob is on the disk.
func (d *Dir) Save(name string, data []byte) error {
	if err := d.replace(d.file(name), data); err != nil {
		return fmt.Errorf("store: save %q: %w", name, err)
	}
	return nil
}

func (d *Dir) replace(path string, data []byte) error {
	if len(data) > MaxBlobSize {
		return ErrTooLarge
	}
	if err := privatefile.Replace(path, data); err != nil {
		return err
	}
	return privatefile.SyncDir(d.path)
}

// SetAside implements Store.
func (d *Dir) SetAside(name string) (newName string, err error) {
	for n := 1; err == nil; n++ { // until a name is free
		newName = fmt.Sprintf("%s.aside-%d", name, n)
		_, err = os.Lstat(d.file(newName))
	}
	if errors.Is(err, fs.ErrNotExist) {
		err = privatefile.Rename(d.file(name), d.file(newName))
	}
	if err == nil {
		err = privatefile.SyncDir(d.path)
	}
	if err != nil {
		return "", fmt.Errorf("store: set %q aside: %w", name, err)
	}
	return newName, nil
}

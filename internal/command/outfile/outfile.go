// Package outfile writes to a name that the user gives, and keeps what the name holds until there is something
// to put in its place.
package outfile

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
)

// File is an output. If its name is that of a file with content, what is written goes to a draft until
// [File.Replace]. Anything else, such as a new file, a pipe or a device, is written at once.
type File struct {
	target   *os.File
	regular  bool
	occupied bool     // the target still has its old content
	draft    *os.File // nil until something is written to an occupied target
}

// Open opens a name for writing, and changes nothing that it holds. A new file is private to the user.
// A named pipe opens only once it has a reader.
func Open(name string) (*File, error) {
	target, err := os.OpenFile(name, os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return nil, err
	}
	info, err := target.Stat()
	if err != nil {
		return nil, errors.Join(err, target.Close())
	}
	regular := info.Mode().IsRegular()
	return &File{target: target, regular: regular, occupied: regular && info.Size() > 0}, nil
}

// Name is the name that was opened.
func (f *File) Name() string { return f.target.Name() }

// Rewritable reports whether [File.WriteAt] works, as it does not in a pipe.
func (f *File) Rewritable() bool { return f.regular }

// Occupied reports whether the name still has its old content.
func (f *File) Occupied() bool { return f.occupied }

// Draft names the file that has what was written so far, if that is not the target. It outlives Close.
func (f *File) Draft() string {
	if f.draft == nil {
		return ""
	}
	return f.draft.Name()
}

func (f *File) Write(data []byte) (int, error) {
	file, err := f.destination()
	if err != nil {
		return 0, err
	}
	return file.Write(data)
}

// WriteAt changes what has been written.
func (f *File) WriteAt(data []byte, offset int64) (int, error) {
	file, err := f.destination()
	if err != nil {
		return 0, err
	}
	return file.WriteAt(data, offset)
}

func (f *File) destination() (file *os.File, err error) {
	if !f.occupied {
		return f.target, nil
	}
	if f.draft == nil {
		dir, base := filepath.Split(f.Name())
		extension := filepath.Ext(base)
		pattern := strings.TrimSuffix(base, extension) + "-*" + extension
		f.draft, err = os.CreateTemp(filepath.Clean(dir), pattern)
		if err != nil {
			f.draft, err = os.CreateTemp("", pattern) // the user may write the file but not its directory
		}
	}
	return f.draft, err
}

// Replace gives up the old content for what has been written so far. It writes into the same file, and does not
// rename another over it, so links, the owner and the permissions stay. Further calls do nothing.
func (f *File) Replace() error {
	if !f.occupied {
		return nil
	}
	if err := f.target.Truncate(0); err != nil {
		return err
	}
	f.occupied = false
	if f.draft == nil {
		return nil
	}
	if _, err := f.draft.Seek(0, io.SeekStart); err != nil {
		return err
	}
	if _, err := io.Copy(f.target, f.draft); err != nil {
		return err
	}
	draft := f.draft
	f.draft = nil
	return errors.Join(draft.Close(), os.Remove(draft.Name()))
}

// Close closes the target, and the draft if there is one.
func (f *File) Close() error {
	if f.draft == nil {
		return f.target.Close()
	}
	return errors.Join(f.draft.Close(), f.target.Close())
}

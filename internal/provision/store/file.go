package store

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
)

// ErrNoAnswer is for a call to a store that has not returned.
var ErrNoAnswer = errors.New("the store does not answer")

// FileConfig describes a file. Its functions are called on the worker's goroutine.
type FileConfig struct {
	Name string
	// Holds says what the file is for in a report, such as "the documents".
	Holds string
	// Decode takes the content, if there is a file. Its error has the file set aside.
	Decode func([]byte) error
	// OnRead follows the closing of [File.Read]. It may be nil.
	OnRead func()
}

// File is one blob of a worker's store. Nothing is saved over it before it has been read, or set aside.
type File struct {
	cfg    FileConfig
	worker *Worker
	read   chan struct{}

	// Owned by the worker's goroutine.
	unusable error // why the file must yet be set aside
	reported once

	// Guarded by the worker's mu.
	encode        func() []byte // gives the latest version
	queued, saved int           // versions
	err           error         // of the last try
}

// Open starts to read a file.
func (w *Worker) Open(cfg FileConfig) *File {
	f := &File{cfg: cfg, worker: w, read: make(chan struct{})}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.files = append(w.files, f)
	w.wake()
	return f
}

// Read is closed once the store has given the file's content, or said that there is none to use.
func (f *File) Read() <-chan struct{} { return f.read }

// IsRead reports whether [File.Read] is closed.
func (f *File) IsRead() bool {
	select {
	case <-f.read:
		return true
	default:
		return false
	}
}

// Save has a new version saved, in place of any that still waits. The versions are numbered from 1. encode is
// called on the worker's goroutine, after Decode. The channel is closed once the save has been tried.
func (f *File) Save(encode func() []byte) (version int, tried <-chan struct{}) {
	f.worker.mu.Lock()
	defer f.worker.mu.Unlock()
	f.encode = encode
	f.queued++
	return f.queued, f.worker.wake()
}

// Check returns nil if the store has that version or a later one, and else why it has not. Version 0 is what
// was read.
func (f *File) Check(version int) error {
	f.worker.mu.Lock()
	defer f.worker.mu.Unlock()
	if f.IsRead() && f.saved >= version {
		return nil
	}
	return cmp.Or(f.err, ErrNoAnswer)
}

func (f *File) setErr(err error) {
	f.worker.mu.Lock()
	defer f.worker.mu.Unlock()
	f.err = err
}

// sync brings the file as far as it can. A closed worker begins no call, since the store may be another's by now.
func (f *File) sync() error {
	for _, step := range []func() error{f.load, f.setAside, f.save} {
		if f.worker.isClosed() {
			return nil
		}
		if err := step(); err != nil {
			f.setErr(err)
			return err
		}
	}
	f.setErr(nil)
	f.reported = once{}
	return nil
}

// load tells a file that cannot be used from an error of the store, which says nothing about the file.
func (f *File) load() error {
	if f.IsRead() {
		return nil
	}
	data, err := f.worker.store.Load(f.cfg.Name)
	switch {
	case err == nil:
		err = f.cfg.Decode(data)
		if f.isAnotherClients(err) {
			return fmt.Errorf("%w %s: %w", ErrInUse, f.worker.dir.path, err)
		}
		f.unusable = err
	case errors.Is(err, ErrTooLarge), errors.Is(err, errNotAFile):
		f.unusable = err
	case !errors.Is(err, fs.ErrNotExist):
		f.reported.tell(f.worker.report, "nothing is saved of "+f.cfg.Holds+" until the stored copy can be read", err)
		return err
	}
	f.setErr(nil)
	close(f.read)
	if f.cfg.OnRead != nil {
		f.cfg.OnRead()
	}
	return nil
}

// isAnotherClients reports a state file that is sound but of no use to us, in a directory that we have had to wait
// for. Its client ran beside us, and may be restarting with an alert in it.
func (f *File) isAnotherClients(decodeErr error) bool {
	dir := f.worker.dir
	return dir != nil && dir.contended && f.cfg.Name == StateName && decodeErr != nil && !errors.Is(decodeErr, ErrDamaged)
}

func (f *File) setAside() error {
	if f.unusable == nil {
		return nil
	}
	newName, err := f.worker.store.SetAside(f.cfg.Name)
	if err == nil {
		f.worker.report(fmt.Errorf("%w; it is set aside as %q", f.unusable, newName))
	} else if !errors.Is(err, fs.ErrNotExist) {
		err = fmt.Errorf("%w, and cannot be set aside: %w", f.unusable, err)
		f.reported.tell(f.worker.report, "nothing is saved of "+f.cfg.Holds, err)
		return err
	}
	f.unusable = nil
	return nil
}

func (f *File) save() error {
	w := f.worker
	w.mu.Lock()
	encode, version := f.encode, f.queued
	w.mu.Unlock()
	if encode == nil {
		return nil
	}
	if err := w.store.Save(f.cfg.Name, encode()); err != nil {
		f.reported.tell(w.report, "save "+f.cfg.Holds, err)
		return err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	f.saved = version
	if f.queued == version {
		f.encode = nil
	}
	return nil
}

// once leaves out the repeats of a failure. It goes by the effect, since a cause may name a new file each time.
type once struct{ effect string }

func (o *once) tell(report func(error), effect string, cause error) {
	if o.effect != effect {
		o.effect = effect
		report(fmt.Errorf("%s: %w", effect, cause))
	}
}

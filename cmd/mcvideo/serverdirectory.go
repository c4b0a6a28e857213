package main

import (
	"context"
	"fmt"
	"log/slog"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
)

// directoryFile is the --directory, which is read again while the server runs.
type directoryFile struct {
	path string
	text string // as it was last read
}

// read returns the directory, and whether the file differs from the last time.
func (f *directoryFile) read() (d clienttest.Directory, changed bool, err error) {
	text, err := textfile.Read(f.path)
	changed = text != f.text
	f.text = text
	if err != nil {
		return d, changed, err
	}
	if err := decodeJSON([]byte(text), &d); err != nil {
		return d, changed, fmt.Errorf("%s: %w", f.path, err)
	}
	return d, changed, nil
}

// follow hands each change of the file to set, until ctx ends. A faulty one is reported once, and changes nothing.
func (f *directoryFile) follow(ctx context.Context, set func(clienttest.Directory) error, logger *slog.Logger) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(time.Second):
		}
		d, changed, err := f.read()
		if !changed {
			continue
		}
		if err == nil {
			err = set(d)
		}
		if err != nil {
			logger.Error("the --directory stays as it was", "error", err)
		}
	}
}

package main

import (
	"context"
	"encoding/json"
	"fmt"
	"log/slog"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

// directoryFile is the --directory, which is read again while the server runs.
type directoryFile struct {
	path string
	text string // as it was last read
}

// read returns the directory, and whether the file differs from the last time.
func (f *directoryFile) read() (d clienttest.Directory, changed bool, err error) {
	text, err := readText(f.path)
	changed = text != f.text
	f.text = text
	if err != nil {
		return d, changed, err
	}
	if err := checkJSON([]byte(text)); err != nil {
		return d, changed, fmt.Errorf("%s: %w", f.path, err)
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.DisallowUnknownFields()
	if err := decoder.Decode(&d); err != nil {
		return d, changed, fmt.Errorf("%s: expected a JSON object with users and groups: %w", f.path, err)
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

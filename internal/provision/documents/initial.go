package documents

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/provision/token"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	// initialName is the name in the store of the last good initial configuration.
	initialName   = "initial-config.json"
	initialFormat = 1
	// storedInitialWait is how long a device that has a copy waits for the server. An alert may be waiting too.
	storedInitialWait = 2 * time.Second
)

type initialFile struct {
	Format int    `json:"format"`
	URL    string `json:"url"`
	ETag   string `json:"etag"`
	Body   []byte `json:"body"`
}

// InitialSource says where the UE initial configuration is (TS 24.484 4.2.2.1.1). That is read before there is a
// client, and so not by a [Cache].
type InitialSource struct {
	URL    string
	HTTP   *http.Client
	Tokens *token.Source
	// Check says why a document is of no use. Such a one does not replace the stored one.
	Check func([]byte) error
	// OpenStore returns where the last good copy is kept. It may be nil.
	OpenStore func() (store.Store, error)
}

// Load returns the server's document, or else the stored one. The error may come with a document: it then says why
// that is the stored one, or why it could not be stored.
func (s InitialSource) Load(ctx context.Context) ([]byte, error) {
	stored, storeErr := inTime(s.read)
	wait := fetchTimeout
	if stored.Body != nil {
		wait = storedInitialWait
	}
	ctx, cancel := context.WithTimeout(ctx, wait)
	defer cancel()
	fresh, err := s.fetch(ctx, stored)
	if err != nil {
		return stored.Body, errors.Join(err, storeErr)
	}
	if storeErr == nil && (string(fresh.Body) != string(stored.Body) || fresh.ETag != stored.ETag) {
		_, storeErr = inTime(func() (initialFile, error) { return fresh, s.write(fresh) })
	}
	return fresh.Body, storeErr
}

// fetch shows the token only if the server wants one, since this document comes before the user's login.
func (s InitialSource) fetch(ctx context.Context, stored initialFile) (initialFile, error) {
	got, err := get(ctx, s.HTTP, s.URL, stored.ETag, "")
	wantsToken := got.status == http.StatusUnauthorized || got.status == http.StatusForbidden
	if wantsToken && s.Tokens != nil {
		err = s.Tokens.Use(ctx, func(token xmlbody.Token) (bool, error) {
			got, err = get(ctx, s.HTTP, s.URL, stored.ETag, token)
			return got.tokenRefused, err
		})
	}
	if err != nil {
		return initialFile{}, httpclient.Blame(setup.InitialConfig, "", err)
	}
	if got.status == http.StatusNotModified {
		return stored, nil
	}
	if err := s.Check(got.body); err != nil {
		return initialFile{}, httpclient.Blame(setup.InitialConfig, "", fmt.Errorf("%s: %w", s.URL, err))
	}
	return initialFile{Format: initialFormat, URL: s.URL, ETag: got.etag, Body: got.body}, nil
}

// read returns the zero value if no usable copy from this URL is stored.
func (s InitialSource) read() (initialFile, error) {
	if s.OpenStore == nil {
		return initialFile{}, nil
	}
	kept, err := s.OpenStore()
	if err != nil {
		return initialFile{}, err
	}
	data, err := kept.Load(initialName)
	if errors.Is(err, fs.ErrNotExist) {
		return initialFile{}, nil
	}
	if err != nil {
		return initialFile{}, err
	}
	var file initialFile
	if json.Unmarshal(data, &file) != nil || file.Format != initialFormat {
		_, err := kept.SetAside(initialName)
		return initialFile{}, err
	}
	if file.URL != s.URL || s.Check(file.Body) != nil {
		return initialFile{}, nil
	}
	return file, nil
}

func (s InitialSource) write(file initialFile) error {
	if s.OpenStore == nil {
		return nil
	}
	kept, err := s.OpenStore()
	if err != nil {
		return err
	}
	data, _ := json.Marshal(file) // plain data cannot fail
	return kept.Save(initialName, data)
}

// inTime gives up on a store that hangs, and leaves its call behind.
func inTime(use func() (initialFile, error)) (initialFile, error) {
	type result struct {
		file initialFile
		err  error
	}
	done := make(chan result, 1)
	go func() {
		file, err := use()
		done <- result{file, err}
	}()
	r := result{err: store.ErrNoAnswer}
	select {
	case r = <-done:
	case <-time.After(storedInitialWait):
	}
	if r.err != nil {
		err := fmt.Errorf("keep the initial configuration for a start without the network: %w", r.err)
		return initialFile{}, &setup.Error{Step: setup.InitialConfig, Field: "StateDir", Err: err}
	}
	return r.file, nil
}

package login

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"golang.org/x/oauth2"
)

const fileVersion = 1

// grant is the content of a token file.
type grant struct {
	Version      int       `json:"version"`
	TokenURL     string    `json:"token_url"`
	ClientID     string    `json:"client_id"`
	ClientSecret string    `json:"client_secret,omitempty"`
	SecretInBody bool      `json:"secret_in_body,omitempty"`
	AccessToken  string    `json:"access_token"`
	RefreshToken string    `json:"refresh_token,omitempty"`
	Issued       time.Time `json:"issued"`
	Expiry       time.Time `json:"expiry,omitzero"`
}

func (g grant) with(token *oauth2.Token) grant {
	g.AccessToken = token.AccessToken
	g.RefreshToken = token.RefreshToken
	g.Issued = time.Now()
	g.Expiry = token.Expiry
	return g
}

// load reads a token file, or a file with nothing but a token in it. Its errors never quote the file.
func load(path string) (grant, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return grant{}, err
	}
	data = bytes.TrimSpace(bytes.TrimPrefix(data, []byte("\ufeff")))
	if !bytes.HasPrefix(data, []byte("{")) {
		if len(data) == 0 || bytes.ContainsFunc(data, func(r rune) bool { return r <= ' ' || r > '~' }) {
			return grant{}, fmt.Errorf("%s: expected a file from `mcvideo login`, or one token on one line", path)
		}
		return grant{AccessToken: string(data)}, nil
	}
	var g grant
	err = json.Unmarshal(data, &g)
	switch {
	case err != nil, g.Version == 0, g.Version == fileVersion && g.AccessToken == "":
		return grant{}, fmt.Errorf("%s is damaged, or was not written by `mcvideo login`", path)
	case g.Version != fileVersion:
		return grant{}, fmt.Errorf("%s has version %d, and this program reads version %d", path, g.Version, fileVersion)
	}
	return g, nil
}

// checkReplaceable keeps a mistyped path from costing the user another file.
func checkReplaceable(path string) error {
	info, err := os.Stat(path)
	empty := err == nil && info.Size() == 0
	if empty || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if g, err := load(path); err != nil || g.Version != fileVersion {
		return fmt.Errorf("%s holds something other than a login of this version: remove it, or name another file", path)
	}
	return nil
}

// save replaces the file in one step. A temporary file is private to the user from the start.
func (g grant) save(path string) error {
	data, err := json.MarshalIndent(g, "", "  ")
	if err != nil {
		return err
	}
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	file, err := os.CreateTemp(filepath.Dir(path), ".token-*")
	if err != nil {
		return err
	}
	defer os.Remove(file.Name())
	_, err = file.Write(append(data, '\n'))
	if err := errors.Join(err, file.Sync(), file.Close()); err != nil {
		return err
	}
	return os.Rename(file.Name(), path)
}

package login

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"golang.org/x/oauth2"

	"github.com/mcvideo/mcvideo/internal/base/privatefile"
	"github.com/mcvideo/mcvideo/internal/command/textfile"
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

// IsBareToken reports whether text can be an access token, with nothing that was copied along with it.
func IsBareToken(text string) bool {
	name, value, _ := strings.Cut(text, "=")
	isAssignment := strings.HasSuffix(strings.ToLower(name), "token") && strings.Trim(value, "=") != ""
	isOdd := func(r rune) bool { return r <= ' ' || r > '~' }
	return text != "" && !isAssignment && !strings.ContainsFunc(text, isOdd) && !strings.ContainsAny(text[:1], `"'<`)
}

// load reads a token file, or a file with nothing but a token in it. Its errors never quote the file.
func load(path string) (grant, error) {
	text, err := textfile.Read(path)
	if err != nil {
		return grant{}, err
	}
	text = strings.TrimSpace(text)
	if !strings.HasPrefix(text, "{") {
		if !IsBareToken(text) {
			return grant{}, fmt.Errorf("%s: expected a file from `mcvideo login`, or one token on one line, without quotes or a name before it", path)
		}
		return grant{AccessToken: text}, nil
	}
	var g grant
	err = json.Unmarshal([]byte(text), &g)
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

// save replaces the file in one step.
func (g grant) save(path string) error {
	data, err := json.MarshalIndent(g, "", "  ")
	if err != nil {
		return err
	}
	if err := privatefile.MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	return privatefile.Replace(path, append(data, '\n'))
}

package client

import (
	"context"
	"errors"
	"fmt"
	"io"
	"net/netip"
	"net/url"
	"os"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// LoadInitialConfig reads the UE initial configuration from a file, or from a URL that is https or on loopback.
// Call it before [New], and then [InitialConfig.Apply]. The error is a [*SetupError] or a [*ConfigError].
//
// For a URL it uses what cfg has for HTTP, the token only if the server asks for one, and StateDir or Store to keep
// a copy. With a copy it waits 2 seconds at most for the server, and after any failure returns the copy with
// [InitialConfig.Problem] set, so that a device which restarts without a network can still take an alert.
func LoadInitialConfig(ctx context.Context, source string, cfg Config) (*InitialConfig, error) {
	if !strings.Contains(source, "://") {
		return readInitialConfig(source)
	}
	if !isConfidentialURL(source) {
		err := fmt.Errorf("want a file or an https: URL without a user, since it says where the token goes, not %q", hideUser(source))
		return nil, &SetupError{Step: StepInitialConfig, Err: err}
	}
	var c checker
	cfg.checkProxy(&c)
	if c.err != nil {
		return nil, c.err
	}
	cfg.fillDefaults()
	web := cfg.newHTTPClient(clock.New())
	defer web.Close()
	document, problem := documents.InitialSource{
		URL: source, HTTP: web.HTTP, Tokens: cfg.tokens(), OpenStore: cfg.storeOpener(),
		Check: func(document []byte) error {
			_, err := ParseInitialConfig(document)
			return err
		},
	}.Load(ctx)
	if document == nil {
		return nil, publicError(problem)
	}
	initial, err := ParseInitialConfig(document)
	if err != nil {
		return nil, err
	}
	initial.Problem = publicError(problem)
	return initial, nil
}

func readInitialConfig(path string) (*InitialConfig, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, &SetupError{Step: StepInitialConfig, Err: err}
	}
	defer file.Close()
	document, err := io.ReadAll(io.LimitReader(file, xmlbody.MaxDocumentSize+1))
	if err == nil && len(document) == 0 {
		err = errors.New(path + " is empty")
	}
	if err != nil {
		return nil, &SetupError{Step: StepInitialConfig, Err: err}
	}
	initial, err := ParseInitialConfig(document)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return initial, nil
}

// isConfidentialURL reports a URL whose content nobody on the network can change.
func isConfidentialURL(link string) bool {
	if !isURL(link, "http") {
		return isURL(link, "https")
	}
	u, _ := url.Parse(link)
	addr, _ := netip.ParseAddr(u.Hostname())
	return addr.IsLoopback() || u.Hostname() == "localhost"
}

// storeOpener takes no lock on StateDir. The file is replaced whole, and no running client uses it.
func (cfg *Config) storeOpener() func() (store.Store, error) {
	switch dir, given := cfg.StateDir, cfg.Store; {
	case dir != "":
		return func() (store.Store, error) { return store.Open(dir) }
	case given != nil:
		return func() (store.Store, error) { return given, nil }
	}
	return nil
}

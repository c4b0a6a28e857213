//go:build linux

package interop

import (
	"bytes"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/netip"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"testing"
	"text/template"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// xcapServer is Kamailio's. The exported fields fill in its configuration file.
type xcapServer struct {
	Addr netip.AddrPort
	Dir  string

	trust *tls.Config
}

func startXCAPServer(t *testing.T) *xcapServer {
	t.Helper()
	program, sqlite := testenv.Program(t, "kamailio"), testenv.Program(t, "sqlite3")
	for _, module := range []string{"xcap_server", "db_sqlite", "tls"} {
		if found, _ := filepath.Glob("/usr/lib/*/kamailio/modules/" + module + ".so"); len(found) == 0 {
			testenv.Missing(t, "Kamailio's module %s is not installed", module)
		}
	}
	x := &xcapServer{Addr: freeAddr(t), Dir: t.TempDir()}
	x.trust = makeCertificates(t, x.Dir, x.Addr.Addr())
	const schemas = ".read /usr/share/kamailio/db_sqlite/"
	create := exec.Command(sqlite, filepath.Join(x.Dir, "xcap.db"), "PRAGMA synchronous=OFF", schemas+"standard-create.sql", schemas+"presence-create.sql")
	if out, err := create.CombinedOutput(); err != nil {
		t.Fatalf("%v: %s", err, out)
	}
	var text bytes.Buffer
	check(t, template.Must(template.ParseFiles("testdata/xcap.cfg")).Execute(&text, x))
	file := writeFile(t, x.Dir, "kamailio.cfg", text.Bytes())
	start(t, x.Dir, program, "-f", file, "-Y", x.Dir, "-w", x.Dir, "-DD", "-m", "32", "--atexit=no").awaitSocket(t, "tcp", x.Addr)
	return x
}

func (x *xcapServer) root() string { return "https://" + x.Addr.String() + "/xcap" }

// set stores a document, or deletes it if data is nil.
func (x *xcapServer) set(t *testing.T, path string, data []byte) {
	t.Helper()
	method := http.MethodPut
	if data == nil {
		method = http.MethodDelete
	}
	req, err := http.NewRequestWithContext(t.Context(), method, x.root()+path, bytes.NewReader(data))
	check(t, err)
	web := http.Client{Timeout: patience, Transport: &http.Transport{TLSClientConfig: x.trust, DisableKeepAlives: true}}
	res, err := web.Do(req)
	check(t, err)
	defer res.Body.Close()
	if res.StatusCode/100 != 2 {
		t.Fatalf("%s %s: %s", method, path, res.Status)
	}
}

const proxyCredentials = "unit7:proxysecret"

// startTinyproxy returns the proxy's URL, and a function that reads its log.
func startTinyproxy(t *testing.T) (link string, log func() string) {
	t.Helper()
	program, addr, dir := testenv.Program(t, "tinyproxy"), freeAddr(t), t.TempDir()
	logFile := filepath.Join(dir, "log")
	config := fmt.Sprintf("Listen %v\nPort %d\nAllow 127.0.0.0/8\nTimeout 60\nBasicAuth unit7 proxysecret\nLogLevel Connect\nLogFile %q\n",
		addr.Addr(), addr.Port(), logFile)
	start(t, dir, program, "-d", "-c", writeFile(t, dir, "tinyproxy.conf", []byte(config))).awaitSocket(t, "tcp", addr)
	return "http://" + addr.String(), func() string {
		text, _ := os.ReadFile(logFile)
		return string(text)
	}
}

// build compiles the program in a directory, and returns its path.
func build(t *testing.T, dir string) (string, error) {
	program := filepath.Join(t.TempDir(), filepath.Base(dir))
	cmd := exec.CommandContext(t.Context(), "go", "build", "-buildvcs=false", "-ldflags=-s -w", "-o", program, ".")
	cmd.Dir = dir
	if out, err := cmd.CombinedOutput(); err != nil {
		return "", fmt.Errorf("%w: %s", err, out)
	}
	return program, nil
}

// openIDProvider is zitadel's, behind a front that adds TLS and sees what passes.
type openIDProvider struct {
	*httptest.Server

	mu     sync.Mutex
	paths  []string
	issued []string // the access tokens
}

// startOpenIDProvider tells onToken of each access token, with its number, before the client has it.
func startOpenIDProvider(t *testing.T, onToken func(n int, token string)) *openIDProvider {
	t.Helper()
	program, err := build(t, "testdata/openid")
	if err != nil {
		testenv.Missing(t, "the OpenID provider cannot be built: %v", err)
	}
	p, addr := &openIDProvider{}, freeAddr(t)
	front := httputil.NewSingleHostReverseProxy(&url.URL{Scheme: "http", Host: addr.String()})
	front.ModifyResponse = func(res *http.Response) error {
		body, err := io.ReadAll(res.Body)
		res.Body = io.NopCloser(bytes.NewReader(body))
		var answer struct {
			Token string `json:"access_token"`
		}
		p.mu.Lock()
		defer p.mu.Unlock()
		p.paths = append(p.paths, res.Request.URL.Path)
		if json.Unmarshal(body, &answer) == nil && answer.Token != "" {
			p.issued = append(p.issued, answer.Token)
			onToken(len(p.issued), answer.Token)
		}
		return err
	}
	p.Server = httptest.NewTLSServer(front)
	t.Cleanup(p.Close)
	start(t, t.TempDir(), program, addr.String(), p.URL+"/").awaitSocket(t, "tcp", addr)
	return p
}

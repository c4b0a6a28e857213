// Package schemacheck collects the XML that a client sends, and has xmllint validate it.
package schemacheck

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"maps"
	"mime"
	"mime/multipart"
	"net/http"
	"net/mail"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// Bodies is the distinct XML bodies that clients have sent. Its zero value is ready, and safe for concurrent use.
type Bodies struct {
	mu     sync.Mutex
	byRoot map[xml.Name]map[string]bool
	faults []string
}

// Trace is a [client.Config.Trace] that collects the parts of each SIP message that goes out.
func (b *Bodies) Trace(p client.Packet) {
	if p.Protocol != client.ProtocolSIP || !p.Outgoing || len(bytes.TrimSpace(p.Data)) == 0 {
		return
	}
	if err := b.addMessage(p.Data); err != nil {
		b.fault("a message cannot be read: %v\n%s", err, p.Data)
	}
}

// addMessage reads SIP with the standard library, and so shares no code with the client that wrote it.
func (b *Bodies) addMessage(data []byte) error {
	_, afterStartLine, _ := bytes.Cut(data, []byte("\r\n"))
	m, err := mail.ReadMessage(bytes.NewReader(afterStartLine))
	if err != nil {
		return err
	}
	return b.addEntity(m.Header.Get("Content-Type"), m.Body)
}

func (b *Bodies) addEntity(contentType string, body io.Reader) error {
	data, err := io.ReadAll(body)
	if err != nil || len(data) == 0 {
		return err
	}
	kind, parameters, err := mime.ParseMediaType(contentType)
	if err != nil || kind == "application/sdp" || kind == "application/mikey" {
		return err
	}
	if kind != "multipart/mixed" {
		b.Add(data)
		return nil
	}
	parts := multipart.NewReader(bytes.NewReader(data), parameters["boundary"])
	for {
		part, err := parts.NextRawPart()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err != nil {
			return err
		}
		if err := b.addEntity(part.Header.Get("Content-Type"), part); err != nil {
			return err
		}
	}
}

// Transport returns an HTTP transport that collects the body of each request, and passes it on to next.
func (b *Bodies) Transport(next http.RoundTripper) http.RoundTripper { return transport{b, next} }

type transport struct {
	bodies *Bodies
	next   http.RoundTripper
}

func (t transport) RoundTrip(req *http.Request) (*http.Response, error) {
	if req.Body == nil || req.Body == http.NoBody {
		return t.next.RoundTrip(req)
	}
	defer req.Body.Close()
	data, err := io.ReadAll(req.Body)
	if err != nil {
		return nil, err
	}
	t.bodies.Add(data)
	again := req.Clone(req.Context())
	again.Body = io.NopCloser(bytes.NewReader(data))
	return t.next.RoundTrip(again)
}

// Add collects one body.
func (b *Bodies) Add(data []byte) {
	var root struct{ XMLName xml.Name }
	if err := xml.Unmarshal(data, &root); err != nil {
		b.fault("a body is not XML: %v\n%s", err, data)
		return
	}
	b.mu.Lock()
	defer b.mu.Unlock()
	if root.XMLName.Local == "command-list" {
		// TS 24.281 6.6.2.3.1 has each group ID encrypted, for which the schema has no room. The rest is still checked,
		// and package bodysec validates a command that it has decrypted.
		data = regexp.MustCompile(`(?s)<group><(\w+:)?EncryptedData\b.*?EncryptedData></group>`).ReplaceAll(data, []byte("<group>sip:x</group>"))
	}
	if b.byRoot == nil {
		b.byRoot = map[xml.Name]map[string]bool{}
	}
	if b.byRoot[root.XMLName] == nil {
		b.byRoot[root.XMLName] = map[string]bool{}
	}
	b.byRoot[root.XMLName][string(data)] = true
}

func (b *Bodies) fault(format string, args ...any) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.faults = append(b.faults, fmt.Sprintf(format, args...))
}

// Validate fails the test for each body that is invalid or has no schema, and for each of the wanted root elements
// that no body has. Call it outside a synctest bubble.
func (b *Bodies) Validate(t testing.TB, wanted ...string) {
	t.Helper()
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, fault := range b.faults {
		t.Error(fault)
	}
	var found []string
	for root, bodies := range b.byRoot {
		found = append(found, root.Local)
		schema := schemaFor(t, root)
		if schema == "" {
			t.Errorf("there is no schema for <%s> of %q", root.Local, root.Space)
			continue
		}
		t.Logf("<%s>: %d bodies", root.Local, len(bodies))
		validate(t, schema, slices.Sorted(maps.Keys(bodies)))
	}
	for _, name := range wanted {
		if !slices.Contains(found, name) {
			t.Errorf("no <%s> was sent", name)
		}
	}
}

// validate runs xmllint once for all the bodies of a schema.
func validate(t testing.TB, schema string, bodies []string) {
	t.Helper()
	dir := t.TempDir()
	var files []string
	for i, body := range bodies {
		// TS 24.281 20.2.1.3 and F.1.3 demand a request type that the schema's list lacks. The rest is still checked.
		body = strings.Replace(body, "<request-type>functional-alias-status-determination<", "<request-type>fa-group-binding-req<", 1)
		files = append(files, writeFile(t, filepath.Join(dir, fmt.Sprint(i, ".xml")), body))
	}
	arguments := append([]string{"--nonet", "--noout", "--schema", schema}, files...)
	out, err := exec.Command(testenv.Program(t, "xmllint"), arguments...).CombinedOutput()
	if err == nil {
		return
	}
	var report strings.Builder
	for line := range strings.Lines(string(out)) {
		if i := slices.Index(files, strings.TrimSuffix(line, " fails to validate\n")); i >= 0 {
			line = bodies[i] + "\n"
		}
		if !strings.HasSuffix(line, " validates\n") {
			report.WriteString(line)
		}
	}
	t.Errorf("xmllint: %v\n%s", err, &report)
}

func writeFile(t testing.TB, path, content string) string {
	t.Helper()
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

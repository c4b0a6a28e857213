package main

import (
	"bytes"
	"context"
	"crypto/ed25519"
	"crypto/rand"
	"crypto/tls"
	"crypto/x509"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/doctor"
	"github.com/mcvideo/mcvideo/internal/command/samples"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// names is a resolver that knows only what it lists.
type names map[string][]netip.Addr

func (n names) LookupNetIP(_ context.Context, _, host string) ([]netip.Addr, error) {
	if n[host] == nil {
		return nil, &net.DNSError{Err: "no such host", Name: host, IsNotFound: true}
	}
	return n[host], nil
}

func (names) LookupSRV(context.Context, string, string, string) (string, []*net.SRV, error) {
	return "", nil, nil
}

// operator is a strict server behind an HTTP proxy, on a network in memory. Every secret has "hush" in it.
type operator struct {
	*testing.T
	net      *memnet.Net
	server   *clienttest.Server
	outside  client.Config
	settings []string // the right ones
}

func newOperator(t *testing.T, options clienttest.Options, useTLS bool) *operator {
	core, device := netip.MustParseAddr("192.0.2.1"), netip.MustParseAddr("192.0.2.7")
	o := &operator{T: t, net: memnet.New(1)}
	o.outside.Network = o.net.Host(device)
	o.outside.Resolver = names{"pcscf.example.org": {core}, "twice.example.org": {netip.MustParseAddr("192.0.2.99"), core}}

	var roots []byte
	if useTLS {
		var certificate tls.Certificate
		certificate, roots = certificateFor("pcscf.example.org", core)
		if options.TLS == nil {
			options.TLS = &tls.Config{}
		}
		options.TLS.Certificates = []tls.Certificate{certificate}
		o.settings = []string{"--transport", "tls"}
	}
	options.Network, options.Listen = o.net.Host(core), "192.0.2.1:5060"
	options.Strict, options.ListedOnly = true, true
	options.Users = []clienttest.User{{ID: unit7, Password: "hush-password", Token: "hush-token"}}
	options.Groups = []clienttest.Group{{ID: fire}}
	if options.Documents == nil {
		options.Documents = samples.Documents(options.Secure)
	}
	o.server = clienttest.NewServer(t, options)
	document := samples.InitialConfig(o.server, "sip:mcvideo@example.org")
	o.server.SetDocument(clienttest.InitialConfigPath, document)
	initial := o.server.XCAPRoot() + clienttest.InitialConfigPath
	if !strings.HasPrefix(initial, "https:") { // it is not taken over plain HTTP
		initial = writeFile(t, "init.xml", string(document))
	}
	if options.Secure {
		roots = append(roots, o.server.RootPEM()...)
		key := o.server.Config(unit7).Security.TransportKey
		o.settings = append(o.settings, "--kms-uri", o.server.KMSURI(unit7),
			"--kms-key-file", writeFile(t, "kms", fmt.Sprintf("transport %s %x", key.ID, string(key.Key))))
	}
	if roots != nil {
		o.settings = append(o.settings, "--tls-ca", writeFile(t, "ca.pem", string(roots)))
	}
	o.settings = append(o.settings,
		"--server", "pcscf.example.org:5060", "--user", unit7, "--affiliate", fire,
		"--init-config", initial,
		"--password-file", writeFile(t, "password", "hush-password"), "--token-file", writeFile(t, "token", "hush-token"))
	o.serveProxy(o.net.Host(core))
	return o
}

func certificateFor(name string, addr netip.Addr) (certificate tls.Certificate, asPEM []byte) {
	key := ed25519.NewKeyFromSeed(make([]byte, ed25519.SeedSize))
	template := &x509.Certificate{NotAfter: time.Now().Add(time.Hour), DNSNames: []string{name}, IPAddresses: []net.IP{addr.AsSlice()}}
	der := must(x509.CreateCertificate(rand.Reader, template, template, key.Public(), key))
	return tls.Certificate{Certificate: [][]byte{der}, PrivateKey: key}, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der})
}

// serveProxy makes tunnels on port 3128, and asks for credentials on port 3129.
func (o *operator) serveProxy(host *memnet.Host) {
	tunnel := func(w http.ResponseWriter, r *http.Request) {
		far, err := host.DialContext(r.Context(), "tcp", r.Host)
		if err != nil {
			w.WriteHeader(http.StatusBadGateway)
			return
		}
		defer far.Close()
		near, _, _ := http.NewResponseController(w).Hijack()
		defer near.Close()
		fmt.Fprint(near, "HTTP/1.1 200 OK\r\n\r\n")
		go func() {
			_, _ = io.Copy(near, far)
			near.Close()
		}()
		_, _ = io.Copy(far, near)
	}
	refuse := func(w http.ResponseWriter, _ *http.Request) { w.WriteHeader(http.StatusProxyAuthRequired) }
	for address, handler := range map[string]http.HandlerFunc{"192.0.2.1:3128": tunnel, "192.0.2.1:3129": refuse} {
		listener := must(host.Listen(o.Context(), "tcp", address))
		server := &http.Server{Handler: handler}
		go func() { _ = server.Serve(listener) }()
		o.Cleanup(func() { server.Close() })
	}
}

// run gives the doctor the right settings and then some flags, which win.
func (o *operator) run(flags ...string) (out string, err error) {
	var output, log bytes.Buffer
	cmd := doctorCommand(o.outside)
	cmd.SilenceErrors, cmd.SilenceUsage = true, true
	cmd.SetOut(&output)
	cmd.SetErr(&log)
	cmd.SetArgs(slices.Concat(o.settings, flags))
	began := time.Now()
	err = cmd.ExecuteContext(o.Context())
	if took := time.Since(began); took > time.Minute {
		o.Errorf("it took %v", took)
	}
	if all := fmt.Sprint(&output, &log, err); strings.Contains(all, "hush") {
		o.Errorf("a secret is printed:\n%s", all)
	}
	return output.String(), err
}

// findings is a report, with the command's error and output.
type findings struct {
	results []doctor.Result
	err     error
	text    string
}

func (o *operator) examine(flags ...string) (f findings) {
	f.text, f.err = o.run(append(flags, "--json")...)
	for line := range strings.Lines(f.text) {
		var result doctor.Result
		must(0, json.Unmarshal([]byte(line), &result))
		f.results = append(f.results, result)
	}
	return f
}

// steps lists those with a status, each once.
func (f findings) steps(status doctor.Status) (steps []string) {
	for _, result := range f.results {
		if result.Status == status {
			steps = append(steps, string(result.Step))
		}
	}
	return slices.Compact(steps)
}

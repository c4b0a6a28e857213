//go:build linux

package interop

import (
	"bytes"
	"context"
	"encoding/pem"
	"errors"
	"io"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// operator is a network whose SIP proxy, HTTP proxy and CMS's XCAP server are not ours. The MCVideo server, the GMS
// and the KMS are.
type operator struct {
	sip      *kamailio
	xcap     *xcapServer
	server   *clienttest.Server
	proxy    string
	proxyLog func() string
	command  string // mcvideo, once it is built
}

func startOperator(t *testing.T) *operator {
	o := &operator{sip: newKamailio(t, client.TCP, "MD5"), xcap: startXCAPServer(t)}
	o.proxy, o.proxyLog = startTinyproxy(t)
	o.sip.start(t)
	documents, group := samples.Documents(true), clienttest.GroupPath(fire)
	options := clienttest.Options{Strict: true, Secure: true, Listen: o.sip.Server.String(), Proxy: o.sip.Core.String()}
	options.Keys.KMS = clienttest.TLSOnly // a transport key is no part of the hand-over
	options.Documents = map[string][]byte{group: documents[group]}
	o.server = clienttest.NewServer(t, options)
	delete(documents, group)
	for path, document := range documents {
		o.xcap.set(t, strings.Replace(path, "DEFAULT-MCVideo-UE.xml", "urn:uuid:"+deviceID, 1), document)
	}
	return o
}

const deviceID = "0b6f5c1e-7c1d-4e55-9d53-3a1f0c2b7e11"

// config is that of a user who has the addresses already.
func (o *operator) config(user string) client.Config {
	cfg := o.server.Config(user)
	cfg.Server, cfg.Transport, cfg.Password = o.sip.Access.String(), client.TCP, password
	return cfg
}

func (o *operator) authorities(t *testing.T) []byte {
	authority, err := os.ReadFile(filepath.Join(o.xcap.Dir, "authority.pem"))
	check(t, err)
	return slices.Concat(authority, o.server.RootPEM())
}

func TestAnOperatorsNetwork(t *testing.T) {
	t.Parallel()
	o := startOperator(t)
	var err error
	o.command, err = build(t, filepath.Join(testenv.Root(), "cmd/mcvideo"))
	check(t, err)
	t.Run("the doctor tells right settings from wrong", o.runDoctor)
	t.Run("a console starts from the hand-over", o.startFromTheHandOver)
	t.Run("documents change and go", o.followDocuments)
	t.Run("the proxy refuses wrong credentials", func(t *testing.T) {
		for _, credentials := range []client.Secret{"", "unit7:wrong"} {
			cfg := o.config(unit7)
			cfg.HTTPProxy, cfg.HTTPProxyCredentials = o.proxy, credentials
			_, err := client.LoadInitialConfig(t.Context(), o.xcap.root()+"/any", cfg)
			if failure, ok := errors.AsType[*client.SetupError](err); !ok || failure.Field != "HTTPProxyCredentials" {
				t.Errorf("got %v, as %+v", err, failure)
			}
		}
	})
}

func (o *operator) startFromTheHandOver(t *testing.T) {
	// The servers do not take the token of the login, so the console has to renew it.
	provider := startOpenIDProvider(t, func(n int, token string) {
		if n > 1 {
			_ = o.server.SetUser(clienttest.User{ID: unit7, Token: client.Secret(token)})
		}
	})
	sample, err := os.ReadFile(filepath.Join(testenv.Root(), "internal/command/samples/init-config.xml"))
	check(t, err)
	dir := t.TempDir()
	writeFile(t, dir, "init.xml", []byte(strings.NewReplacer(
		"https://idms.example.org/authorize", provider.URL+"/auth", "https://idms.example.org/token", provider.URL+"/oauth/token",
		"https://proxy.example.org:8443", o.proxy, "https://kms.example.org", o.server.KMS(),
		"https://gms.example.org/xcap", o.server.XCAPRoot(), "https://cms.example.org/xcap", o.xcap.root(),
	).Replace(string(sample))))
	writeFile(t, dir, "ca.pem", append(o.authorities(t), pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: provider.Certificate().Raw})...))
	ctx, cancel := context.WithTimeout(t.Context(), 2*patience)
	defer cancel()

	cfg := o.config(dispatch)
	cfg.Groups, cfg.AutoReceive = []string{fire}, true
	desk := startApp(t, cfg).affiliated()
	call, err := desk.JoinChat(desk.ctx, fire, client.CallOptions{})
	check(t, err)

	console := exec.CommandContext(ctx, o.command, strings.Fields("console --json --wait-timeout 30s --init-config init.xml --tls-ca ca.pem "+
		"--login print --login-client-id bodycam --login-scope offline_access "+
		"--transport tcp --client-id "+deviceID+" --user "+unit7+" --server "+o.sip.Access.String())...)
	console.Dir, console.Env = dir, []string{"MCVIDEO_PASSWORD=" + password, "MCVIDEO_PROXY_CREDENTIALS=" + proxyCredentials}
	printed := newTranscript(t, "console")
	console.Stdout, console.Stderr = printed, printed
	input, err := console.StdinPipe()
	check(t, err)
	check(t, console.Start())
	loginPage := regexp.MustCompile(`Log in at\n(\S+)\n`)
	eventually(t, "the console asks for a login", func() bool { return loginPage.MatchString(printed.String()) })
	provider.logIn(t, loginPage.FindStringSubmatch(printed.String())[1])
	_, err = io.WriteString(input, "wait ready\ncall chat "+fire+" emergency\nwait established\nprofiles\n")
	check(t, err)
	eventually(t, "the console is in the call", func() bool { return strings.Contains(printed.String(), `"event":"profiles"`) })
	eventually(t, "the dispatcher is in the emergency", func() bool { return call.Priority() == client.Emergency })
	check(t, input.Close())
	check(t, console.Wait())

	for _, want := range []string{
		`"established".*"priority":"emergency","protected":\["media","control","signalling"\]`, `"in_force":true,"index":1,"name":"On duty"`,
		o.xcap.root() + "/org.3gpp.mcvideo.ue-config/", o.xcap.root() + "/org.3gpp.mcvideo.service-config/", o.server.XCAPRoot() + "/org.openmobilealliance.groups/",
	} {
		if !regexp.MustCompile(want).MatchString(printed.String()) {
			t.Errorf("the console did not print %s", want)
		}
	}
	provider.mu.Lock()
	defer provider.mu.Unlock()
	if secrets := append(provider.issued, password, "proxysecret", `"problem"`); slices.ContainsFunc(secrets, func(s string) bool { return strings.Contains(printed.String(), s) }) {
		t.Error("the console printed a secret or a problem")
	}
	tunnelled := func(link string) bool {
		u, _ := url.Parse(link)
		return strings.Contains(o.proxyLog(), "CONNECT "+u.Host+" ")
	}
	if !tunnelled(o.xcap.root()) || !tunnelled(o.server.XCAPRoot()) || !tunnelled(o.server.KMS()) || tunnelled(provider.URL) {
		t.Errorf("the documents and the keys, and they alone, should pass the proxy:\n%s", o.proxyLog())
	}
	if want := []string{"/auth", "/login/username", "/login/username", "/auth/callback", "/oauth/token", "/oauth/token"}; !slices.Equal(provider.paths, want) {
		t.Errorf("the provider was asked for %v, want %v", provider.paths, want)
	}
}

// logIn plays the user at the provider's page.
func (p *openIDProvider) logIn(t *testing.T, address string) {
	page, err := p.Client().Get(address)
	check(t, err)
	page.Body.Close()
	form := url.Values{"id": {page.Request.URL.Query().Get("authRequestID")}, "username": {"test-user2"}, "password": {"verysecure"}}
	last, err := p.Client().PostForm(p.URL+"/login/username", form)
	check(t, err)
	last.Body.Close()
}

// followDocuments has the simulated CMS give the news, since Kamailio's server sends none.
func (o *operator) followDocuments(t *testing.T) {
	cfg := o.config(dispatch)
	cfg.Documents.GroupXCAPRoot = o.server.XCAPRoot()
	cfg.Documents.XCAPRoot, cfg.Documents.ProfileIndex = o.xcap.root(), new(uint8(2))
	cfg.HTTPProxy, cfg.HTTPProxyCredentials = o.proxy, proxyCredentials
	cfg.TLS.RootCAs.AppendCertsFromPEM(o.authorities(t))
	desk := startApp(t, cfg)
	inForce := func(name string) {
		t.Helper()
		eventually(t, name+" is in force", func() bool {
			return slices.ContainsFunc(desk.Profiles(), func(p client.UserProfile) bool { return p.InForce && p.Name == name })
		})
	}
	inForce("Group calls only")

	path := strings.Replace(clienttest.ProfilePath(dispatch), "-1.xml", "-2.xml", 1)
	renamed := bytes.Replace(samples.Documents(true)[path], []byte("Group calls only"), []byte("Night shift"), 1)
	o.xcap.set(t, path, renamed)
	o.server.SetDocument(path, renamed)
	inForce("Night shift")

	o.xcap.set(t, path, nil)
	o.server.SetDocument(path, nil)
	inForce("On duty")
	// Had a conditional request for an unchanged document failed, that would have been the first problem.
	if problem := await[client.Problem](desk); !strings.Contains(problem.Err.Error(), "profile 2 is missing") {
		t.Errorf("got %v", problem.Err)
	}
}

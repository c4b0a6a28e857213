package simulation

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/trace"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// Every password and token has this in it, the wrong ones too.
const secretMark = "s3cr3tM4rk"

// output gathers, by kind, all that a host app could be shown or could write to a file.
type output struct {
	mu    sync.Mutex
	kinds map[string][]byte
}

type outputWriter struct {
	*output
	kind string
}

func (w outputWriter) Write(data []byte) (int, error) {
	w.mu.Lock()
	defer w.mu.Unlock()
	w.kinds[w.kind] = append(w.kinds[w.kind], data...)
	return len(data), nil
}

func (o *output) logger(kind string) *slog.Logger {
	options, to := &slog.HandlerOptions{Level: slog.LevelDebug}, outputWriter{o, kind}
	return slog.New(slog.NewMultiHandler(slog.NewTextHandler(to, options), slog.NewJSONHandler(to, options)))
}

func (o *output) tracer(kind string) func(client.Packet) {
	return func(p client.Packet) { fmt.Fprintf(outputWriter{o, kind}, "%s\n%+v\n", p.Data, trace.Decode(p)) }
}

func (o *output) print(kind string, value any) {
	encoded, _ := json.Marshal(value) // not every value can be
	fmt.Fprintf(outputWriter{o, kind}, "%v %+v %#v %s\n", value, value, value, encoded)
}

func (o *output) Load(name string) ([]byte, error) { return new(disk).mount().Load(name) }

func (o *output) SetAside(name string) (string, error) { return name + ".old", nil }

func (o *output) Save(_ string, data []byte) error {
	_, err := outputWriter{o, "store"}.Write(data)
	return err
}

// watch sends everything that a client gives out to o, and the bytes on its sockets to wire.
func (o *output) watch(cfg client.Config, wire *output) client.Config {
	o.print("configuration", cfg.Password)
	fmt.Fprintf(outputWriter{o, "configuration"}, "%v %+v %#v\n", cfg, cfg, cfg)
	cfg.Logger, cfg.Trace, cfg.Store = o.logger("client log"), o.tracer("client trace"), o
	cfg.OnEvent = func(e client.Event) { o.print("events", e) }
	cfg.Network = &device{host: cfg.Network.(*memnet.Host), observe: wire.tracer("wire")}
	cfg.AllowRemote, cfg.WatchParticipants = func(client.RemoteRequest) bool { return true }, true
	return cfg
}

func TestNoSecretIsLoggedTracedOrTold(t *testing.T) {
	out, wire := &output{kinds: map[string][]byte{}}, &output{kinds: map[string][]byte{}}
	synctest.Test(t, func(t *testing.T) {
		b := benchInMemory(t, clienttest.Options{
			Users: []clienttest.User{
				{ID: unit7, Password: "password7" + secretMark, Token: "token7" + secretMark, Digest: "MD5"},
				{ID: dispatch, Password: "password9" + secretMark, Token: "token9" + secretMark, Digest: "SHA-256"},
			},
			Documents: map[string][]byte{clienttest.ProfilePath(unit7): profile(), clienttest.ProfilePath(dispatch): profile()},
			Logger:    out.logger("server log"), Trace: out.tracer("server trace"),
		})
		failToLogIn(b, out, wire)
		cameraConfig, viewerConfig := out.watch(b.config(unit7), wire), out.watch(b.config(dispatch), wire)
		token := viewerConfig.Token
		viewerConfig.Transport, viewerConfig.Groups, viewerConfig.Token = client.TCP, []string{fire}, ""
		viewerConfig.Tokens = func(context.Context) (client.AccessToken, error) {
			return client.AccessToken{Value: token, Expiry: time.Now().Add(2 * time.Minute)}, nil
		}
		camera, viewer := b.start(cameraConfig), b.start(viewerConfig)
		runEveryFlow(b, camera, viewer)
		runEveryFailure(b, camera, out)
		sendMalformed(b, camera)
	})

	secrets := secretsOn(t, wire.kinds["wire"])
	kinds := []string{"client log", "client trace", "configuration", "errors", "events", "server log", "server trace", "store"}
	if got := slices.Sorted(maps.Keys(out.kinds)); !slices.Equal(got, kinds) {
		t.Errorf("there is output of %q, want %q", got, kinds)
	}
	for kind, text := range out.kinds {
		for _, secret := range secrets {
			if at := bytes.Index(text, []byte(secret)); at >= 0 {
				t.Errorf("%s shows %q: %q", kind, secret, text[max(0, at-200):min(len(text), at+100)])
			}
		}
	}
}

// secretsOn lists the digests that went over the wire, and the mark in each spelling that it may take.
func secretsOn(t *testing.T, wire []byte) []string {
	secrets := []string{secretMark, hex.EncodeToString([]byte(secretMark)), strings.Trim(fmt.Sprintf("%d", []byte(secretMark)), "[]")}
	for shift := range 3 {
		secrets = append(secrets, base64.StdEncoding.EncodeToString([]byte(secretMark[shift:]))[:8])
	}
	lengths := map[int]bool{}
	for _, digest := range regexp.MustCompile(`response="([0-9a-f]+)"`).FindAllSubmatch(wire, -1) {
		secrets, lengths[len(digest[1])] = append(secrets, string(digest[1])), true
	}
	if !lengths[32] || !lengths[64] || !bytes.Contains(wire, []byte("Bearer token7"+secretMark)) || !bytes.Contains(wire, []byte(">token9"+secretMark)) {
		t.Error("the wire must have carried both kinds of digest, and tokens in HTTP and in SIP")
	}
	return slices.Compact(slices.Sorted(slices.Values(secrets)))
}

func failToLogIn(b *bench, out, wire *output) {
	for _, spoil := range []func(*client.Config){
		func(cfg *client.Config) { cfg.Password = "wrong" + secretMark },
		func(cfg *client.Config) { cfg.Token = "wrong" + secretMark },
		func(cfg *client.Config) { cfg.Token = "two words " + secretMark },
		func(cfg *client.Config) { cfg.Documents.XCAPRoot = "http://unit7:" + secretMark + "@192.0.2.1/" },
	} {
		cfg := out.watch(b.config(unit7), wire)
		spoil(&cfg)
		p, err := newPhone(b.T, cfg)
		if err == nil {
			err = p.Start(b.Context())
			p.Close()
		}
		out.refused(b, err)
	}
}

func (o *output) refused(b *bench, err error) {
	b.Helper()
	if o.print("errors", err); err == nil {
		b.Error("no error")
	}
}

// runEveryFailure withdraws the secrets, restarts the server and then silences it.
func runEveryFailure(b *bench, camera *phone, out *output) {
	ctx := b.Context()
	c := must(camera.JoinChat(ctx, fire, client.CallOptions{}))(b)
	check(b, b.server.Restart())
	next[client.CallResumed](camera)
	camera.NetworkChanged()
	next[client.CallResumed](camera)

	check(b, b.server.SetUser(clienttest.User{ID: unit7, Token: "new" + secretMark, Deny: clienttest.Denials{Alert: true, Transmit: true}}))
	b.server.SetDocument(clienttest.ProfilePath(unit7), []byte("<damaged"))
	next[client.Problem](camera)
	out.refused(b, camera.RaiseAlert(ctx, fire))
	_, err := c.Transmit(ctx)
	out.refused(b, err)

	b.server.Silence()
	_, err = camera.CallUser(ctx, dispatch, client.CallOptions{})
	out.refused(b, err)
	b.server.Resume()
	time.Sleep(time.Minute)
}

// sendMalformed gives both sides a message that cannot be read: what is logged of it must not be its text.
func sendMalformed(b *bench, to *phone) {
	for _, addr := range []netip.AddrPort{to.LocalAddr(), serverAddr} {
		for _, transport := range []string{"udp", "tcp"} {
			conn := must(b.net.Host(serverAddr.Addr()).DialContext(b.Context(), transport, addr.String()))(b)
			must(conn.Write([]byte("PUBLISH sip:x SIP/2.0\r\nAuthorization: Bearer " + secretMark + "\r\nno colon\r\nContent-Length: 0\r\n\r\n")))(b)
			time.Sleep(time.Second)
			conn.Close()
		}
	}
}

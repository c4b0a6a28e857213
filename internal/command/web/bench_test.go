package web

import (
	"context"
	"encoding/json"
	"io"
	"net/http"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/coder/websocket"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

const (
	dispatch = "sip:dispatch@example.org"
	unit7    = "sip:unit7@example.org"
	fire     = "sip:fire@example.org"
)

// bench is dispatch's console and a simulated server.
type bench struct {
	*Console
	t      *testing.T
	ctx    context.Context // bounds a hang
	server *clienttest.Server
	stop   func() error
}

// newBench returns once dispatch is online and in its groups.
func newBench(t *testing.T, server clienttest.Options, changes ...func(*Options)) *bench {
	server.Strict = true
	b := startBench(t, clienttest.NewServer(t, server), changes...)
	b.until("the client is affiliated", func() bool {
		return len(b.client.State().Affiliated) == len(b.options.Client.Groups) && b.client.State().Online
	})
	return b
}

func startBench(t *testing.T, server *clienttest.Server, changes ...func(*Options)) *bench {
	ctx, cancel := context.WithTimeout(t.Context(), 55*time.Second)
	b := &bench{t: t, ctx: ctx, server: server}
	options := Options{Client: b.server.Config(dispatch), Location: &client.Location{Latitude: 45, Longitude: 7}}
	options.Client.Groups, options.Client.ManualAnswer = []string{fire}, true
	for _, change := range changes {
		change(&options)
	}
	b.Console = must(New(options))
	running, interrupt := context.WithCancel(ctx)
	result := make(chan error, 1)
	go func() { result <- b.Run(running) }()
	b.stop = sync.OnceValue(func() error {
		interrupt()
		return <-result
	})
	t.Cleanup(func() {
		_ = b.stop() // a test that cares has asked already
		cancel()
	})
	return b
}

func (b *bench) until(what string, holds func() bool) {
	b.t.Helper()
	browsertest.Eventually(b.t, what, holds)
}

func (b *bench) user(id string, changes ...func(*client.Config)) *client.Client {
	config := b.server.Config(id)
	config.Groups = []string{fire}
	for _, change := range changes {
		change(&config)
	}
	c := must(client.New(config))
	b.t.Cleanup(func() { c.Close() })
	must(0, c.Start(b.ctx))
	return c
}

func (b *bench) join(c *client.Client) *client.Call {
	return must(c.JoinChat(b.ctx, fire, client.CallOptions{}))
}

// audience puts a member into the fire group's chat call who receives every stream. A strict server grants
// nothing to the only participant, and ends a transmission that nobody receives.
func (b *bench) audience() {
	b.join(b.user("sip:onlooker@example.org", func(c *client.Config) { c.AutoReceive = true }))
}

// receive waits for the first stream of a call.
func (b *bench) receive(call *client.Call) *client.Reception {
	b.t.Helper()
	b.until("there is a stream", func() bool { return len(call.Streams()) > 0 })
	return must(call.Streams()[0].Receive(b.ctx))
}

func (b *bench) untilTransmitting(want bool) {
	b.t.Helper()
	b.until("the server agrees on whether dispatch transmits", func() bool { return b.server.User(dispatch).Transmitting == want })
}

func (b *bench) origin() string { return "http://" + b.listener.Addr().String() }

// request makes a request as our page would, but for the headers that are given as name, value.
func (b *bench) request(method, url, body string, headers ...string) (int, string, http.Header) {
	request := must(http.NewRequestWithContext(b.ctx, method, url, strings.NewReader(body)))
	request.Header.Set("Origin", b.origin())
	for i := 0; i < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host, request.Close = request.Header.Get("Host"), true
	response, err := http.DefaultClient.Do(request)
	must(0, err)
	defer response.Body.Close()
	return response.StatusCode, string(must(io.ReadAll(response.Body))), response.Header
}

func (b *bench) command(cmd command) {
	b.t.Helper()
	if status, text, _ := b.request("POST", b.URL()+"command", string(must(json.Marshal(cmd)))); status != http.StatusNoContent {
		b.t.Fatalf("%+v: %d %s", cmd, status, text)
	}
}

func (b *bench) dialFrom(origin, url string) (*websocket.Conn, error) {
	conn, _, err := websocket.Dial(b.ctx, url, &websocket.DialOptions{HTTPHeader: http.Header{"Origin": {origin}}}) //nolint:bodyclose // Dial closes it
	if err == nil {
		conn.SetReadLimit(-1)
		b.t.Cleanup(func() { _ = conn.CloseNow() })
	}
	return conn, err
}

func (b *bench) dial(path string) *websocket.Conn { return must(b.dialFrom(b.origin(), b.URL()+path)) }

func (b *bench) read(conn *websocket.Conn) []byte {
	b.t.Helper()
	_, message, err := conn.Read(b.ctx)
	if err != nil {
		b.t.Fatal(err)
	}
	return message
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

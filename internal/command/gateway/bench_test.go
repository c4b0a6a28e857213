package gateway

import (
	"bufio"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/netip"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	unit7 = "sip:unit7@example.org"
	unit8 = "sip:unit8@example.org"
	wall  = "sip:wall@example.org"
	fire  = "sip:fire@example.org"

	frameTime = 40 * time.Millisecond
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// pass lets virtual time go by.
func pass(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

// picture returns frame n of a video without end, which has a key frame each second.
func picture(clip []client.Frame, n int) client.Frame {
	frame := clip[n%len(clip)]
	frame.Codec = client.H264
	frame.Key = n%25 == 0
	frame.PTS = time.Duration(n) * frameTime
	return frame
}

// events collects JSON lines.
type events struct {
	t     *testing.T
	mu    sync.Mutex
	lines []map[string]any
}

func (e *events) Write(line []byte) (int, error) {
	var fields map[string]any
	if err := json.Unmarshal(line, &fields); err != nil {
		e.t.Errorf("not an event: %s", line)
	}
	e.mu.Lock()
	defer e.mu.Unlock()
	e.lines = append(e.lines, fields)
	return len(line), nil
}

// all returns the events that have each key=value, or key~part with _ for a space.
func (e *events) all(pairs string) (found []map[string]any) {
	e.mu.Lock()
	defer e.mu.Unlock()
	for _, line := range e.lines {
		matches := true
		for pair := range strings.FieldsSeq(pairs) {
			if key, part, ok := strings.Cut(pair, "~"); ok {
				matches = matches && strings.Contains(fmt.Sprint(line[key]), strings.ReplaceAll(part, "_", " "))
			} else {
				key, value, _ := strings.Cut(pair, "=")
				matches = matches && fmt.Sprint(line[key]) == value
			}
		}
		if matches {
			found = append(found, line)
		}
	}
	return found
}

func (e *events) expect(count int, pairs string) []map[string]any {
	e.t.Helper()
	found := e.all(pairs)
	if len(found) != count {
		var text strings.Builder
		for _, line := range e.all("") {
			fmt.Fprintln(&text, line)
		}
		e.t.Fatalf("%d events have %s, want %d, among\n%s", len(found), pairs, count, &text)
	}
	return found
}

// bench is a strict server and a gateway that has joined the fire group, in memory and on virtual time.
type bench struct {
	*testing.T
	*events
	net     *memnet.Net
	host    netip.Addr
	server  *clienttest.Server
	gateway *gateway
	dir     string
	stop    func()
}

func onBench(t *testing.T, server clienttest.Options, test func(*bench)) {
	synctest.Test(t, func(t *testing.T) {
		b := &bench{T: t, events: &events{t: t}, net: memnet.New(1), host: netip.MustParseAddr("192.0.2.1"), dir: t.TempDir()}
		b.net.SetFaults(memnet.Faults{Delay: 10 * time.Millisecond})
		server.Network, server.Listen, server.Strict = b.net.Host(b.host), "192.0.2.1:5060", true
		b.server = clienttest.NewServer(t, server)
		options := Options{Join: []string{fire}, Record: b.dir}
		options.Console.JSON = true
		options.Console.Client = b.config(wall)
		options.Console.Client.AutoReceive = true
		b.gateway = newGateway(options)
		ctx, cancel := context.WithCancel(context.Background())
		result := make(chan error)
		go func() { result <- b.gateway.run(ctx, b.events, io.Discard) }()
		b.stop = sync.OnceFunc(func() {
			cancel()
			if err := <-result; err != nil {
				t.Log(err)
			}
		})
		t.Cleanup(b.stop)
		pass(2 * time.Second)
		test(b)
	})
}

func (b *bench) config(user string) client.Config {
	b.host = b.host.Next()
	config := b.server.Config(user)
	config.Network = b.net.Host(b.host)
	return config
}

func (b *bench) user(id string) *client.Client {
	config := b.config(id)
	config.Groups = []string{fire}
	c := must(client.New(config))
	b.Cleanup(func() { c.Close() })
	must(0, c.Start(b.Context()))
	return c
}

// transmit has a user begin to transmit to the fire group.
func (b *bench) transmit(c *client.Client) *camera {
	call := must(c.JoinChat(b.Context(), fire, client.CallOptions{}))
	cam := &camera{Transmission: must(call.Transmit(b.Context())), clip: clienttest.Frames(), began: time.Now()}
	pass(100 * time.Millisecond)
	return cam
}

type camera struct {
	*client.Transmission
	clip  []client.Frame
	began time.Time
	sent  int
}

func (c *camera) send(d time.Duration) {
	for range d / frameTime {
		frame := picture(c.clip, c.sent)
		frame.PTS = time.Since(c.began)
		must(0, c.WriteFrame(frame))
		c.sent++
		pass(frameTime)
	}
}

// peer is a program on the control socket.
type peer struct {
	*events
	conn   net.Conn
	closed chan struct{} // by the gateway
}

// dial connects a program that reads nothing.
func (b *bench) dial() *peer {
	near, far := net.Pipe()
	p := &peer{events: &events{t: b.T}, conn: near, closed: make(chan struct{})}
	b.gateway.work.Go(func() {
		attend(b.gateway.ctx, b.gateway.host, far)
		close(p.closed)
	})
	b.Cleanup(func() { near.Close() })
	return p
}

func (b *bench) connect() *peer {
	p := b.dial()
	go func() {
		for lines := bufio.NewScanner(p.conn); lines.Scan(); {
			_, _ = p.Write(lines.Bytes())
		}
	}()
	synctest.Wait()
	return p
}

// say writes lines, and lets a second go by.
func (p *peer) say(lines ...string) {
	go fmt.Fprintln(p.conn, strings.Join(lines, "\n"))
	pass(time.Second)
}

func (p *peer) isClosed() bool {
	select {
	case <-p.closed:
		return true
	default:
		return false
	}
}

package gateway

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"strings"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/console"
)

const (
	maxPrograms = 32
	// writePatience is how long a program may take no output. It is then cut off, so that it connects again and
	// learns the state, rather than acting on old news.
	writePatience = 30 * time.Second
	// acceptPause follows a failure to accept, such as for want of file descriptors.
	acceptPause = 100 * time.Millisecond
	// maxSocketPath is what every system's sockaddr_un holds.
	maxSocketPath = 103
)

// control is the socket for other programs.
type control struct{ listener net.Listener }

func listenControl(path string) (*control, error) {
	if strings.HasPrefix(path, "@") {
		path = "./" + path // it would name an abstract socket, which has no permissions
	}
	if len(path) > maxSocketPath {
		return nil, fmt.Errorf("expected a path of at most %d bytes, got %d", maxSocketPath, len(path))
	}
	if err := removeStale(path); err != nil {
		return nil, err
	}
	config := net.ListenConfig{Control: makePrivate}
	listener, err := config.Listen(context.Background(), "unix", path)
	if err != nil {
		return nil, err
	}
	if err := os.Chmod(path, 0o600); err != nil {
		return nil, errors.Join(err, listener.Close())
	}
	return &control{listener}, nil
}

// removeStale removes the socket that a killed gateway has left, and nothing else.
func removeStale(path string) error {
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err != nil {
		return err
	}
	if info.Mode().Type() != fs.ModeSocket {
		return fmt.Errorf("%s exists, and is not a socket", path)
	}
	conn, err := net.DialTimeout("unix", path, time.Second)
	if err == nil {
		_ = conn.Close()
		return fmt.Errorf("another program is listening on %s", path)
	}
	if !isRefused(err) {
		return err
	}
	return os.Remove(path)
}

// close also removes the socket's file.
func (c *control) close() { _ = c.listener.Close() }

// serve returns once ctx has ended, and each program has had its last events.
func (c *control) serve(ctx context.Context, host *console.Host) {
	context.AfterFunc(ctx, c.close)
	var programs sync.WaitGroup
	defer programs.Wait()
	slots := make(chan struct{}, maxPrograms)
	for ctx.Err() == nil {
		conn, err := c.listener.Accept()
		if err != nil {
			time.Sleep(acceptPause)
			continue
		}
		select {
		case slots <- struct{}{}:
			programs.Go(func() {
				attend(ctx, host, conn)
				<-slots
			})
		default:
			_ = conn.SetWriteDeadline(time.Now().Add(acceptPause))
			console.TurnAway(conn, fmt.Errorf("%d programs are connected already", maxPrograms))
			_ = conn.Close()
		}
	}
}

func attend(ctx context.Context, host *console.Host, conn net.Conn) {
	ctx, gone := context.WithCancel(ctx)
	defer gone()
	defer conn.Close()
	context.AfterFunc(ctx, func() { _ = conn.SetReadDeadline(time.Now()) })
	p := &program{Conn: conn, gone: gone}
	go p.probe(ctx)
	host.Attach(ctx, p)
}

// program is a connection whose writes are bounded in time.
type program struct {
	net.Conn
	gone func()

	mu      sync.Mutex
	failure error
}

// probe finds a program that has gone during a wait, which would otherwise keep its place until the next event. A
// write of no bytes fails on a socket whose other end is closed.
func (p *program) probe(ctx context.Context) {
	for {
		select {
		case <-time.After(writePatience):
			_, _ = p.Write(nil) // Write acts on a failure
		case <-ctx.Done():
			return
		}
	}
}

func (p *program) Write(data []byte) (n int, err error) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if p.failure != nil {
		return 0, p.failure
	}
	_ = p.SetWriteDeadline(time.Now().Add(writePatience))
	n, p.failure = p.Conn.Write(data)
	// A program that has only stopped listening may still have commands on their way, and one may be an alert.
	if errors.Is(p.failure, os.ErrDeadlineExceeded) {
		p.gone()
	} else if p.failure != nil {
		time.AfterFunc(writePatience, p.gone)
	}
	return n, p.failure
}

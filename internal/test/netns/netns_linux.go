package netns

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// Namespace is a network namespace, and a client.Network that opens sockets in it. Nil is the test's own.
// It has no name to clash on, and the kernel removes it with its last user, however the test ends.
type Namespace struct{ file *os.File }

const threadNamespace = "/proc/thread-self/ns/net"

// New makes a namespace, or skips the test where that is not allowed.
func New(t *testing.T) *Namespace {
	t.Helper()
	n := &Namespace{}
	err := away(func() error { return unix.Unshare(unix.CLONE_NEWNET) }, func() (err error) {
		n.file, err = os.Open(threadNamespace)
		return err
	})
	if err != nil {
		t.Skipf("network namespaces are not available: %v", err)
	}
	t.Cleanup(func() { n.file.Close() })
	return n
}

// away calls f on a thread that leave has taken to another namespace, and then brings the thread back.
func away(leave, f func() error) error {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	home, err := os.Open(threadNamespace)
	if err != nil {
		return err
	}
	defer home.Close()
	if err := leave(); err != nil {
		return err
	}
	defer func() {
		if err := unix.Setns(int(home.Fd()), unix.CLONE_NEWNET); err != nil {
			panic(err) // other goroutines must not get this thread
		}
	}()
	return f()
}

// Do calls f so that the sockets and the processes that it makes are in the namespace.
func (n *Namespace) Do(f func() error) error {
	if n == nil {
		return f()
	}
	return away(func() error { return unix.Setns(int(n.file.Fd()), unix.CLONE_NEWNET) }, f)
}

// Path names the namespace to another program.
func (n *Namespace) Path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), n.file.Fd()) }

// Run gives a program its input in the namespace.
func (n *Namespace) Run(t *testing.T, input, program string, args ...string) error {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Stdin = strings.NewReader(input)
	return n.Do(func() error {
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", program, err, output)
		}
		return nil
	})
}

// KeepsNoSockets has the client treat the namespace's sockets as it does those of the system's own network.
func (*Namespace) KeepsNoSockets() {}

// ListenPacket opens a datagram socket in the namespace.
func (n *Namespace) ListenPacket(ctx context.Context, network, address string) (conn net.PacketConn, err error) {
	err = n.Do(func() error { conn, err = new(net.ListenConfig).ListenPacket(ctx, network, address); return err })
	return conn, err
}

// Listen opens a listener in the namespace.
func (n *Namespace) Listen(ctx context.Context, network, address string) (listener net.Listener, err error) {
	err = n.Do(func() error { listener, err = new(net.ListenConfig).Listen(ctx, network, address); return err })
	return listener, err
}

// DialContext takes only IP addresses, for which package net stays on the calling thread.
func (n *Namespace) DialContext(ctx context.Context, network, address string) (conn net.Conn, err error) {
	err = n.Do(func() error { conn, err = new(net.Dialer).DialContext(ctx, network, address); return err })
	return conn, err
}

//go:build linux

package interop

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

// namespace is a network namespace, and a client.Network that opens sockets in it. Nil is the test's own.
// It has no name to clash on, and the kernel removes it with its last user, however the test ends.
type namespace struct{ file *os.File }

const threadNamespace = "/proc/thread-self/ns/net"

func newNamespace(t *testing.T) *namespace {
	t.Helper()
	n := &namespace{}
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

// do calls f so that the sockets and the processes that it makes are in the namespace.
func (n *namespace) do(f func() error) error {
	if n == nil {
		return f()
	}
	return away(func() error { return unix.Setns(int(n.file.Fd()), unix.CLONE_NEWNET) }, f)
}

// path names the namespace to another program.
func (n *namespace) path() string { return fmt.Sprintf("/proc/%d/fd/%d", os.Getpid(), n.file.Fd()) }

// run gives a program its input in the namespace.
func (n *namespace) run(t *testing.T, input, program string, args ...string) error {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Program(t, program), args...)
	cmd.Stdin = strings.NewReader(input)
	return n.do(func() error {
		if output, err := cmd.CombinedOutput(); err != nil {
			return fmt.Errorf("%s: %w: %s", program, err, output)
		}
		return nil
	})
}

func (n *namespace) ListenPacket(ctx context.Context, network, address string) (conn net.PacketConn, err error) {
	err = n.do(func() error { conn, err = new(net.ListenConfig).ListenPacket(ctx, network, address); return err })
	return conn, err
}

func (n *namespace) Listen(ctx context.Context, network, address string) (listener net.Listener, err error) {
	err = n.do(func() error { listener, err = new(net.ListenConfig).Listen(ctx, network, address); return err })
	return listener, err
}

// DialContext takes only IP addresses, for which package net stays on the calling thread.
func (n *namespace) DialContext(ctx context.Context, network, address string) (conn net.Conn, err error) {
	err = n.do(func() error { conn, err = new(net.Dialer).DialContext(ctx, network, address); return err })
	return conn, err
}

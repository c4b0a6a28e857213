//go:build linux

package interop

import (
	"bytes"
	"encoding/binary"
	"flag"
	"fmt"
	"math/rand/v2"
	"net"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"sync"
	"syscall"
	"testing"
	"time"
)

// patience bounds each wait. It is generous, because only a failure uses it up.
const patience = 30 * time.Second

func TestMain(m *testing.M) {
	// The tests mostly wait on protocol timers, so more of them can run than there are cores.
	_ = flag.Set("test.parallel", "12")
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	poll := time.Tick(10 * time.Millisecond)
	for deadline := time.Now().Add(patience); !holds(); <-poll {
		if time.Now().After(deadline) {
			t.Fatalf("waited in vain until %s", what)
		}
	}
}

// freeAddr returns a port on a loopback address that nothing else uses, so that no other test can take it
// before a program binds it, or while that program is down.
func freeAddr(t *testing.T) netip.AddrPort {
	t.Helper()
	octet := func() byte { return 1 + rand.N[byte](254) }
	ip := netip.AddrFrom4([4]byte{127, octet(), octet(), octet()})
	// A program that another test starts meanwhile would hold the probe's port until its exec.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	var err error
	for range 20 {
		addr := netip.AddrPortFrom(ip, 10000+rand.N[uint16](20000)) // below the ports that the kernel hands out
		var listener net.Listener
		if listener, err = net.Listen("tcp", addr.String()); err == nil {
			check(t, listener.Close())
			return addr
		}
	}
	t.Fatal(err)
	return netip.AddrPort{}
}

func writeFile(t *testing.T, dir, name string, data []byte) string {
	t.Helper()
	path := filepath.Join(dir, name)
	check(t, os.WriteFile(path, data, 0o600))
	return path
}

// transcript collects text from several goroutines, to show if the test fails.
type transcript struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func newTranscript(t *testing.T, title string) *transcript {
	tr := &transcript{}
	t.Cleanup(func() {
		if text := tr.String(); t.Failed() {
			t.Logf("%s:\n%s", title, text[max(0, len(text)-32<<10):])
		}
	})
	return tr
}

func (tr *transcript) Write(p []byte) (int, error) {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.text.Write(p)
}

func (tr *transcript) String() string {
	tr.mu.Lock()
	defer tr.mu.Unlock()
	return tr.text.String()
}

// process is a program with its children, in a process group that ends with the test.
type process struct {
	cmd  *exec.Cmd
	done chan struct{} // closed when the last of them has let go of the output
	err  error
}

func start(t *testing.T, dir, program string, args ...string) *process {
	t.Helper()
	p := &process{cmd: exec.Command(program, args...), done: make(chan struct{})}
	output := newTranscript(t, filepath.Base(program))
	p.cmd.Dir, p.cmd.Stdout, p.cmd.Stderr = dir, output, output
	p.cmd.Env = append(os.Environ(), "RES_OPTIONS=attempts:0") // Kamailio resolves its host's name, which must not reach DNS
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGTERM}
	check(t, p.cmd.Start())
	go func() {
		p.err = p.cmd.Wait()
		close(p.done)
	}()
	t.Cleanup(p.kill)
	return p
}

func (p *process) exited() bool {
	select {
	case <-p.done:
		return true
	default:
		return false
	}
}

func (p *process) kill() {
	if !p.exited() {
		_ = syscall.Kill(-p.cmd.Process.Pid, syscall.SIGKILL) // it may have just ended
		<-p.done
	}
}

// awaitSocket waits until the program listens on "udp" or "tcp", without sending it anything.
func (p *process) awaitSocket(t *testing.T, protocol string, addr netip.AddrPort) {
	t.Helper()
	entry := regexp.MustCompile(fmt.Sprintf(`: %08X:%04X 0+:0+ `, binary.NativeEndian.Uint32(addr.Addr().AsSlice()), addr.Port()))
	eventually(t, p.cmd.Path+" listens", func() bool {
		if p.exited() {
			t.Fatalf("%s ended at its start: %v", p.cmd.Path, p.err)
		}
		table, _ := os.ReadFile(fmt.Sprintf("/proc/%d/net/%s", p.cmd.Process.Pid, protocol))
		return entry.Match(table)
	})
}

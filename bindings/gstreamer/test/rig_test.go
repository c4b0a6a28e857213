//go:build bindings && linux

// These tests run the GStreamer elements and the body camera in C as programs, from the directory $MCVIDEO_OUT.
package test

import (
	"bufio"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/netns"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const (
	group    = "sip:fire@example.org"
	psi      = "sip:mcvideo@example.org"
	unit7    = "sip:unit7@example.org"
	unit9    = "sip:unit9@example.org"
	dispatch = "sip:dispatch@example.org"

	// patience bounds each wait, and measures nothing.
	patience = 40 * time.Second
	// skew is what a receiving client leaves uncorrected between sound and video, and a little for rounding.
	skew = 21 * time.Millisecond
)

// scratch holds what the tests share: the programs that they compile, and GStreamer's registry.
var scratch string

func TestMain(m *testing.M) {
	var err error
	scratch, err = os.MkdirTemp("", "mcvideo-gstreamer")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(scratch)
	m.Run()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// built returns the path of a file that make has written.
func built(t *testing.T, name string) string {
	t.Helper()
	path := filepath.Join(os.Getenv("MCVIDEO_OUT"), name)
	if _, err := os.Stat(path); err != nil {
		testenv.Missing(t, "$MCVIDEO_OUT has no %s: see .ci/c", name)
	}
	return path
}

func environment() []string {
	out := os.Getenv("MCVIDEO_OUT")
	return append(os.Environ(), "PKG_CONFIG_PATH="+out, "LD_LIBRARY_PATH="+out, "GST_PLUGIN_PATH="+out,
		"GST_REGISTRY="+filepath.Join(scratch, "registry"), "G_DEBUG=fatal-warnings", "G_SLICE=always-malloc", "LC_ALL=C.UTF-8")
}

func shell(script string) error {
	cmd := exec.Command("sh", "-ec", script)
	cmd.Dir, cmd.Env = filepath.Join(testenv.Root(), "bindings"), environment()
	if output, err := cmd.CombinedOutput(); err != nil {
		return fmt.Errorf("%s: %w\n%s", script, err, output)
	}
	return nil
}

const sanitizedCC = "cc -g -Wall -Wextra -Werror -fsanitize=address,undefined -fno-sanitize-recover=all "

// Programs that start together would each scan the plug-ins.
var scanPlugins = sync.OnceValue(func() error { return shell("gst-inspect-1.0 mcvideo") })

func needPlugin(t *testing.T) {
	t.Helper()
	built(t, "libgstmcvideo.so")
	testenv.Program(t, "gst-inspect-1.0")
	check(t, scanPlugins())
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !holds(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("never saw this: %s", what)
		}
	}
}

// program is a running process, with the lines of both its outputs.
type program struct {
	t     *testing.T
	cmd   *exec.Cmd
	input io.WriteCloser
	done  chan struct{}
	err   error

	mu    sync.Mutex
	lines []string
	taken map[int]bool
}

func start(t *testing.T, place *netns.Namespace, name string, args ...string) *program {
	t.Helper()
	p := &program{t: t, cmd: exec.Command(name, args...), done: make(chan struct{}), taken: map[int]bool{}}
	p.cmd.Dir, p.cmd.Env = t.TempDir(), environment()
	output, err := p.cmd.StdoutPipe()
	check(t, err)
	p.cmd.Stderr = p.cmd.Stdout
	p.input, err = p.cmd.StdinPipe()
	check(t, err)
	check(t, place.Do(p.cmd.Start))
	go func() {
		defer close(p.done)
		for lines := bufio.NewScanner(output); lines.Scan(); {
			p.mu.Lock()
			p.lines = append(p.lines, lines.Text())
			p.mu.Unlock()
		}
		p.err = p.cmd.Wait()
	}()
	t.Cleanup(func() {
		_ = p.cmd.Process.Kill()
		<-p.done
		if t.Failed() {
			told := slices.DeleteFunc(p.lines, func(line string) bool { return strings.HasPrefix(line, "BUFFER") })
			t.Logf("%s:\n%s", filepath.Base(name), strings.Join(told, "\n"))
		}
	})
	return p
}

func (p *program) say(line string) {
	p.t.Helper()
	_, err := fmt.Fprintln(p.input, line)
	check(p.t, err)
}

// expect waits for a line that no earlier call has taken, and returns the pattern's last group.
func (p *program) expect(pattern string) (found string) {
	p.t.Helper()
	wanted := regexp.MustCompile(pattern)
	next := 0
	eventually(p.t, pattern, func() bool {
		p.mu.Lock()
		defer p.mu.Unlock()
		for ; next < len(p.lines); next++ {
			if match := wanted.FindStringSubmatch(p.lines[next]); match != nil && !p.taken[next] {
				p.taken[next], found = true, match[len(match)-1]
				return true
			}
		}
		return false
	})
	return found
}

// skip keeps expect from taking any line so far.
func (p *program) skip() {
	p.mu.Lock()
	defer p.mu.Unlock()
	for i := range p.lines {
		p.taken[i] = true
	}
}

// all returns the pattern's last group in each line so far.
func (p *program) all(pattern string) (found []string) {
	wanted := regexp.MustCompile(pattern)
	p.mu.Lock()
	defer p.mu.Unlock()
	for _, line := range p.lines {
		if match := wanted.FindStringSubmatch(line); match != nil {
			found = append(found, match[len(match)-1])
		}
	}
	return found
}

// succeeds waits for the program to end by itself.
func (p *program) succeeds() {
	p.t.Helper()
	select {
	case <-p.done:
		// GLib abandons its first table of quarks, which it has made before main, when that is full.
		if !slices.Equal(p.all("^SUMMARY: .*Sanitizer: (.*)"), []string{"16384 byte(s) leaked in 1 allocation(s)."}) {
			check(p.t, p.err)
		}
	case <-time.After(patience):
		p.t.Fatal("the program does not end")
	}
}

func (p *program) interrupt() {
	p.t.Helper()
	check(p.t, p.cmd.Process.Signal(os.Interrupt))
	p.succeeds()
}

// viewer is a dispatcher in the group's call, who receives all that is sent.
type viewer struct {
	*client.Client
	t *testing.T

	mu           sync.Mutex
	reception    *client.Reception
	video, sound []client.Frame
}

func newViewer(t *testing.T, config client.Config) *viewer {
	t.Helper()
	v := &viewer{t: t}
	config.AutoReceive = true
	config.OnEvent = func(e client.Event) {
		if e, ok := e.(client.ReceptionChanged); ok && e.State == client.ReceptionGranted {
			go v.read(e.Reception)
		}
	}
	v.Client, _ = join(t, config)
	return v
}

func join(t *testing.T, config client.Config) (*client.Client, *client.Call) {
	t.Helper()
	c, err := client.New(config)
	check(t, err)
	t.Cleanup(func() { c.Close() })
	check(t, c.Start(t.Context()))
	call, err := c.JoinChat(t.Context(), group, client.CallOptions{})
	check(t, err)
	return c, call
}

func (v *viewer) read(reception *client.Reception) {
	for {
		frame, err := reception.ReadFrame(v.t.Context())
		if err != nil {
			return
		}
		v.mu.Lock()
		v.reception = reception
		if frame.Codec.IsVideo() {
			v.video = append(v.video, frame)
		} else {
			v.sound = append(v.sound, frame)
		}
		v.mu.Unlock()
	}
}

func (v *viewer) frames() (video, sound []client.Frame) {
	v.mu.Lock()
	defer v.mu.Unlock()
	return v.video, v.sound
}

// next waits for that many more pictures.
func (v *viewer) next(count int) []client.Frame {
	v.t.Helper()
	video, _ := v.frames()
	before := len(video)
	eventually(v.t, fmt.Sprint(count, " more pictures"), func() bool {
		video, _ = v.frames()
		return len(video) >= before+count
	})
	return video[before : before+count]
}

func (v *viewer) requestKeyFrame() {
	v.mu.Lock()
	defer v.mu.Unlock()
	v.reception.RequestKeyFrame()
}

func isKey(frame client.Frame) bool { return frame.Key }

// rejoin brings the viewer back, after the server has released the call in which it was left alone.
func (v *viewer) rejoin() {
	v.t.Helper()
	eventually(v.t, "the end of the viewer's call", func() bool { return len(v.State().Calls) == 0 })
	_, err := v.JoinChat(v.t.Context(), group, client.CallOptions{})
	check(v.t, err)
}

func awaitGroup(t *testing.T, server *clienttest.Server, what string, holds func(clienttest.GroupState) bool) {
	t.Helper()
	eventually(t, what, func() bool { return holds(server.Group(group)) })
}

func isQuiet(g clienttest.GroupState) bool { return len(g.Transmitting) == 0 }

func hasEmergency(g clienttest.GroupState) bool {
	return len(g.Alerts) == 1 && g.Priority == client.Emergency
}

func isStoodDown(g clienttest.GroupState) bool {
	return len(g.Alerts) == 0 && g.Priority == client.Normal && isQuiet(g) && !slices.Contains(g.Joined, unit7)
}

// link is a device's namespace, joined to one that has the server and a viewer.
type link struct {
	t            *testing.T
	device, core *netns.Namespace
	server       *clienttest.Server
	viewer       *viewer
}

func newLink(t *testing.T, options clienttest.Options) *link {
	l := &link{t: t, device: netns.New(t), core: netns.New(t)}
	check(t, l.device.Run(t, "link add radio type veth peer name radio netns "+l.core.Path()+
		"\naddr add 192.0.2.2/24 dev radio\nlink set radio up\nlink set lo up\n", "ip", "-batch", "-"))
	check(t, l.core.Run(t, "addr add 192.0.2.1/24 dev radio\nlink set radio up\nlink set lo up\n", "ip", "-batch", "-"))
	options.Strict, options.Network, options.Listen = true, l.core, "192.0.2.1:5060"
	l.server = clienttest.NewServer(t, options)
	config := l.server.Config(dispatch)
	config.Network = l.core
	l.viewer = newViewer(t, config)
	return l
}

func (l *link) limit(rate string) {
	l.t.Helper()
	check(l.t, l.device.Run(l.t, "qdisc replace dev radio root tbf rate "+rate+" burst 4000 latency 300ms\n", "tc", "-batch", "-"))
}

func (l *link) changeAddress() {
	l.t.Helper()
	check(l.t, l.device.Run(l.t, "addr del 192.0.2.2/24 dev radio\naddr add 192.0.2.9/24 dev radio\n", "ip", "-batch", "-"))
}

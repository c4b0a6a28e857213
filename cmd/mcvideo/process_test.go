package main

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const (
	unit7    = "sip:unit7@example.org"
	dispatch = "sip:dispatch@example.org"
	fire     = "sip:fire@example.org"

	patience = time.Minute // bounds a hang; no test waits it out
)

// TestMain lets the test binary stand in for the command, so that tests can signal and kill it.
func TestMain(m *testing.M) {
	if os.Getenv("MCVIDEO_TEST_AS_COMMAND") != "" {
		main()
	}
	os.Exit(m.Run())
}

// mcvideo runs the command in this process.
func mcvideo(t *testing.T, input string, args ...string) (status int, out, errOut string) {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	var stdout, stderr bytes.Buffer
	status = run(ctx, args, strings.NewReader(input), &stdout, &stderr)
	return status, stdout.String(), stderr.String()
}

// process is the command as a process of its own, which prints JSON lines.
type process struct {
	*exec.Cmd
	t      *testing.T
	in     io.WriteCloser
	events *bufio.Scanner
	seen   []string
}

func start(t *testing.T, args ...string) *process { return startUnder(t, nil, args...) }

// startUnder has another program, with its arguments, run the command.
func startUnder(t *testing.T, wrapper []string, args ...string) *process {
	line := slices.Concat(wrapper, []string{must(os.Executable())}, args, []string{"--json"})
	ctx, kill := context.WithTimeout(t.Context(), patience)
	p := &process{Cmd: exec.CommandContext(ctx, line[0], line[1:]...), t: t}
	p.Env = append(os.Environ(), "MCVIDEO_TEST_AS_COMMAND=1", "GORACE=atexit_sleep_ms=0 halt_on_error=1")
	p.in, p.events, p.Stderr = must(p.StdinPipe()), bufio.NewScanner(must(p.StdoutPipe())), t.Output()
	if err := p.Start(); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		kill()
		_ = p.Wait()
	})
	return p
}

func startServer(t *testing.T, flags ...string) (address string) {
	return fmt.Sprint(start(t, append([]string{"server", "--strict", "--listen", "127.0.0.1:0"}, flags...)...).await("ready")["listen"])
}

func consoleArgs(server, user string, flags ...string) []string {
	return append([]string{"console", "--server", server, "--psi", "sip:mcvideo@example.org", "--user", user}, flags...)
}

func (p *process) send(lines ...string) { fmt.Fprintln(p.in, strings.Join(lines, "\n")) }

// await reads up to an event, such as "alert confirmed". An error event on the way fails the test.
func (p *process) await(want string) map[string]any {
	p.t.Helper()
	for p.events.Scan() {
		p.seen = append(p.seen, p.events.Text())
		var e map[string]any
		if json.Unmarshal(p.events.Bytes(), &e) != nil || e["event"] == "error" {
			break
		}
		if want == e["event"] || want == fmt.Sprint(e["event"], " ", e["state"]) {
			return e
		}
	}
	p.t.Fatalf("no %s in\n%s", want, strings.Join(p.seen, "\n"))
	return nil
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func writeFile(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	must(0, os.WriteFile(path, []byte(content), 0o600))
	return path
}

// program runs a tool and returns its output.
func program(t *testing.T, name string, args ...string) string {
	t.Helper()
	var out, errOut strings.Builder
	cmd := exec.Command(testenv.Program(t, name), args...)
	cmd.Stdout, cmd.Stderr = &out, &errOut
	if err := cmd.Run(); err != nil || name == "ffmpeg" && errOut.Len() > 0 {
		t.Fatalf("%s %q: %v\n%s", name, args, err, &errOut)
	}
	return out.String()
}

// encode has ffmpeg make a second of video.
func encode(t *testing.T, name, options string) string {
	path := filepath.Join(t.TempDir(), name)
	program(t, "ffmpeg", append(strings.Fields("-v error -f lavfi -i testsrc2=size=320x240:rate=25 "+options+" -t 1 -pix_fmt yuv420p"), path)...)
	return path
}

// pictures returns the checksum of each decoded picture.
func pictures(t *testing.T, path string) (sums []string) {
	t.Helper()
	for line := range strings.Lines(program(t, "ffmpeg", "-v", "error", "-i", path, "-an", "-fps_mode", "passthrough", "-f", "framemd5", "-")) {
		if fields := strings.Fields(line); line[0] != '#' {
			sums = append(sums, fields[len(fields)-1])
		}
	}
	if len(sums) == 0 {
		t.Fatalf("%s has no pictures", path)
	}
	return sums
}

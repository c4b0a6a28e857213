//go:build bindings

// Package test uses libmcvideo as an app does: the C in app/ is copied out of the checkout and built with pkg-config.
// $MCVIDEO_OUT holds what `make` has built, and the mcvideo command. .ci/c sets that up.
package test

import (
	"bufio"
	"bytes"
	"context"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const (
	camera = "sip:unit7@example.org"
	fire   = "sip:fire@example.org"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func check(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func built(t testing.TB) string {
	t.Helper()
	out := os.Getenv("MCVIDEO_OUT")
	if out == "" {
		testenv.Missing(t, "MCVIDEO_OUT is not set: run .ci/c")
	}
	return out
}

// shell runs a script in a directory, with pkg-config looking in what has been built.
func shell(t testing.TB, dir, script string) string {
	t.Helper()
	testenv.Program(t, "pkg-config")
	cmd := exec.CommandContext(t.Context(), "sh", "-ec", script)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "PKG_CONFIG_PATH="+built(t), "LD_LIBRARY_PATH="+built(t))
	out, err := cmd.CombinedOutput()
	if err != nil {
		t.Fatalf("%s: %v\n%s", script, err, out)
	}
	return string(out)
}

// app is the path of the program that has the scenarios.
type app string

func buildApp(t testing.TB, flags string) app {
	t.Helper()
	dir := t.TempDir()
	check(t, os.CopyFS(dir, os.DirFS("app")))
	check(t, os.WriteFile(filepath.Join(dir, "all.c"), []byte(callsOfAll(readHeader(t))), 0o600))
	shell(t, dir, "cc -std=gnu11 -Wall -Wextra -Werror -pthread "+flags+" -o app *.c $(pkg-config --cflags --libs mcvideo)")
	return app(filepath.Join(dir, "app"))
}

// inputs are the files that a scenario reads.
type inputs map[string]any

// scenario is a run of the app.
type scenario struct {
	stdin  io.WriteCloser
	stdout *bufio.Reader
	cmd    *exec.Cmd
	stderr bytes.Buffer
}

func (a app) start(t testing.TB, name string, given inputs) *scenario {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 5*time.Minute)
	s := &scenario{cmd: exec.CommandContext(ctx, string(a), name)}
	s.cmd.Dir = t.TempDir()
	all := inputs{"picture": clienttest.Frames()[0].Data}
	maps.Copy(all, given)
	for name, value := range all {
		data, isBytes := value.([]byte)
		if !isBytes {
			data = fmt.Append(nil, value)
		}
		check(t, os.WriteFile(filepath.Join(s.cmd.Dir, name), data, 0o600))
	}
	s.cmd.Env = append(os.Environ(), "LD_LIBRARY_PATH="+built(t), "ASAN_OPTIONS=detect_leaks=1")
	s.cmd.Stderr = &s.stderr
	s.stdin, s.stdout = must(s.cmd.StdinPipe()), bufio.NewReader(must(s.cmd.StdoutPipe()))
	check(t, s.cmd.Start())
	t.Cleanup(func() {
		cancel()
		_ = s.cmd.Wait() // finish has judged it, or the test has failed already
		if t.Failed() {
			t.Logf("%s:\n%s", name, &s.stderr)
		}
	})
	return s
}

// finish fails the test unless the scenario passes. It returns the rest of its output.
func (s *scenario) finish(t testing.TB) string {
	t.Helper()
	check(t, s.stdin.Close())
	rest := must(io.ReadAll(s.stdout))
	check(t, s.cmd.Wait())
	return strings.TrimSpace(string(rest))
}

func (a app) run(t testing.TB, name string, given inputs) string {
	t.Helper()
	return a.start(t, name, given).finish(t)
}

// serverCommand starts `mcvideo server`, and returns its address.
func serverCommand(t testing.TB, flags ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), filepath.Join(built(t), "mcvideo"), append([]string{"server", "--listen", "127.0.0.1:0", "--json"}, flags...)...)
	stdout := must(cmd.StdoutPipe())
	check(t, cmd.Start())
	t.Cleanup(func() { _ = cmd.Wait() }) // the test's end kills it
	var first struct{ Listen string }
	check(t, json.NewDecoder(stdout).Decode(&first))
	return first.Listen
}

package main

import (
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/conform"
)

func TestConformPassesTheFiveCasesAndWritesItsReport(t *testing.T) {
	t.Parallel()
	var runs sync.WaitGroup // not subtests: they wait more than they work, so all may run at once
	for _, transport := range []string{"udp", "tcp"} {
		dir := filepath.Join(t.TempDir(), "new")
		runs.Go(func() {
			status, out, errOut := mcvideo(t, "", "conform", "--case", "3gpp", "--case", "own.alert", "--transport", transport, "--report", dir)
			if status != 0 || !strings.Contains(out, "5 of 5 passed") || !strings.Contains(out, "PASS own.alert") || !strings.Contains(out, "with protection off") {
				t.Errorf("%s: status %d\n%s%s", transport, status, out, errOut)
			}
			for _, name := range []string{"report.html", "junit.xml", "trace.pcapng"} {
				if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Size() < 10_000 {
					t.Errorf("%s: %s is missing or too small: %v", transport, name, err)
				}
			}
		})
	}
	runs.Wait()
}

func TestConformSecurePassesTheFiveCasesAndSaysSo(t *testing.T) {
	t.Parallel()
	dir := t.TempDir()
	status, out, errOut := mcvideo(t, "", "conform", "--secure", "--case", "3gpp", "--report", dir)
	if status != 0 || !strings.Contains(out, "5 of 5 passed") || !strings.Contains(out, "with protection on") {
		t.Fatalf("status %d\n%s%s", status, out, errOut)
	}
	for name, want := range map[string]string{"report.html": "Protection</dt><dd>on", "junit.xml": "protection on", "trace.pcapng": "RTP/SAVP"} {
		if data := string(must(os.ReadFile(filepath.Join(dir, name)))); !strings.Contains(data, want) {
			t.Errorf("%s lacks %q", name, want)
		}
	}
	if capture := string(must(os.ReadFile(filepath.Join(dir, "trace.pcapng")))); strings.Contains(capture, "<mcvideoURI>") {
		t.Error("the capture has XML in the clear")
	}
}

func TestConformCasesPassThroughTheConsole(t *testing.T) {
	t.Parallel()
	var runs sync.WaitGroup
	for transport, cases := range map[client.Transport][]string{
		client.UDP: {"3gpp", "own.chat-video", "own.alert-selected-group", "own.transmission-started-remotely"},
		client.TCP: {"3gpp", "own.group-declined-bare", "own.resource-priority", "own.transmission-remote-refused"},
	} {
		runs.Go(func() {
			report, err := conform.Run(t.Context(), conform.Options{
				Cases: cases, Transport: transport, Patience: patience / 3,
				Console: func(flags ...string) *exec.Cmd {
					console := exec.Command(must(os.Executable()), append([]string{"console"}, flags...)...)
					console.Env = append(os.Environ(), "MCVIDEO_TEST_AS_COMMAND=1", "GORACE=atexit_sleep_ms=0 halt_on_error=1")
					return console
				},
			})
			if err = errors.Join(err, report.Err()); err != nil || len(report.Results) != 8 {
				t.Errorf("%s: %d cases: %v", transport, len(report.Results), err)
			}
		})
	}
	runs.Wait()
}

func TestConformFailsWithStatus1AndStillReports(t *testing.T) {
	dir := t.TempDir()
	t.Setenv("TMPDIR", filepath.Join(dir, "missing")) // where the console's files would go
	t.Setenv("TMP", filepath.Join(dir, "missing"))
	status, out, errOut := mcvideo(t, "", "conform", "--case", "6.3.2", "--driver", "console", "--report", dir)
	junit, _ := os.ReadFile(filepath.Join(dir, "junit.xml"))
	if status != 1 || !strings.Contains(out, "FAIL 6.3.2") || !strings.Contains(errOut, "case 6.3.2, step start") || !strings.Contains(string(junit), "<failure") {
		t.Errorf("status %d\n%s%s", status, out, errOut)
	}
}

func TestConformNamesAWrongFlag(t *testing.T) {
	for flag, value := range map[string]string{"--case": "6.9", "--transport": "sctp", "--report": filepath.Join(os.Args[0], "below-a-file")} {
		if status, _, errOut := mcvideo(t, "", "conform", flag, value); status != 2 || !strings.Contains(errOut, flag) {
			t.Errorf("%s %s: status %d: %s", flag, value, status, errOut)
		}
	}
	if status, _, errOut := mcvideo(t, "", "conform", "--secure", "--driver", "console"); status != 2 || !strings.Contains(errOut, "--driver api") {
		t.Errorf("--secure with the console: status %d: %s", status, errOut)
	}
	if status, out, _ := mcvideo(t, "", "conform", "--list", "--case", "3gpp"); status != 0 || strings.Count(out, "\n") != 5 {
		t.Errorf("--list: status %d: %s", status, out)
	}
}

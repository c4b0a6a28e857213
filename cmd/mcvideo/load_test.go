package main

import (
	"encoding/json"
	"os"
	"os/exec"
	"runtime"
	"strings"
	"testing"
)

func TestLoadReportsAsJSON(t *testing.T) {
	t.Parallel()
	server := startServer(t)
	for _, transport := range []string{"udp", "tcp"} {
		status, out, errOut := mcvideo(t, "", "load", "--server", server, "--transport", transport, "--clients", "12", "--calls", "4",
			"--duration", "100ms", "--video", "0", "--timeout", "30s", "--json")
		var report map[string]any
		err := json.Unmarshal([]byte(out), &report)
		if err != nil || status != 0 || report["registered"] != 12.0 || report["established"] != 4.0 || report["failed"] != 0.0 ||
			!strings.Contains(errOut, "12 registered") || strings.Contains(errOut, "warning") {
			t.Errorf("over %s: exit status %d, %v\n%s%s", transport, status, err, out, errOut)
		}
	}
}

func TestLoadWarnsOfTheDescriptorLimitAndFails(t *testing.T) {
	t.Parallel()
	if runtime.GOOS == "windows" {
		t.Skip("Windows has no such limit")
	}
	cmd := exec.CommandContext(t.Context(), "sh", "-c", `ulimit -n 40 && exec "$@"`, "sh", must(os.Executable()),
		"load", "--server", startServer(t), "--clients", "60", "--duration", "0s", "--timeout", "30s")
	cmd.Env = append(os.Environ(), "MCVIDEO_TEST_AS_COMMAND=1")
	out, _ := cmd.CombinedOutput()
	if text := string(out); cmd.ProcessState.ExitCode() != 1 || !strings.Contains(text, "register: socket: too many open files") ||
		!strings.HasPrefix(text, "warning: this run needs 108 descriptors, but the limit is 40") {
		t.Errorf("%v\n%s", cmd.ProcessState, out)
	}
}

func TestLoadNamesAWrongFlag(t *testing.T) {
	load := "load --server " + startServer(t) + " "
	for args, want := range map[string]string{
		"load":                            "--server: ",
		load + "--clients 0":              "--clients: expected a number from 1 to",
		load + "--clients 5 --calls 6":    "--calls: expected a number from 0 to 5, got 6",
		load + "--calls 10 --video 2":     "--video: expected a number from 0 to 1, got 2",
		load + "--group-size 0":           "--group-size: expected",
		load + "--alerts -1":              "--alerts: expected",
		load + "--parallel 0":             "--parallel: expected",
		load + "--duration 5":             "--duration: expected a time",
		load + "--churn -1s":              "--churn: expected a time",
		load + "--timeout 0s":             "--timeout: expected a time",
		load + "--user sip:a@example.org": "--user: expected a URI with {n}",
		load + "--group fire":             "--group: ",
		load + "--psi mcvideo":            "--psi: ",
		load + "--transport sctp":         "--transport: expected udp|tcp|tls",
	} {
		if status, out, errOut := mcvideo(t, "", strings.Fields(args)...); status != 2 || out != "" || !strings.Contains(errOut, want) {
			t.Errorf("%s: exit status %d, want 2 and %q in\n%s%s", args, status, want, out, errOut)
		}
	}
}

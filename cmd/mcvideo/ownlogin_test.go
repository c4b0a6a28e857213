package main

import (
	"bufio"
	"bytes"
	"context"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// handOverWithLogin returns an initial configuration that names only the PSI and an identity server, which no test
// contacts, since nobody opens its page.
func handOverWithLogin(t *testing.T, endpoint string) string {
	return writeFile(t, "init.xml", `<mcptt-UE-initial-configuration><on-network><App-Server-Info>
<idms-auth-endpoint>`+endpoint+`/auth</idms-auth-endpoint><idms-token-endpoint>`+endpoint+`/token</idms-token-endpoint></App-Server-Info>
<integrity-protection-enabled>false</integrity-protection-enabled><confidentiality-protection-enabled>false</confidentiality-protection-enabled>
</on-network></mcptt-UE-initial-configuration>`)
}

func TestAnAlertThatNeedsNoTokenDoesNotWaitForTheLogin(t *testing.T) {
	t.Setenv("MCVIDEO_TOKEN", "")
	server, document := startServer(t), handOverWithLogin(t, "https://127.0.0.1:1")
	expired := writeFile(t, "old.json", `{"version":1,"token_url":"https://127.0.0.1:1/token","client_id":"bodycam",
		"access_token":"hush","issued":"2001-01-01T00:00:00Z","expiry":"2001-01-01T01:00:00Z"}`)
	for _, c := range []struct {
		flags []string
		asks  string // "" for no login
	}{
		{nil, "client_id=mcvideo"},
		{[]string{"--token-file", filepath.Join(t.TempDir(), "new.json"), "--login-client-id", "desk"}, "client_id=desk"},
		{[]string{"--token-file", expired}, "client_id=bodycam"},
		{[]string{"--token-file", writeFile(t, "bare", "id:"+unit7)}, ""},
		{[]string{"--login", "off"}, ""},
	} {
		args := append(consoleArgs(server, unit7, "--init-config", document, "--login", "print", "--wait-timeout", "30s", "--json"), c.flags...)
		status, out, errOut := mcvideo(t, "alert raise "+fire+"\nwait alert confirmed\nalert cancel "+fire+"\nwait alert cancelled\n", args...)
		if status != 0 || !strings.Contains(out, `"confirmed"`) || !strings.Contains(out, `"ready"`) || strings.Contains(out, `"error"`) {
			t.Errorf("%v: exit status %d\n%s%s", c.flags, status, out, errOut)
		}
		asks := strings.Contains(errOut, "Log in at\nhttps://127.0.0.1:1/auth?")
		if asks != (c.asks != "") || !strings.Contains(errOut, c.asks) {
			t.Errorf("%v: want a login with %q, got %s", c.flags, c.asks, errOut)
		}
	}
}

func TestTheWebConsoleAsksForALoginToo(t *testing.T) {
	t.Setenv("MCVIDEO_TOKEN", "")
	args := consoleArgs(startServer(t), unit7, "--init-config", handOverWithLogin(t, "https://127.0.0.1:1"), "--login", "print")
	args[0] = "web"
	ctx, stop := context.WithTimeout(t.Context(), patience)
	defer stop()
	said, errOut := io.Pipe()
	go func() {
		run(ctx, args, new(bytes.Buffer), io.Discard, errOut)
		errOut.Close()
	}()
	asked := false
	for lines := bufio.NewScanner(said); lines.Scan(); {
		if lines.Text() == "Log in at" {
			asked = true
			stop()
		}
	}
	if !asked {
		t.Error("it did not")
	}
}

func TestWhatKeepsAConsoleFromLoggingInIsNamed(t *testing.T) {
	t.Setenv("MCVIDEO_TOKEN", "")
	document, other := handOverWithLogin(t, "https://127.0.0.1:1"), writeFile(t, "notes", "some\nnotes")
	for want, flags := range map[string][]string{
		"--login-listen: expected a loopback": {"--init-config", document, "--login-listen", "192.0.2.1:80"},
		"--init-config: <idms-auth-endpoint>": {"--init-config", handOverWithLogin(t, "http://idms.example.org")},
		"--token-file: " + other:              {"--init-config", document, "--token-file", other},
		"--token-file: open missing.json":     {"--init-config", document, "--token-file", "missing.json", "--login", "off"},
		"--token-file: open absent.json":      {"--token-file", "absent.json"},
	} {
		status, _, errOut := mcvideo(t, "", consoleArgs("127.0.0.1:1", unit7, append([]string{"--login", "print"}, flags...)...)...)
		if status != 2 || !strings.Contains(errOut, want) {
			t.Errorf("exit status %d, and no %q in %s", status, want, errOut)
		}
	}
	if string(must(os.ReadFile(other))) != "some\nnotes" {
		t.Error("another file was replaced")
	}
}

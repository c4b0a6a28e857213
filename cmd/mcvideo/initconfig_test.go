package main

import (
	"fmt"
	"os"
	"strings"
	"testing"
)

func TestAConsoleStartsFromTheSamplesThatTheServerServes(t *testing.T) {
	t.Setenv("MCVIDEO_TOKEN", "id:"+unit7)
	for _, secure := range []bool{false, true} {
		ready := start(t, "server", "--strict", "--samples", fmt.Sprint("--secure=", secure), "--listen", "127.0.0.1:0").await("ready")
		console := start(t, "console", "--server", fmt.Sprint(ready["listen"]),
			"--init-config", fmt.Sprint(ready["init_config"]), "--tls-ca", fmt.Sprint(ready["ca"]), "--profile-index", "2")
		if user := console.await("ready")["user"]; user != unit7 {
			t.Errorf("the default user is %v", user)
		}
		console.send("profiles", "profile 1", "call chat "+fire+" emergency")
		for _, want := range []string{"in_force:true index:2", "in_force:true index:1"} {
			if got := fmt.Sprint(console.await("profiles")["profiles"]); !strings.Contains(got, want) {
				t.Errorf("no %s in %s", want, got)
			}
		}
		if protected := fmt.Sprint(console.await("established")["protected"]); (protected == "[media control signalling]") != secure {
			t.Errorf("with a secure server %v, the call has the protection %v", secure, protected)
		}
		if seen := strings.Join(console.seen, "\n"); strings.Contains(seen, `"problem"`) || !strings.Contains(seen, "ue-config") {
			t.Errorf("the console printed\n%s", seen)
		}
	}
}

func TestFlagsOverrideTheInitialConfigurationEvenWhenEmpty(t *testing.T) {
	const sample = "../../internal/command/samples/init-config.xml" // no client is started, so its hosts are not contacted
	var f clientFlags
	cmd := consoleCommand()
	cmd.ResetFlags()
	f.register(cmd)
	cmd.SetContext(t.Context())
	must(0, cmd.ParseFlags([]string{"--server", "127.0.0.1:1", "--init-config", sample, "--psi", "sip:other@example.org", "--http-proxy=", "--profile-index=0"}))
	c, _, err := f.config(cmd)
	if err != nil {
		t.Fatal(err)
	}
	got := fmt.Sprintf("%s %q %d %s", c.PSI, c.HTTPProxy, *c.Documents.ProfileIndex, c.Security.KMS)
	if got != `sip:other@example.org "" 0 https://kms.example.org` {
		t.Errorf("got %s", got)
	}

	document := string(must(os.ReadFile(sample)))
	for want, args := range map[string][]string{
		"--init-config: open missing.xml":     {"console", "--init-config", "missing.xml"},
		"<kms>: want an https: URL":           {"console", "--init-config", writeFile(t, "a.xml", strings.Replace(document, "https://kms", "http://kms", 1))},
		"--init-config: <idms-token-endpoint": {"login", "--init-config", writeFile(t, "b.xml", strings.Replace(document, "https://idms.example.org/token", "", 1))},
	} {
		if status, _, errOut := mcvideo(t, "", args...); status != 2 || !strings.Contains(errOut, want) {
			t.Errorf("exit status %d, and no %q in %s", status, want, errOut)
		}
	}
}

func TestProxyCredentialsOfTheWrongFormNameTheirVariable(t *testing.T) {
	t.Setenv(proxyVariable, "hush")
	status, _, errOut := mcvideo(t, "", consoleArgs("127.0.0.1:1", unit7, "--http-proxy", "http://127.0.0.1:1")...)
	if status != 2 || !strings.Contains(errOut, "$"+proxyVariable+": expected user:password") || strings.Contains(errOut, "hush") {
		t.Errorf("exit status %d: %s", status, errOut)
	}
}

func TestDoctorBlamesAMissingDocumentAndNotTheUserThatItWasToName(t *testing.T) {
	status, out, errOut := mcvideo(t, "", "doctor", "--server", "127.0.0.1:1", "--init-config", "missing.xml")
	if status != 1 || !strings.Contains(out, "look at --init-config") || strings.Contains(out+errOut, "--user") {
		t.Errorf("exit status %d: %s%s", status, out, errOut)
	}
}

package report

import (
	"bytes"
	"encoding/xml"
	"net/netip"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/synctest"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/command/conform"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

const (
	token  = "token-that-must-not-show"
	markup = "<script>alert(1)</script>\x1b[2J"
)

// outcome has 6.1.2.5 pass, and 6.1.2.4 fail at step 6B with a peer's text in the reason.
func outcome(t *testing.T) (r conform.Report) {
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		server := net.Host(netip.MustParseAddr("192.0.2.1"))
		var err error
		r, err = conform.Run(t.Context(), conform.Options{
			Cases: []string{"6.1.2.4", "6.1.2.5"}, Network: server, Listen: netip.AddrPortFrom(server.Addr(), 5060),
			Configure: func(cfg *client.Config) {
				tell := cfg.OnEvent
				cfg.Network, cfg.Token = net.Host(netip.MustParseAddr("192.0.2.7")), token
				cfg.OnEvent = func(e client.Event) {
					if _, hidden := e.(client.StreamAvailable); !hidden {
						tell(e)
					}
				}
			},
		})
		if err != nil {
			t.Fatal(err)
		}
	})
	failure := r.Results[0].Failure()
	failure.Problem += markup
	failure.Checks = append(failure.Checks, conform.Check{Want: markup, Got: markup})
	return r
}

func saved(t *testing.T, name string) (path, text string) {
	dir := t.TempDir()
	if err := Save(dir, outcome(t)); err != nil {
		t.Fatal(err)
	}
	path = filepath.Join(dir, name)
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	if bytes.Contains(data, []byte(token)) {
		t.Errorf("%s shows the token", name)
	}
	return path, string(data)
}

func shows(t *testing.T, text string, patterns ...string) {
	t.Helper()
	for _, pattern := range patterns {
		if !regexp.MustCompile(pattern).MatchString(text) {
			t.Errorf("nothing matches %q", pattern)
		}
	}
}

func TestTextHasAVerdictForEachStepAndPurpose(t *testing.T) {
	var out strings.Builder
	if err := Print(&out, outcome(t)); err != nil {
		t.Fatal(err)
	}
	shows(t, out.String(), `PASS +step 6A `, `FAIL +step 6B .*\n +expected the user`, `not run +step 6D `,
		`PASS +purpose 1 `, `FAIL +purpose 2 `, `not run +purpose 10 `, `FAIL 6.1.2.4\n`, `PASS 6.1.2.5\n`, `1 of 2 passed`)
	if strings.Contains(out.String(), "\x1b") {
		t.Error("a peer's escape sequence reaches the terminal")
	}
}

func TestPageStandsAloneAndKeepsTextAsText(t *testing.T) {
	_, page := saved(t, "report.html")
	shows(t, page, `not a certification`, `<title>.*fail</title>`, `Step 6B, Stream available: expected`, `&lt;script&gt;`,
		`<details class="rung fail" open>`, `INVITE \(chat, emergency\)`, `<b>Resource-Priority:</b> mcpttp.15`, `MVES, MVEG 2, MVEGC 3`,
		`&lt;mcvideo-access-token.*\n.*xxxx`, `\n    &lt;session-type&gt;chat`, `<b>Request-URI:</b> sip:session-`)
	if outside := regexp.MustCompile(`<script|<link|<img|\ssrc=|href="[^#]|url\(|@import|ZgotmplZ`).FindString(page); outside != "" {
		t.Errorf("the page has %q", outside)
	}
}

func TestJUnitNamesTheCaseInEachTest(t *testing.T) {
	_, text := saved(t, "junit.xml")
	var all testSuites
	if err := xml.Unmarshal([]byte(text), &all); err != nil || len(all.Suites) != 2 {
		t.Fatalf("%d suites: %v", len(all.Suites), err)
	}
	tests := 0
	for i, id := range []string{"6.1.2.4", "6.1.2.5"} {
		for _, test := range all.Suites[i].Cases {
			if tests++; !strings.HasPrefix(test.Name, id+" ") {
				t.Errorf("a test of %s is named %q", id, test.Name)
			}
		}
	}
	if all.Tests != tests || all.Failures != 2 || all.Skipped == 0 || all.Suites[1].Skipped != 0 {
		t.Errorf("the totals are %+v for %d tests, of which one step and one purpose failed", all.counts, tests)
	}
	shows(t, text, `name="6.1.2.4 step 6B: Stream available".*\s+<failure message="case 6.1.2.4, step 6B`)
}

func TestTsharkReadsTheCapture(t *testing.T) {
	tshark := testenv.Program(t, "tshark")
	path, _ := saved(t, "trace.pcapng")
	out, err := exec.Command(tshark, "-r", path, "-T", "fields", "-e", "frame.protocols", "-e", "rtcp.app.name", "-e", "_ws.malformed").Output()
	if err != nil {
		t.Fatal(err)
	}
	shows(t, string(out), `sip:mime_multipart:sdp:xml`, `rtcp\tMCV1`, `rtcp\tMCV2`)
	if bytes.Contains(out, []byte("Malformed")) {
		t.Errorf("tshark finds a malformed packet:\n%s", out)
	}
}

//go:build linux

package interop

import (
	"cmp"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// play is a SIPp scenario together with the app's side of it.
type play struct {
	sipp script
	app  func(*app)
	// config adjusts a client that by default does not register. One that does is left for app to start.
	config func(*client.Config)
	calls  int // the Call-IDs that SIPp must see through. Default: 1.
}

// run plays over UDP and over TCP.
func (p play) run(t *testing.T) {
	t.Parallel()
	over(t, []client.Transport{client.UDP, client.TCP}, p.runOver)
}

func over(t *testing.T, transports []client.Transport, test func(*testing.T, client.Transport)) {
	for _, transport := range transports {
		t.Run(string(transport), func(t *testing.T) {
			t.Parallel()
			test(t, transport)
		})
	}
}

func (p play) runOver(t *testing.T, transport client.Transport) {
	program, dir, addr := testenv.Program(t, "sipp"), t.TempDir(), freeAddr(t)
	cfg := client.Config{
		Server: addr.String(), Listen: freeAddr(t).String(), Transport: transport,
		User: unit7, PSI: psi, SkipRegistration: true,
	}
	if p.config != nil {
		p.config(&cfg)
	}
	begin := newApp
	if cfg.SkipRegistration {
		begin = startApp
	}
	a := begin(t, cfg)

	if transport == client.UDP && !cfg.SkipRegistration {
		p.calls++ // the probe of the path MTU
	}
	ip, calls := addr.Addr().String(), strconv.Itoa(cmp.Or(p.calls, 1))
	args := []string{
		"-sf", writeFile(t, dir, "scenario.xml", []byte(p.sipp.scenario(cfg.Listen))),
		"-t", string(transport[:1]) + "1", "-p", strconv.Itoa(int(addr.Port())),
		"-i", ip, "-mi", ip, "-ci", ip, "-bind_local", "-nostdin", "-buff_size", "4000000",
		"-m", calls, "-l", strconv.Itoa(atOnce), "-r", "1000", "-timeout", "300s", "-timeout_error",
		"-default_behaviors", "abortunexp", "-trace_err", "-error_file", "errors", "-trace_stat", "-stf", "statistics",
		"-watchdog_minor_threshold", "60s", "-watchdog_major_threshold", "60s", // a loaded machine is no failure
	}
	calling := strings.HasPrefix(string(p.sipp), "<send")
	if calling {
		args = append(args, cfg.Listen)
	}
	t.Cleanup(func() {
		if errors, _ := os.ReadFile(filepath.Join(dir, "errors")); t.Failed() {
			t.Logf("SIPp's complaints:\n%.8000s", errors)
		}
	})
	sipp := start(t, dir, program, args...)
	if !calling {
		sipp.awaitSocket(t, string(transport), addr)
	}

	p.app(a)
	eventually(t, "SIPp has ended", sipp.exited)
	good, bad := statistic(t, dir, "SuccessfulCall(C)"), statistic(t, dir, "FailedCall(C)")
	if sipp.err != nil || good != calls || bad != "0" {
		t.Errorf("SIPp completed %s of %s calls, and %s failed (%v)", good, calls, bad, sipp.err)
	}
	a.toldNothingMore()
}

// statistic returns the final value of one of SIPp's counters.
func statistic(t *testing.T, dir, name string) string {
	t.Helper()
	table, err := os.ReadFile(filepath.Join(dir, "statistics"))
	check(t, err)
	rows := strings.Split(strings.TrimSpace(string(table)), "\n")
	return strings.Split(rows[len(rows)-1], ";")[slices.Index(strings.Split(rows[0], ";"), name)]
}

// toldNothingMore closes the client, and checks that no event, and so no call, was left over.
func (a *app) toldNothingMore() {
	a.t.Helper()
	check(a.t, a.Close())
	select {
	case <-a.Done():
	case <-time.After(patience):
		a.t.Fatal("the client did not finish closing")
	}
	for len(a.events) > 0 {
		if left := summary((<-a.events).Event); left != "" {
			a.t.Errorf("the app was also told %q", left)
		}
	}
}

package conform

import (
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func TestFiveCasesPassOverRealSockets(t *testing.T) {
	t.Parallel()
	donor := httptest.NewTLSServer(nil) // for its certificate, which names 127.0.0.1
	donor.Close()
	roots := x509.NewCertPool()
	roots.AddCert(donor.Certificate())

	var runs sync.WaitGroup
	for _, transport := range []client.Transport{client.UDP, client.TCP, client.TLS} {
		runs.Go(func() {
			report, err := Run(t.Context(), Options{
				Cases: []string{"3gpp"}, Transport: transport, Certificate: &donor.TLS.Certificates[0], Patience: 20 * time.Second,
				Configure: func(cfg *client.Config) { cfg.TLS = &tls.Config{RootCAs: roots} },
			})
			if err = errors.Join(err, report.Err()); err != nil || len(report.Results) != 5 {
				t.Errorf("%s: %d cases: %v", transport, len(report.Results), err)
			}
			for _, result := range report.Results {
				for _, p := range result.Packets {
					if p.Protocol == client.ProtocolSIP && p.Stream != (transport != client.UDP) {
						t.Errorf("%s: case %s used another transport for %.20q", transport, result.ID, p.Data)
					}
				}
			}
		})
	}
	runs.Wait()
}

func TestEveryCasePassesOverTCP(t *testing.T) {
	for _, c := range Cases() {
		if err := simulate(t, c.ID, client.TCP, nil).Err(); err != nil {
			t.Error(err)
		}
	}
}

func TestEveryCaseHasAClauseTestAndEveryPurposeAStep(t *testing.T) {
	var tests []byte
	for _, name := range []string{"clause_sip_test.go", "clause_control_test.go", "clause_features_test.go"} {
		source, err := os.ReadFile(name)
		if err != nil {
			t.Fatal(err)
		}
		tests = append(tests, source...)
	}
	seen := map[string]bool{}
	for _, c := range Cases() {
		if seen[c.ID] || !strings.Contains(string(tests), `"`+c.ID+`"`) {
			t.Errorf("%s is listed twice, or no test named for a clause plays it", c.ID)
		}
		seen[c.ID] = true
		purposes := map[int]bool{0: true}
		for _, row := range c.table {
			purposes[row.purpose] = true
		}
		if len(purposes)-1 != len(c.Purposes) || !purposes[len(c.Purposes)] {
			t.Errorf("%s has %d purposes, and steps for %v", c.ID, len(c.Purposes), purposes)
		}
	}
}

func TestTheFixedWaitsAreKept(t *testing.T) {
	for id, least := range map[string]time.Duration{"6.1.2.4": 4 * time.Second, "6.1.2.5": 4 * time.Second, "6.2.6": 5 * time.Second} {
		if took := simulate(t, id, client.UDP, nil).Duration; took < least {
			t.Errorf("%s took %v, less than its waits of %v", id, took, least)
		}
	}
}

func TestARunEndsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	report, err := Run(ctx, Options{Cases: []string{"6.2.6"}, Configure: func(*client.Config) { cancel() }})
	if !errors.Is(err, context.Canceled) || report.Err() == nil {
		t.Errorf("got %v and %v, want the cancellation and a case that did not pass", err, report.Err())
	}
}

func TestAnUnknownCaseIsAnError(t *testing.T) {
	if _, err := Run(t.Context(), Options{Cases: []string{"6.1.2.4", "6.9"}}); err == nil || !strings.Contains(err.Error(), `"6.9"`) {
		t.Errorf("got %v", err)
	}
}

package client_test

import (
	"bytes"
	"log/slog"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestAnAlertThatIsHeldOutlastsAChangeToAProfileWithoutItsGroup(t *testing.T) {
	for _, secure := range []bool{false, true} {
		documents := samples.Documents(secure)
		documents[secondProfile(unit7)] = bytes.ReplaceAll(documents[secondProfile(unit7)], []byte(fire), []byte("sip:harbour@example.org"))
		inWorld(t, clienttest.Options{Secure: secure, Documents: documents}, func(w *world) {
			camera := w.user(unit7)
			settle(time.Second)
			w.net.SetFaults(memnet.Faults{Partition: true})
			_ = camera.RaiseAlert(cancelled(), "")
			settle(time.Minute)
			check(w, camera.SelectProfile(2))
			w.net.SetFaults(memnet.Faults{})
			expect(camera, alertIs(fire, client.AlertConfirmed))
			equal(w, "alerts at the server", len(w.server.Group(fire).Alerts), 1)
			check(w, camera.CancelAlert(w.Context(), ""))
			equal(w, "alerts after the cancellation", len(w.server.Group(fire).Alerts), 0)
		})
	}
}

func TestRFC6750_5_3_ADocumentThatSendsTheTokenInTheClearIsWarnedOf(t *testing.T) {
	const tlsProxy = "https://proxy.example.org:8443"
	for _, c := range []struct {
		root, proxy string
		warns       bool
	}{
		{"https://gms.example.org", "", false},
		{"http://127.0.0.1", "", false},
		{"http://gms.example.org", tlsProxy, false},
		{"http://gms.example.org", "", true},
		{"http://gms.example.org", "http://proxy.example.org", true},
	} {
		var log strings.Builder
		cfg := client.Config{Logger: slog.New(slog.NewTextHandler(&log, nil))}
		initial := must(client.ParseInitialConfig(sampleHandOver(t, "https://gms.example.org", c.root, tlsProxy, c.proxy)))(t)
		check(t, initial.Apply(&cfg))
		equal(t, c.root+" by "+c.proxy, strings.Contains(log.String(), "in the clear"), c.warns)
	}
}

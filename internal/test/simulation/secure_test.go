package simulation

import (
	"flag"
	"testing"

	"github.com/mcvideo/mcvideo/client"
)

var secureSeedCount = flag.Uint64("secure-seeds", 20, "how many seeds to run with keys and documents")

// TestSecureSeeds adds a KMS, documents and the protection of TS 33.180. XML and control messages cannot be
// read from the wire then, so the invariants that need them give way to the ones in this file.
func TestSecureSeeds(t *testing.T) {
	if testing.Short() {
		t.Skip("key work is slow")
	}
	runSeeds(t, *secureSeedCount, true)
}

// noteSealedAlert takes from the events what the wire would show of a refusal.
func (a *app) noteSealedAlert(e client.AlertChanged) {
	if e.State == client.AlertFailed { // nobody is denied anything
		a.violate(lostAlert, "the alert to %s has failed: %v", e.Group, e.Err)
	}
}

// checkSealedAlertAgreement does not know which request reached the server last, so it holds the client
// only to an alert that nobody has tried to end, and to any alert in a seed without faults.
func (a *app) checkSealedAlertAgreement(group string, ours, servers bool) {
	switch alert := a.alerts[group]; {
	case ours && servers:
		a.w.tally["agreed on an alert"]++
	case ours == servers:
	case ours && a.missedRestart():
		a.w.tally["alert unknowable: the server restarted"]++
	case alert.forgotten, alert.contested, a.w.disturbed && !alert.released.IsZero():
		a.w.tally["alert not judged: it was cancelled or dismissed at some time"]++
	case ours:
		a.violate(lostAlert, "the alert to %s is confirmed, and the server does not have it", group)
	default:
		a.violate(disagreement, "the server has an alert to %s that the client does not", group)
	}
}

package web

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTheWayOutReportsAnUnansweredCancellationOfAnotherUsersAlert(t *testing.T) {
	b := newBench(t, clienttest.Options{})
	must(0, b.user(unit7).RaiseAlert(b.ctx, fire))
	b.server.Silence()
	b.command(command{Do: "cancel-alert", Target: fire, User: unit7})
	if err := b.stop(); err == nil || !strings.Contains(err.Error(), "the alert of "+unit7) {
		t.Errorf("got %v", err)
	}
	b.server.Resume()
}

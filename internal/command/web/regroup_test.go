package web

import (
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestTheEmergencyButtonFindsTheCallOnTheGroupsRegroup(t *testing.T) {
	const incident = "sip:incident@example.org"
	b := newBench(t, clienttest.Options{})
	unit := b.user(unit7)
	must(0, b.client.CreateRegroup(b.ctx, client.Regroup{ID: incident, Preconfigured: "sip:template@example.org", Groups: []string{fire}}))
	call := b.join(b.client)
	b.command(command{Do: "emergency"})
	b.until("the call is an emergency call", func() bool { return call.Priority() == client.Emergency })

	must(0, unit.RaiseAlert(b.ctx, incident))
	b.until("both alerts are listed", func() bool { return len(b.client.State().Alerts) == 2 })
	b.command(command{Do: "cancel-emergency"})
	b.until("our alert is cancelled", func() bool { return len(b.server.Group(fire).Alerts) == 0 })
	if group := b.client.State().Groups[incident]; group.MVEGC == idle || group.MVEG == cancelPending {
		t.Errorf("the emergency is ended during unit7's alert: %+v", group)
	}
}

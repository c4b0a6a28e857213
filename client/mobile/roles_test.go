package mobile

import (
	"testing"

	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestAliasesAdHocCallsAndRegroups(t *testing.T) {
	const driver, incident = "sip:driver@example.org", "sip:incident@example.org"
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	config := configFor(server, unit7)
	config.Alias = driver
	unit, desk := launch(t, config), member(t, configFor(server, dispatch))
	same(t, unit.await(EventAlias, StateActivated).Alias, driver)
	same(t, unit.State().AliasState(driver), StateActivated)
	check(t, desk.RequestAliasesOf(unit7))
	same(t, desk.await(EventAliases, "").Items.Get(0), driver)

	users := NewList()
	users.Add(dispatch)
	call := must(unit.Place(CallAdHoc, "", &CallOptions{Users: users}))
	incoming := desk.await(EventIncoming, "")
	same(t, incoming.Alias, driver)
	same(t, incoming.Call.Kind(), CallAdHoc)
	unit.await(EventEstablished, "")
	same(t, call.Group(), incoming.Call.Group())

	check(t, unit.RegroupUsers(incident, "sip:template@example.org", users))
	same(t, desk.await(EventRegroup, StateCreated).Group, incident)
	same(t, desk.State().Regroups().Get(0), incident)
	check(t, unit.RemoveRegroup(incident))
	desk.await(EventRegroup, StateRemoved)
	if err := unit.RegroupGroups(incident, fire, nil); err == nil {
		t.Error("a regroup of no groups is taken")
	}
}

package web

import (
	"slices"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/command/samples"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

func withNoGroup(o *Options) { o.Client.Groups = nil }

func onlyTheUserMovesTheButton(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{}, withNoGroup)
	page := b.open(browser)
	affiliated := func(groups ...string) {
		t.Helper()
		b.until("the server has the groups", func() bool { return slices.Equal(slices.Sorted(slices.Values(b.client.State().Affiliated)), groups) })
	}
	submit(page, "#new-group", "fire")
	page.WaitText("#raise", "Hold to alert fire")
	submit(page, "#new-group", "aaa")
	affiliated("sip:aaa@example.org", fire)
	page.Wait(`$("#groups").innerText.match(/Affiliated/g)?.length == 2`)
	if hint := page.Eval(`$("#raise-hint").innerText`); hint != "Hold to alert fire" {
		t.Fatalf("the button says %q", hint)
	}

	for _, name := range []string{"   ", "two words", "sip:@example.org"} {
		page.Eval(`document.querySelector("#add-group .problem").replaceChildren()`)
		submit(page, "#new-group", name)
		page.WaitText("#add-group .problem", "name")
		if typed := page.Eval(`$("#new-group").value`); typed != name {
			t.Errorf("%q has become %q", name, typed)
		}
	}

	page.Click(".group:first-child .more > summary")
	page.Click(".group:first-child .remove")
	page.WaitText("#notices", "Choose another group")
	page.Click(".group:last-child input")
	page.WaitText("#raise", "Hold to alert aaa")
	page.Click(".group:first-child .remove")
	affiliated("sip:aaa@example.org")
	page.Wait(`$("#groups").children.length == 1 && !$(".notice")`)
}

func groupAddedOffline(t *testing.T, browser *browsertest.Browser) {
	server := clienttest.NewServer(t, clienttest.Options{Strict: true})
	server.Silence()
	b := startBench(t, server, withNoGroup)
	page := browser.Open(t, b.URL())
	page.WaitText("#status", "Offline")
	submit(page, "#new-group", "fire")
	page.WaitText(".group", "fire")
	holdUntil(page, "#raise", "#own-alerts", "Not confirmed yet")
	server.Resume()
	page.WaitText("#own-alerts", "Your alert is confirmed")
	page.WaitText(".group", "Affiliated")
	if alerts := server.Group(fire).Alerts; len(alerts) != 1 {
		t.Errorf("the server has %v", alerts)
	}
}

func directoryAndPeril(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{Directory: clienttest.Directory{
		Users:  []clienttest.DirectoryUser{{ID: dispatch}, {ID: unit7, Name: "Unit <b>7</b>"}},
		Groups: []clienttest.DirectoryGroup{{ID: fire, Name: "Fire ground"}, {ID: "sip:command@example.org", Name: "Command", Prearranged: true}},
	}})
	page := b.open(browser)
	b.join(b.user(unit7))
	page.WaitText("#raise", "Hold to alert Fire ground")
	page.WaitText(".group:last-child", "Not affiliated")
	page.Wait(`!$(".group:first-child .prearranged") && !$(".group:last-child .chat")`)
	page.Click(".group:first-child .more > summary")
	page.WaitText(".members", "Unit <b>7</b>")

	holdUntil(page, ".group .begin-peril", "#calls .priority", "Imminent peril")
	b.until("the group is in peril", func() bool { return b.server.Group(fire).Priority == client.ImminentPeril })
	release := page.Press(".downgrade")
	b.until("the peril is over", func() bool { return b.server.Group(fire).Priority == client.Normal })
	release()

	submit(page, "#callee", "unit <b>7</b>")
	page.WaitText("#calls .name", "Unit <b>7</b>")
}

func profileIsChosen(t *testing.T, browser *browsertest.Browser) {
	server := clienttest.NewServer(t, clienttest.Options{Documents: samples.Documents(false)})
	b := startBench(t, server, func(o *Options) { o.Client = server.Config(unit7) })
	page := b.open(browser)
	page.Wait(`$("#profile")?.selectedOptions[0]?.text == "On duty"`)
	page.TabTo("#profile")
	page.TapKey("ArrowDown")
	b.until("the other profile is in force", func() bool { return b.client.Profiles()[1].InForce })
	submit(page, "#callee", "dispatch")
	page.WaitText("#call-user .problem", "permissions do not allow")
}

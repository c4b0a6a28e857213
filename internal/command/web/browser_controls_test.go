package web

import (
	"errors"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

func tapAndHold(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	page := b.open(browser)
	page.Click("#raise")
	page.TabTo("#raise")
	page.TapKey("Enter")
	// Timers fire in order: one that a tap had left running would come before this one.
	page.Eval("new Promise((done) => setTimeout(done, 1600))")
	if page.Eval(`!!$("#raise.too-short")`) != true || b.client.State().Emergency {
		t.Fatal("a tap raised the alert")
	}

	b.server.Silence()
	release := page.KeyDown(" ")
	page.WaitText("#own-alerts", "Not confirmed yet")
	release()
	b.server.Resume()
	page.WaitText("#own-alerts", "Your alert is confirmed")
	page.WaitText(".group", "Emergency")
	page.WaitText("#ladder", "MESSAGE (alert)")
	if group := b.server.Group(fire); len(group.Alerts) != 1 || group.Alerts[0].Location == nil || group.Priority != client.Emergency {
		t.Errorf("the server has %+v", group)
	}

	defer page.Press("#cancel")()
	page.Wait(`!$("#cancel")`)
	b.until("the emergency is over", func() bool {
		group := b.server.Group(fire)
		return len(group.Alerts) == 0 && group.Priority == client.Normal
	})
}

func alertInTrouble(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{Users: []clienttest.User{{ID: dispatch, Deny: clienttest.Denials{Alert: true}}}})
	page := b.open(browser)
	page.Eval(`window.realFetch = fetch; window.fetch = () => Promise.reject(new TypeError("no way through")); 0`)
	release := page.Press("#raise")
	page.WaitText("#emergency-problem", "Alert NOT sent")
	release()
	page.Eval("window.fetch = realFetch; 0")
	page.WaitText("#own-alerts", "FAILED")
	page.Click("#own-alerts summary")
	page.WaitText("#own-alerts", "403")

	must(0, b.stop())
	page.WaitText("#status", "Disconnected")
}

func callsByKeyboard(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, caller := b.open(browser), b.user(unit7)
	use := func(selector string) {
		page.TabTo(selector)
		page.TapKey("Enter")
	}
	call := ring(page, caller)
	use(".decline")
	if refusal, ok := errors.AsType[*client.SIPError](call.Wait(b.ctx)); !ok || refusal.WarningCode != 110 {
		t.Errorf("the declined call: %v", refusal)
	}
	page.Wait(`$("#no-calls")`)
	call = ring(page, caller)
	use(".answer")
	must(0, call.Wait(b.ctx))
	use(".hangup")
	b.until("the call is over", func() bool { return len(caller.State().Calls) == 0 })

	page.TabTo("#new-group")
	page.Type("medical")
	page.TapKey("Enter")
	page.WaitText(".group:nth-child(2)", "Affiliated")
	use(".group:nth-child(2) .chat")
	b.until("dispatch has joined", func() bool { return len(b.server.Group("sip:medical@example.org").Joined) == 1 })

	page.TabTo("#ladder")
	page.TapKey("ArrowUp")
	page.TapKey("Enter")
	page.WaitText("#ladder details[open] pre", ": ")
}

func textStaysText(t *testing.T, browser *browsertest.Browser) {
	const markup, stranger = `<img src=x onerror=alert(1)><b>Fire</b>`, "sip:unit7@example.net"
	b := newBench(t, clienttest.Options{Users: []clienttest.User{{ID: stranger, Organization: markup}}})
	page, peer := b.open(browser), b.user(stranger)
	must(0, peer.SetLocation(client.Location{Latitude: 44.99, Longitude: 7}))
	must(0, peer.RaiseAlert(b.ctx, fire))
	for _, text := range []string{markup, "unit7@example.net", "44.9", "1.1 km S"} {
		page.WaitText("#alert-list", text)
	}
	page.Wait(`$("#plot-points svg:not(.own)")?.getAttribute("y") > 30`)
	if page.Eval(`document.querySelectorAll("#side img, #side b").length`) != 0.0 {
		t.Error("a peer's text became markup")
	}
	if page.Eval(`try { document.body.innerHTML = "<b>"; false } catch { true }`) != true {
		t.Error("the page's policy lets text become markup")
	}
	page.ExpectComplaint("TrustedHTML")

	must(0, peer.CancelAlert(b.ctx, fire))
	page.Wait(`$("#no-alerts") && !$("#plot")`)
}

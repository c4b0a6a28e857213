package web

import (
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

// holdUntil holds a button until an element shows a text.
func holdUntil(page *browsertest.Page, button, selector, text string) {
	defer page.Press(button)()
	page.WaitText(selector, text)
}

func alertToDedicatedGroup(t *testing.T, browser *browsertest.Browser) {
	const rescue = "sip:rescue@example.org"
	b := newBench(t, clienttest.Options{}, func(o *Options) {
		o.Client.Documents.Profile = []byte(`<mcvideo-user-profile><Common><MCVideo-group-call><EmergencyAlert>
			<entry entry-info="DedicatedGroup"><uri-entry>` + rescue + `</uri-entry></entry></EmergencyAlert></MCVideo-group-call></Common>
			<ruleset><rule><actions><allow-activate-emergency-alert>true</allow-activate-emergency-alert></actions></rule></ruleset>
			</mcvideo-user-profile>`)
	})
	b.command(command{Do: "select", Target: fire})
	page := b.open(browser)
	page.WaitText("#raise", "Hold to alert rescue")
	holdUntil(page, "#raise", "#own-alerts", "Your alert is confirmed")
	if alerts := b.server.Group(rescue).Alerts; len(alerts) != 1 {
		t.Errorf("the server has %v", alerts)
	}

	holdUntil(page, "#cancel", "#stand-down", "NOT stood down")
	page.WaitText("#stand-down", "permissions")
	page.Click("#stand-down summary")
	page.WaitText("#stand-down", "allow-cancel-emergency-alert")
}

func standDownWithNoCall(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	b.join(b.user(unit7))
	call := must(b.client.JoinChat(b.ctx, fire, client.CallOptions{Priority: client.Emergency}))
	must(0, call.Hangup(b.ctx))
	must(0, b.client.SetEmergency(false))
	page := b.open(browser)
	page.WaitText("#cancel", "Stand down")

	b.server.Silence()
	holdUntil(page, "#cancel", "#stand-down", "Not confirmed yet")
	b.server.Resume()
	page.WaitText("#notices", "You have stood down")
	page.Wait(`!$("#cancel") && !$("#stand-down")`)
	if group := b.server.Group(fire); group.Priority != client.Normal {
		t.Errorf("the server has %+v", group)
	}
}

func endAnothersEmergency(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	unit := b.user(unit7)
	must(0, unit.RaiseAlert(b.ctx, fire))
	page := b.open(browser)
	page.WaitText("#alert-list", "unit7")

	b.server.Silence()
	holdUntil(page, ".alert .cancel", ".alert", "Cancelling")
	b.server.Resume()
	page.Wait(`$("#no-alerts")`)
	if alerts := b.server.Group(fire).Alerts; len(alerts) != 0 {
		t.Errorf("the server has %v", alerts)
	}

	b.join(b.client)
	must(unit.JoinChat(b.ctx, fire, client.CallOptions{Priority: client.Emergency}))
	page.Wait(`$(".downgrade")`)
	defer page.Press(".downgrade")()
	b.until("the group's emergency is over", func() bool { return b.server.Group(fire).Priority == client.Normal })
}

func refuseAndDismiss(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{Users: []clienttest.User{{ID: dispatch, Deny: clienttest.Denials{CancelAlert: true}}}})
	must(0, b.user(unit7).RaiseAlert(b.ctx, fire))
	page := b.open(browser)
	page.WaitText("#alert-list", "unit7")
	holdUntil(page, ".alert .cancel", ".alert", "Not cancelled")
	page.Click(".alert summary")
	page.WaitText(".alert", "403")
	holdUntil(page, ".alert .dismiss", "#no-alerts", "No alerts")
	if alerts := b.server.Group(fire).Alerts; len(alerts) != 1 {
		t.Errorf("after a dismissal the server has %v", alerts)
	}
}

func positionInFull(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, unit := b.open(browser), b.user(unit7)
	fix := client.Location{Latitude: 44.99, Longitude: 7, Accuracy: 11, HasAltitude: true, Time: time.Now().Add(-49 * time.Hour)}
	must(0, unit.SetLocation(fix))
	must(0, unit.RaiseAlert(b.ctx, fire))
	page.WaitText(".alert", "± 11 m · altitude 0 m · measured "+fix.Time.Format("Mon Jan 02 2006 15:04:05"))

	must(0, unit.SetLocation(client.Location{Latitude: 44.98, Longitude: 7}))
	must(0, unit.RaiseAlert(b.ctx, fire))
	page.Wait(`$(".coordinates").innerText.startsWith("44.9") && !$(".alert").innerText.match(/±|altitude|measured/)`)
}

// The release of a button that has left the page is never seen, so a tap could pass for a hold.
func holdOnAnAlertThatEnds(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, unit := b.open(browser), b.user(unit7)
	must(0, unit.RaiseAlert(b.ctx, fire))
	page.WaitText("#alert-list", "unit7")
	// The test runs the page's timers, and counts its commands. A click gives no focus, so there is no blur either.
	page.Eval(`document.onmousedown = (event) => event.preventDefault();
		window.timers = new Map(); window.commands = 0;
		window.setTimeout = (run) => timers.set(timers.size + 1, run).size;
		window.clearTimeout = (id) => timers.has(id) && timers.set(id, () => {});
		window.fetch = async () => { commands++; return new Response() }`)

	release := page.Press(".alert .cancel")
	must(0, unit.CancelAlert(b.ctx, fire))
	page.Wait(`$("#no-alerts")`)
	release()
	must(0, unit.RaiseAlert(b.ctx, fire))
	page.WaitText("#alert-list", "unit7")
	if sent := page.Eval(`[...timers.values()].forEach((run) => run()); commands`); sent != 0.0 {
		t.Errorf("the page sent %v commands", sent)
	}
}

// A new alert takes the top of the list just as the user goes to dismiss the one that was there.
func holdOnAnAlertThatMoves(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, second := b.open(browser), b.user("sip:unit8@example.org")
	must(0, b.user(unit7).RaiseAlert(b.ctx, fire))
	page.WaitText("#alert-list", "unit7")
	page.Eval(`new MutationObserver((_, observer) => {
		observer.disconnect();
		const button = $(".alert .dismiss");
		button.setPointerCapture = () => {};
		button.dispatchEvent(new PointerEvent("pointerdown", {button: 0}));
		window.held = button.matches(".holding");
	}).observe($("#alert-list"), {childList: true})`)
	must(0, second.RaiseAlert(b.ctx, fire))
	page.Wait(`"held" in window`)
	if page.Eval(`held`) != false {
		t.Fatal("the press began to dismiss the new alert")
	}

	// A row that changes places loses the pointer, whose release then goes elsewhere. Here neither the timer nor a
	// blur can end the hold.
	page.Eval(`window.setTimeout = ((set) => (run, delay) => delay == 1500 ? 0 : set(run, delay))(setTimeout);
		document.onmousedown = (event) => event.preventDefault(); 0`)
	release := page.Press(".alert:last-child .cancel")
	page.Eval(`$("#alert-list").prepend($(".alert:last-child"))`)
	release()
	page.Wait(`!$(".holding")`)
}

package web

import (
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

func newsIsSeen(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, unit := b.open(browser), b.user(unit7, func(c *client.Config) { c.ManualAnswer = true })
	page.Resize(390, 600)
	const scrollToEnd = `scrollTo(0, document.body.scrollHeight)`

	page.Eval(scrollToEnd)
	call := ring(page, unit)
	waitOnScreen(page, ".answer", "Answer")
	must(0, unit.RaiseAlert(b.ctx, fire))
	waitOnScreen(page, ".cue.emergency", "unit7")
	waitOnScreen(page, ".answer", "Answer")
	page.Click(".cue.emergency .show")
	waitOnScreen(page, ".alert .name", "unit7")
	must(0, call.Hangup(b.ctx))

	submit(page, "#callee", "unit7")
	waitOnScreen(page, "#calls .state", "connecting")

	// A call that starts by itself does not move the page, so it needs a cue.
	page.Eval(scrollToEnd)
	b.join(b.client)
	waitOnScreen(page, ".cue", "In a call: fire")
}

func doubleClickEndsOneCall(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	group := b.join(b.client)
	page, unit := b.open(browser), b.user(unit7)
	page.Eval(`window.commands = []; const send = fetch;
		window.fetch = (url, request) => { commands.push(JSON.parse(request.body).do); return send(url, request) }; 0`)

	ring(page, unit)
	page.DoubleClick(".decline", `!$(".decline")`)
	if sent := page.Eval(`commands.join()`); sent != "decline" {
		t.Fatalf("a double click on Decline sent %v", sent)
	}
	call := must(b.client.CallUser(b.ctx, unit7, client.CallOptions{}))
	page.WaitText("#calls .call:first-child", "unit7")
	page.DoubleClick(".hangup", `!$("#calls").innerText.includes("unit7")`)
	if sent := page.Eval(`commands.join()`); sent != "decline,hangup" {
		t.Fatalf("with a double click on Hang up, the page has sent %v", sent)
	}
	<-call.Done()

	// The other side hangs up just as the user does. The click comes in the task after the card has moved.
	call = must(b.client.CallUser(b.ctx, unit7, client.CallOptions{}))
	page.Wait(`$("#calls").innerText.includes("unit7") && !$(".settling")`)
	page.Eval(`new MutationObserver(() => window.clicked ??= $(".hangup").dispatchEvent(new MouseEvent("click", {detail: 1, bubbles: true})))
		.observe($("#calls"), {childList: true})`)
	must(0, call.Hangup(b.ctx))
	page.Wait(`"clicked" in window`)
	if sent := page.Eval(`commands.join()`); sent != "decline,hangup" || group.Stage() != client.StageEstablished {
		t.Fatalf("with a click on a button that had just moved, the page has sent %v", sent)
	}
	page.Click(".hangup")
	page.Wait(`$("#no-calls")`)
}

func missedCallStays(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, unit := b.open(browser), b.user(unit7)
	ring(page, unit)
	page.Click(".decline") // which is not a missed call
	page.Wait(`!$("#ringing .call")`)
	b.until("the caller knows", func() bool { return len(unit.State().Calls) == 0 })
	for range 2 {
		must(0, ring(page, unit).Hangup(b.ctx))
		page.Wait(`!$("#ringing .call")`)
	}
	page.Close()

	page = b.open(browser)
	page.WaitText("#missed", "2 calls")
	page.Click("#missed .call-back")
	page.WaitText("#calls", "connected")
	page.Wait(`!$("#missed")`)
}

func focusIsKept(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page, unit := b.open(browser), b.user(unit7)
	use := func(button, until, focus string) {
		t.Helper()
		page.TabTo(button)
		page.TapKey("Enter")
		page.Wait(until)
		if page.Eval(`document.activeElement == $("`+focus+`")`) != true {
			t.Fatalf("after %s the focus is on %v", button, page.Eval(`document.activeElement.cloneNode().outerHTML`))
		}
	}
	ring(page, unit)
	use(".answer", `$(".hangup")`, "#calls .call")
	use(".hangup", `$("#no-calls")`, "#stage")
	ring(page, unit)
	use(".decline", `!$(".decline")`, "#stage")
	use(".chat", `$(".hangup")`, "#calls .call")
}

// unreadable lists the visible texts that have less than 4.5:1 contrast, or a word broken over two lines.
const unreadable = `
	const channels = (colour) => colour.match(/[\d.]+/g).map(Number);
	const luminance = (colour) => [0.2126, 0.7152, 0.0722].reduce((sum, weight, i) => {
		const c = channels(colour)[i] / 255;
		return sum + weight * (c <= 0.04045 ? c / 12.92 : ((c + 0.055) / 1.055) ** 2.4);
	}, 0.05);
	const behind = (e) => (channels(getComputedStyle(e).backgroundColor)[3] ?? 1) == 1 ? getComputedStyle(e).backgroundColor : behind(e.parentElement);
	const faults = [], texts = document.createTreeWalker(document.body, NodeFilter.SHOW_TEXT);
	while (texts.nextNode()) {
		const text = texts.currentNode, e = text.parentElement;
		if (!text.data.trim() || !e.checkVisibility() || e.closest("svg, :disabled")) continue;
		const [a, b] = [luminance(getComputedStyle(e).color), luminance(behind(e))];
		if (Math.max(a / b, b / a) < 4.5) faults.push("faint: " + text.data);
		for (const word of e.closest("#ladder") ? [] : text.data.matchAll(/\w+/g)) {
			const range = new Range();
			range.setStart(text, word.index);
			range.setEnd(text, word.index + word[0].length);
			if (new Set([...range.getClientRects()].map((box) => box.y)).size > 1) faults.push("broken: " + word[0]);
		}
	}
	for (const button of document.querySelectorAll("button")) {
		if (button.scrollWidth > button.clientWidth + 1) faults.push("cut off: " + button.innerText);
	}
	if (document.documentElement.scrollWidth > innerWidth) faults.push("the page scrolls sideways");
	[...new Set(faults)].join("; ")`

func textCanBeRead(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	b.join(b.client)
	page, unit := b.open(browser), b.user(unit7)
	must(b.join(unit).Transmit(b.ctx))
	ring(page, unit)
	must(0, unit.RaiseAlert(b.ctx, fire))
	must(0, b.client.RaiseAlert(b.ctx, fire))
	page.Wait(`$(".alert") && $(".own-alert.confirmed") && $(".tile")`)
	for _, scheme := range []string{"dark", "light"} {
		page.SetColourScheme(scheme)
		for _, width := range []int{320, 1280} {
			page.Resize(width, 700)
			if faults := page.Eval(unreadable); faults != "" {
				t.Errorf("%s, %d px: %v", scheme, width, faults)
			}
		}
	}
}

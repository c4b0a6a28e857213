package browsertest

import (
	"encoding/json"
	"fmt"
	"os"
	"testing"
)

// Page is a window. An uncaught exception or a breach of its content policy fails the test.
type Page struct {
	t               *testing.T
	browser         *Browser
	target, session string
}

// Open opens a window of 1440 by 900 pixels, which is closed when the test ends.
func (b *Browser) Open(t *testing.T, url string) *Page {
	t.Helper()
	var ids struct{ TargetID, SessionID string }
	check(t, b.call("", "Target.createTarget", object{"url": "about:blank", "newWindow": true}, &ids))
	check(t, b.call("", "Target.attachToTarget", object{"targetId": ids.TargetID, "flatten": true}, &ids))
	p := &Page{t, b, ids.TargetID, ids.SessionID}
	t.Cleanup(p.Close)
	p.call("Runtime.enable", nil, nil)
	p.call("Log.enable", nil, nil)
	p.call("Emulation.setFocusEmulationEnabled", object{"enabled": true}, nil)
	p.Resize(1440, 900)
	p.call("Page.navigate", object{"url": url}, nil)
	p.Wait(`location.href != "about:blank" && document.readyState == "complete"`)
	return p
}

func (p *Page) call(method string, params object, result any) {
	p.t.Helper()
	if params == nil {
		params = object{}
	}
	check(p.t, p.browser.call(p.session, method, params, result))
}

// Close closes the window, if it is still open.
func (p *Page) Close() {
	if p.target == "" {
		return
	}
	check(p.t, p.browser.call("", "Target.closeTarget", object{"targetId": p.target}, nil))
	p.target = ""
	for _, complaint := range p.browser.takeComplaints(p.session, "") {
		p.t.Errorf("the browser complains: %s", complaint)
	}
}

// ExpectComplaint waits for a complaint that the test has provoked, and forgives it.
func (p *Page) ExpectComplaint(text string) {
	p.t.Helper()
	Eventually(p.t, "the browser complains of "+text, func() bool { return len(p.browser.takeComplaints(p.session, text)) > 0 })
}

// SetColourScheme makes the system's scheme "light" or "dark".
func (p *Page) SetColourScheme(scheme string) {
	p.call("Emulation.setEmulatedMedia", object{"features": []object{{"name": "prefers-color-scheme", "value": scheme}}}, nil)
}

// Resize sets the size of the viewport.
func (p *Page) Resize(width, height int) {
	p.call("Emulation.setDeviceMetricsOverride", object{"width": width, "height": height, "deviceScaleFactor": 1, "mobile": false}, nil)
}

// Eval returns the value of a script, in which $(s) is the first visible element that the selector s matches.
func (p *Page) Eval(script string) any {
	p.t.Helper()
	var reply struct {
		Result           struct{ Value any }
		ExceptionDetails json.RawMessage
	}
	script = `{ const $ = (s) => [...document.querySelectorAll(s)].find((e) => e.checkVisibility()); ` + script + ` }`
	p.call("Runtime.evaluate", object{"expression": script, "returnByValue": true, "awaitPromise": true}, &reply)
	if reply.ExceptionDetails != nil {
		p.t.Fatalf("%s: %s", script, reply.ExceptionDetails)
	}
	return reply.Result.Value
}

// Wait waits until an expression is true.
func (p *Page) Wait(expression string) {
	p.t.Helper()
	if !poll(func() bool { return p.Eval("!!("+expression+")") == true }) {
		p.t.Fatalf("still waiting for %s in\n%s", expression, p.Eval("document.body.innerText"))
	}
}

// WaitText waits until a visible element shows a text.
func (p *Page) WaitText(selector, text string) {
	p.t.Helper()
	p.Wait(fmt.Sprintf("[...document.querySelectorAll(%q)].some((e) => e.checkVisibility() && e.innerText.includes(%q))", selector, text))
}

// WaitVideo waits until a canvas has shown five different pictures, none of them blank.
func (p *Page) WaitVideo(selector string) {
	p.t.Helper()
	p.Eval("window.seen = new Set(); 0")
	p.Wait(fmt.Sprintf(`((canvas) => {
		const pixels = canvas?.getContext("2d").getImageData(0, 0, canvas.width, canvas.height).data;
		const words = new Int32Array(pixels?.buffer);
		if (words.some((word) => word != words[0])) seen.add(words.reduce((sum, word) => (sum * 31 + word) | 0));
		return seen.size >= 5;
	})($(%q))`, selector))
}

// Screenshot writes the viewport as a PNG.
func (p *Page) Screenshot(path string) {
	p.t.Helper()
	var reply struct{ Data []byte }
	p.call("Page.captureScreenshot", nil, &reply)
	check(p.t, os.WriteFile(path, reply.Data, 0o644))
}

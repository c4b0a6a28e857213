package browsertest

import (
	"fmt"
	"time"
)

// input is a key or a mouse button that can be pressed and released.
type input struct {
	page     *Page
	method   string
	down, up string
	event    object
}

func (in input) send(kind string) {
	in.event["type"] = kind
	in.page.call(in.method, in.event, nil)
}

func (in input) hold() (release func()) {
	in.send(in.down)
	return func() { in.send(in.up) }
}

// tap gives the press and the release one timestamp, so that a slow machine cannot turn them into a long press.
func (in input) tap() {
	in.event["timestamp"] = float64(time.Now().UnixMicro()) / 1e6
	in.event["type"] = in.down
	_, err := in.page.browser.post(in.page.session, in.method, in.event)
	check(in.page.t, err)
	in.send(in.up)
}

func (p *Page) mouse(selector string) input {
	p.t.Helper()
	// A button that has just moved takes no click, as a user would not have aimed at it yet.
	p.Wait(fmt.Sprintf("$(%q) && !$(%[1]q).matches(':disabled, .settling')", selector))
	at, _ := p.Eval(fmt.Sprintf(`const e = $(%q); e.scrollIntoView({block: "nearest"});
		const box = e.getBoundingClientRect(); [box.x + box.width / 2, box.y + box.height / 2]`, selector)).([]any)
	return input{p, "Input.dispatchMouseEvent", "mousePressed", "mouseReleased", object{"x": at[0], "y": at[1], "button": "left", "clickCount": 1}}
}

func (p *Page) key(key string) input {
	return input{p, "Input.dispatchKeyEvent", "keyDown", "keyUp", object{
		"key": key, "text": map[string]string{"Enter": "\r", " ": " "}[key],
		"windowsVirtualKeyCode": map[string]int{"Tab": 9, "Enter": 13, " ": 32, "ArrowUp": 38, "ArrowDown": 40}[key],
	}}
}

// Press puts the mouse button down on an element, once that is visible, and returns what releases it.
func (p *Page) Press(selector string) (release func()) {
	p.t.Helper()
	return p.mouse(selector).hold()
}

// Click presses an element and lets go at once.
func (p *Page) Click(selector string) {
	p.t.Helper()
	p.mouse(selector).tap()
}

// DoubleClick clicks an element, waits until an expression is true, and clicks the same spot again.
func (p *Page) DoubleClick(selector, between string) {
	p.t.Helper()
	mouse := p.mouse(selector)
	mouse.tap()
	p.Wait(between)
	mouse.event["clickCount"] = 2
	mouse.tap()
}

// KeyDown puts down Tab, Enter, ArrowUp, ArrowDown or the space bar, and returns what releases it.
func (p *Page) KeyDown(key string) (release func()) { return p.key(key).hold() }

// TapKey presses such a key and lets go at once.
func (p *Page) TapKey(key string) { p.key(key).tap() }

// TabTo presses Tab until an element has the focus.
func (p *Page) TabTo(selector string) {
	p.t.Helper()
	p.Wait(fmt.Sprintf("$(%q)", selector))
	for range 60 {
		if p.Eval(fmt.Sprintf("document.activeElement == $(%q)", selector)) == true {
			return
		}
		p.TapKey("Tab")
	}
	p.t.Fatalf("Tab never reaches %s", selector)
}

// Type enters text where the focus is.
func (p *Page) Type(text string) { p.call("Input.insertText", object{"text": text}, nil) }

// ChooseFile gives a file to the first file input.
func (p *Page) ChooseFile(path string) {
	p.t.Helper()
	var reply struct{ Result struct{ ObjectID string } }
	p.call("Runtime.evaluate", object{"expression": `document.querySelector("input[type=file]")`}, &reply)
	p.call("DOM.setFileInputFiles", object{"objectId": reply.Result.ObjectID, "files": []string{path}}, nil)
}

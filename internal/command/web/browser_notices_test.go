package web

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

func noticeEndsWithItsTruth(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{Users: []clienttest.User{{ID: dispatch, Deny: clienttest.Denials{Peril: true}}}})
	call := b.join(b.client)
	page := b.open(browser)
	if call.Upgrade(b.ctx, client.PriorityOptions{Priority: client.ImminentPeril}) == nil {
		t.Fatal("the upgrade was not refused")
	}
	page.WaitText("#notices", "not changed")
	must(0, call.Upgrade(b.ctx, client.PriorityOptions{Priority: client.Emergency}))
	page.WaitText("#calls .priority", "Emergency")
	if notices := page.Eval(`document.querySelector("#notices").innerText`); notices != "" {
		t.Errorf("the page still says %q", notices)
	}
}

func confirmationInAnOutage(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{}, func(o *Options) { o.Client.Transport = client.TCP })
	page := b.open(browser)
	must(0, b.client.RaiseAlert(b.ctx, fire))
	page.WaitText("#own-alerts", "The server has it")
	b.server.Close()
	page.WaitText("#status", "Offline")
	text, _ := page.Eval(`document.body.innerText`).(string)
	if strings.Contains(text, "The server has it") || strings.Contains(text, "Affiliated") || !strings.Contains(text, "confirmed before") {
		t.Errorf("offline, the page says:\n%s", text)
	}
}

func reasonInPlainWords(t *testing.T, browser *browsertest.Browser) {
	b := newBench(t, clienttest.Options{})
	page := b.open(browser)
	submit(page, "#callee", "unti7")
	page.WaitText(".notice", "unti7")
	text, _ := page.Eval(`$(".notice").innerText`).(string)
	if strings.Contains(text, "INVITE") || !strings.Contains(text, "Check the name") {
		t.Fatalf("the page says %q", text)
	}
	page.Click(".notice summary")
	page.WaitText(".notice", "INVITE refused with 404")
}

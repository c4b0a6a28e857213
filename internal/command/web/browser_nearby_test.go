package web

import (
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// radioLink is the fire group's link in memory. Its alerts are repeated often, as a browser has no virtual time.
type radioLink struct {
	net     *memnet.Net
	timeout time.Duration // of an alert that is not heard
}

func newRadioLink() radioLink { return radioLink{memnet.New(1), 30 * time.Second} }

func (l radioLink) device(number byte) *offnetwork.Link {
	host := l.net.Host(netip.AddrFrom4([4]byte{192, 0, 2, number}))
	return must(offnetwork.New(offnetwork.Config{
		Interface: host.Addr().String(), Sockets: host, Groups: []offnetwork.Group{{ID: fire, Address: netip.MustParseAddr("239.255.0.1")}},
		Timers: map[string]time.Duration{"TFE1": l.timeout, "TFE2": 300 * time.Millisecond},
	}))
}

func (l radioLink) besideServer(o *Options) { o.Client.OffNetwork = l.device(1) }

func (l radioLink) withNoServer(o *Options) {
	o.Client = client.Config{User: dispatch, OffNetwork: l.device(1)}
}

func (l radioLink) unit7(b *bench) *client.Client {
	return b.user(unit7, func(c *client.Config) { *c = client.Config{User: unit7, OffNetwork: l.device(7)} })
}

func (l radioLink) setRange(inRange bool) { l.net.SetFaults(memnet.Faults{Partition: !inRange}) }

func mustNotSay(t *testing.T, page *browsertest.Page, untruths ...string) {
	t.Helper()
	text, _ := page.Eval(`document.body.innerText`).(string)
	for _, untruth := range untruths {
		if strings.Contains(strings.ToLower(text), untruth) {
			t.Errorf("the page says %q:\n%s", untruth, text)
		}
	}
}

func alertWithNoServer(t *testing.T, browser *browsertest.Browser) {
	link := newRadioLink()
	b := startBench(t, clienttest.NewServer(t, clienttest.Options{}), link.withNoServer)
	page := browser.Open(t, b.URL())
	page.WaitText("#status", "Off-network")
	holdUntil(page, "#raise", "#own-alerts", "NO device nearby has acknowledged it")
	link.unit7(b)
	page.WaitText("#own-alerts", "The device of unit7 nearby has it")
	page.WaitText("#ladder", "ALERT")
	mustNotSay(t, page, "offline", "server", "confirmed", "affiliate")

	submit(page, "#callee", "unit8")
	page.WaitText("#call-user .problem", "No address is known")

	link.setRange(false)
	b.command(command{Do: "stand-down"})
	page.WaitText("#notices", "No device nearby has acknowledged the end of your alert")
	page.Wait(`!$(".own-alert")`)
}

func alertLeftAtAServer(t *testing.T, browser *browsertest.Browser) {
	link, dir := newRadioLink(), t.TempDir()
	stored := func(o *Options) { o.Client.StateDir = dir }
	earlier := newBench(t, clienttest.Options{}, stored)
	must(0, earlier.client.RaiseAlert(earlier.ctx, fire))
	must(0, earlier.stop())

	b := startBench(t, earlier.server, link.withNoServer, stored)
	page := browser.Open(t, b.URL())
	page.WaitText("#own-alerts", "NO device nearby has acknowledged it")
	b.command(command{Do: "stand-down"})
	page.WaitText("#own-alerts", "told only when mcvideo starts with that server")
	mustNotSay(t, page, "you have stood down")
}

func alertThatIsNoLongerHeard(t *testing.T, browser *browsertest.Browser) {
	link := newRadioLink()
	link.timeout = time.Second
	b := startBench(t, clienttest.NewServer(t, clienttest.Options{}), link.withNoServer)
	page, unit := browser.Open(t, b.URL()), link.unit7(b)
	raise := func() {
		link.setRange(true)
		must(0, unit.RaiseAlert(b.ctx, fire))
		page.WaitText(".alert", "Heard from a device nearby")
	}
	lose := func() {
		link.setRange(false)
		page.WaitText(".alert", "NOT cancelled")
	}
	must(0, unit.SetLocation(client.Location{Latitude: 44.99, Longitude: 7}))
	raise()
	page.Wait(`!$(".alert .cancel")`)
	page.Click(".silence")
	lose()
	page.WaitText(".alert", "1.1 km S")
	page.WaitText("#alert-cue", "unit7 (no longer heard)")
	page.Wait(`$(".silence")`)

	raise()
	must(0, unit.CancelAlert(b.ctx, fire))
	page.Wait(`$("#no-alerts")`)
	raise()
	lose()
	b.command(command{Do: "dismiss-alert", Target: fire, User: unit7})
	page.Wait(`$("#no-alerts")`)
}

func alertThatOnlyADeviceHas(t *testing.T, browser *browsertest.Browser) {
	link := newRadioLink()
	b := newBench(t, clienttest.Options{Users: []clienttest.User{{ID: dispatch, Deny: clienttest.Denials{Alert: true}}}}, link.besideServer)
	page := b.open(browser)
	link.unit7(b)
	b.command(command{Do: "emergency"})
	page.WaitText("#own-alerts", "Your alert to fire FAILED at the server")
	page.WaitText("#own-alerts", "The device of unit7 nearby has it")

	// A new alert clears those that have failed, but this one is still going out.
	b.command(command{Do: "emergency", Target: "sip:rescue@example.org"})
	page.WaitText("#own-alerts", "Your alert to rescue FAILED")
	page.WaitText("#own-alerts", "The device of unit7 nearby has it")

	_ = b.stop() // it reports the alerts that the server lacks
	page.WaitText("#own-alerts", "Nothing is known of it")
	mustNotSay(t, page, "has it")
}

func callNearbyBesideAServer(t *testing.T, browser *browsertest.Browser) {
	link := newRadioLink()
	b := newBench(t, clienttest.Options{}, link.besideServer)
	page, unit := b.open(browser), link.unit7(b)
	if faults := page.Eval(unreadable); faults != "" {
		t.Error(faults)
	}
	page.Click(".nearby")
	page.WaitText("#calls .state", "Off-network group call · open")
	b.until("unit7 is in the call", func() bool { return len(unit.State().Calls) == 1 })

	b.command(command{Do: "emergency"})
	b.until("the call nearby is an emergency call", func() bool { return unit.State().Calls[0].Priority() == client.Emergency })
	page.WaitText(".group .pill", "Emergency")
	if calls := b.client.State().Calls; len(calls) != 1 {
		t.Errorf("the button has left %d calls", len(calls))
	}
}

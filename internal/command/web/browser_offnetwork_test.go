package web

import (
	"net/netip"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/command/memlink"
	"github.com/mcvideo/mcvideo/internal/test/browsertest"
)

func alertsWithNoServer(t *testing.T, browser *browsertest.Browser) {
	var tunnel memlink.Link
	device := func(user, address string) client.Config {
		return client.Config{User: user, OffNetwork: must(offnetwork.New(offnetwork.Config{
			Interface: address, Sockets: &tunnel, Groups: []offnetwork.Group{{ID: fire, Address: netip.MustParseAddr("239.255.0.1")}},
			Timers: map[string]time.Duration{"TFE1": 2 * time.Second, "TFE2": 200 * time.Millisecond},
		}))}
	}
	b := startBench(t, clienttest.NewServer(t, clienttest.Options{}), func(o *Options) { o.Client = device(dispatch, "192.0.2.1") })
	page := browser.Open(t, b.URL())
	page.WaitText("#status", "Off-network")
	holdUntil(page, "#raise", "#own-alerts", "No device nearby has it yet")

	unit := must(client.New(device(unit7, "192.0.2.7")))
	defer unit.Close()
	must(0, unit.Start(b.ctx))
	page.WaitText("#own-alerts", "A device nearby has your alert")
	must(0, unit.RaiseAlert(b.ctx, fire))
	page.WaitText("#alert-list", "from a device nearby")
	must(unit.CallGroup(b.ctx, fire, client.CallOptions{Priority: client.Emergency}))
	page.WaitText("#groups .pill", "Emergency")
	holdUntil(page, "#cancel", "#notices", "You have stood down")

	unit.Close()
	page.WaitText("#notices", "no longer heard. It was NOT cancelled")
}

//go:build bindings && linux

package test

import (
	"context"
	"fmt"
	"net/netip"
	"os"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
)

func TestTheBusTellsAnAlertThatIsNoLongerHeardFromOneThatIsCancelled(t *testing.T) {
	t.Parallel()
	subnet := 1 + os.Getpid()%254 // so that another run of the test is not heard
	address := netip.MustParseAddr(fmt.Sprintf("239.251.%d.1", subnet))
	p := newPipeline(t, nil, rareKeys+sink(strictServer(t), fmt.Sprintf("transmit=false settings=off-network-interface=127.2.%d.7", subnet)))
	p.do(fmt.Sprint("cam off-network ", address), "pipeline state PLAYING")

	link, err := offnetwork.New(offnetwork.Config{
		Interface: fmt.Sprintf("127.2.%d.9", subnet), Groups: []offnetwork.Group{{ID: group, Address: address}},
		Timers: map[string]time.Duration{"TFE2": 200 * time.Millisecond},
	})
	check(t, err)
	unit, err := client.New(client.Config{User: unit9, OffNetwork: link})
	check(t, err)
	defer unit.Close()
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	check(t, unit.Start(ctx))

	check(t, unit.RaiseAlert(ctx, group))
	p.expect(`alert-raised.*off-network=\(boolean\)true`)
	check(t, unit.CancelAlert(ctx, group))
	p.expect(`alert-cancelled.*off-network=\(boolean\)true;`)

	check(t, unit.RaiseAlert(ctx, group))
	check(t, unit.DismissAlert(group))
	p.expect(`alert-cancelled.*timed-out=\(boolean\)true`)
}

package offnetwork_test

import (
	"net/netip"
	"slices"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	unit7 = "sip:unit7@example.org"
	unit8 = "sip:unit8@example.org"
	unit9 = "sip:unit9@example.org"
	fire  = "sip:fire@example.org"
)

var fireAddr = netip.MustParseAddr("239.255.0.1")

// tunnel is devices on one link in memory, on virtual time.
type tunnel struct {
	*testing.T
	net   *memnet.Net
	hosts byte
}

func inTunnel(t *testing.T, test func(w *tunnel)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		w := &tunnel{T: t, net: memnet.New(1), hosts: 1}
		w.net.SetFaults(memnet.Faults{Delay: 2 * time.Millisecond})
		test(w)
	})
}

func (w *tunnel) newHost() *memnet.Host {
	w.hosts++
	return w.net.Host(netip.AddrFrom4([4]byte{192, 0, 2, w.hosts}))
}

// setting changes a device's configuration.
type setting func(*client.Config, *offnetwork.Config)

// device is a client of the fire group with no server, and the events that it has given.
type device struct {
	*client.Client
	t    *testing.T
	host *memnet.Host
	link *offnetwork.Link

	mu     sync.Mutex
	events []client.Event // not yet taken
}

func (w *tunnel) unstarted(user string, settings ...setting) *device {
	w.Helper()
	d := &device{t: w.T, host: w.newHost()}
	cfg := client.Config{User: user, Network: d.host, OnEvent: d.record}
	nearby := offnetwork.Config{Interface: d.host.Addr().String(), Sockets: d.host, Groups: []offnetwork.Group{{ID: fire, Address: fireAddr}}}
	for _, change := range settings {
		change(&cfg, &nearby)
	}
	d.link = must(offnetwork.New(nearby))(w.T)
	cfg.OffNetwork = d.link
	d.Client = must(client.New(cfg))(w.T)
	w.Cleanup(func() { d.Close() })
	return d
}

func (w *tunnel) device(user string, settings ...setting) *device {
	w.Helper()
	d := w.unstarted(user, settings...)
	check(w.T, d.Start(w.Context()))
	return d
}

// inject sends messages to MONP's port at an address, from a host that is no client.
func (w *tunnel) inject(to netip.Addr, messages ...monp.Message) {
	w.Helper()
	host := w.newHost()
	conn := must(host.ListenPacket(w.Context(), "udp", ":8809"))(w.T)
	defer conn.Close()
	for _, m := range messages {
		must(conn.WriteTo(must(m.Marshal())(w.T), udpAddr(to)))(w.T)
	}
}

func (d *device) record(e client.Event) {
	d.mu.Lock()
	defer d.mu.Unlock()
	d.events = append(d.events, e)
}

// taken removes and returns a device's events of one type so far.
func taken[E client.Event](d *device) (found []E) {
	synctest.Wait()
	d.mu.Lock()
	defer d.mu.Unlock()
	d.events = slices.DeleteFunc(d.events, func(e client.Event) bool {
		wanted, ok := e.(E)
		if ok {
			found = append(found, wanted)
		}
		return ok
	})
	return found
}

// only is taken for exactly one event.
func only[E client.Event](d *device) E {
	d.t.Helper()
	found := taken[E](d)
	if len(found) != 1 {
		d.t.Fatalf("got %d events of %T: %+v", len(found), *new(E), found)
	}
	return found[0]
}

// settle lets virtual time pass.
func settle(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		check(t, err)
		return value
	}
}

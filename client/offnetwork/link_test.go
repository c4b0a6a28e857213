package offnetwork_test

import (
	"errors"
	"net"
	"net/netip"
	"strings"
	"sync/atomic"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func udpAddr(addr netip.Addr) net.Addr {
	return net.UDPAddrFromAddrPort(netip.AddrPortFrom(addr, 8809))
}

func TestSocketsAreOpenOnlyFromStartToClose(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		d := w.unstarted(unit7)
		before := d.host.OpenSockets()
		check(t, d.Start(w.Context()))
		running := d.host.OpenSockets()
		d.Close()
		if after := d.host.OpenSockets(); before != 0 || running != 2 || after != 0 {
			t.Errorf("%d sockets, then %d, then %d", before, running, after)
		}
	})
}

// lateSockets are those of an interface that is not up at first.
type lateSockets struct {
	offnetwork.Sockets
	up atomic.Bool
}

func (s *lateSockets) ListenUnicast(local netip.AddrPort) (net.PacketConn, error) {
	if !s.up.Load() {
		return nil, syscall.EADDRNOTAVAIL
	}
	return s.Sockets.ListenUnicast(local)
}

func TestAnInterfaceThatComesUpLateIsReportedOnceAndThenUsed(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		late := new(lateSockets)
		d := w.device(unit7, func(_ *client.Config, nearby *offnetwork.Config) {
			late.Sockets = nearby.Sockets
			nearby.Sockets = late
		})
		settle(time.Minute)
		if problem := only[client.Problem](d); !errors.Is(problem.Err, syscall.EADDRNOTAVAIL) {
			t.Errorf("got %v", problem.Err)
		}
		late.up.Store(true)
		settle(time.Second)
		if open := d.host.OpenSockets(); open != 2 {
			t.Errorf("%d sockets", open)
		}
	})
}

func TestOneDevicesFloodShutsOutNoOther(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var read atomic.Int32
		w.device(unit7, func(cfg *client.Config, _ *offnetwork.Config) {
			cfg.Trace = func(p client.Packet) {
				if p.Protocol == client.ProtocolMONP && !p.Outgoing {
					read.Add(1)
				}
			}
		})
		flood := make([]monp.Message, 1000)
		for i := range flood {
			flood[i] = monp.Message{Type: monp.GroupCallProbe, Group: fire}
		}
		w.inject(fireAddr, flood...)
		w.inject(fireAddr, flood[0])
		settle(time.Second)
		if got := read.Load(); got != 64+1 {
			t.Errorf("%d messages were read", got)
		}
	})
}

func TestANilLinkIsNamed(t *testing.T) {
	var link *offnetwork.Link
	_, err := client.New(client.Config{User: unit7, OffNetwork: link})
	if wrong, named := errors.AsType[*client.ConfigError](err); !named || wrong.Field != "OffNetwork" {
		t.Errorf("got %v", err)
	}
}

func TestAPeerOfAnotherIPVersionIsNamed(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		seven := w.device(unit7)
		check(t, seven.link.SetPeer(unit8, netip.MustParseAddr("2001:db8::8")))
		_, err := seven.Place(client.PrivateCall, unit8, client.CallOptions{})
		seven.wantError(err, nil, "another IP version")
	})
}

func TestAWrongSettingIsNamed(t *testing.T) {
	groups := func(groups ...offnetwork.Group) offnetwork.Config {
		return offnetwork.Config{Interface: "wlan0", Groups: groups}
	}
	good := offnetwork.Group{ID: fire, Address: fireAddr}
	for cause, cfg := range map[string]offnetwork.Config{
		`one interface, not ""`:        {},
		`one interface, not "0.0.0.0"`: {Interface: "0.0.0.0"},
		"URI":                          groups(offnetwork.Group{ID: "fire", Address: fireAddr}),
		"want a multicast address":     groups(offnetwork.Group{ID: fire, Address: netip.MustParseAddr("192.0.2.1")}),
		"one IP version":               groups(good, offnetwork.Group{ID: unit9, Address: netip.MustParseAddr("ff15::1")}),
		"twice":                        groups(good, good),
		`not "tfg1"`:                   {Interface: "wlan0", Timers: map[string]time.Duration{"tfg1": time.Second}},
		`"TFG1" and 150ns`:             {Interface: "wlan0", Timers: map[string]time.Duration{"TFG1": 150}},
		`"C201" and 0`:                 {Interface: "wlan0", Counters: map[string]int{"C201": 0}},
		"negative":                     groups(offnetwork.Group{ID: fire, Address: fireAddr, MaxDuration: -1}),
	} {
		_, err := offnetwork.New(cfg)
		if _, named := errors.AsType[*client.ConfigError](err); !named || !strings.Contains(err.Error(), cause) {
			t.Errorf("got %v, want %q", err, cause)
		}
	}
}

package conform

import (
	"net/netip"
	"testing"
	"testing/synctest"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/memnet"
)

// simulate plays one case in memory, on virtual time.
func simulate(t *testing.T, id string, transport client.Transport, configure func(*client.Config)) (result Result) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		net := memnet.New(1)
		server, device := net.Host(netip.MustParseAddr("192.0.2.1")), net.Host(netip.MustParseAddr("192.0.2.7"))
		report, err := Run(t.Context(), Options{
			Cases: []string{id}, Transport: transport, Network: server, Listen: netip.AddrPortFrom(server.Addr(), 5060),
			Configure: func(cfg *client.Config) {
				if cfg.Network = device; configure != nil {
					configure(cfg)
				}
			},
		})
		if err != nil {
			t.Fatal(err)
		}
		if open := server.OpenSockets() + device.OpenSockets(); open != 0 {
			t.Errorf("%d sockets are left open", open)
		}
		result = report.Results[0]
	})
	return result
}

// passes plays cases in memory over UDP.
func passes(t *testing.T, ids ...string) {
	t.Helper()
	for _, id := range ids {
		if err := simulate(t, id, client.UDP, nil).Err(); err != nil {
			t.Error(err)
		}
	}
}

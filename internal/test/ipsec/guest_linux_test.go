package ipsec

import (
	"context"
	"flag"
	"fmt"
	"net/netip"
	"os/exec"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/milenage"
	"github.com/mcvideo/mcvideo/client/xfrm"
	"github.com/mcvideo/mcvideo/internal/test/netns"
)

var inGuest = flag.Bool("ipsec.guest", false, "this is the guest of .ci/ipsec, whose eth0 and eth1 are joined to each other")

const (
	patience = 40 * time.Second
	fire     = "sip:fire@example.org"
)

// vector is an AKA challenge with what it gives.
type vector struct{ nonce, res, ck, ik string }

// vectors returns the first test set of TS 35.208, and one with that K and OPc which was worked out with openssl.
func vectors() []vector {
	return []vector{
		{"I1U8vpY3qJ0hiuZNrke/NVXzKLQ1d7m5Sp/6w1Tfr7M=", "a54211d5e3ba50bf", "b40ba9a3c58b2a05bbf0d987b21bf8cb", "f769bcd751044604127672711c6d3441"},
		{"wA1gMQPc7lLER4EZSUIC6HaHcvpbDLm5btvP0MFARSM=", "0d36b3d6c4be6e90", "e503ef5e68e6395674d21feeb05a1439", "67c6a0c05940e256b1a3b294e34909ff"},
	}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func eventually(t *testing.T, what string, holds func() bool) {
	t.Helper()
	for end := time.Now().Add(patience); !holds(); time.Sleep(100 * time.Millisecond) {
		if time.Now().After(end) {
			t.Fatalf("it never held that %s", what)
		}
	}
}

// ip runs iproute2's commands in a namespace.
func ip(t *testing.T, in *netns.Namespace, format string, args ...any) {
	t.Helper()
	check(t, in.Run(t, fmt.Sprintf(format, args...), "ip", "-batch", "-"))
}

// network returns the namespace of the P-CSCF, which has eth1. The client is in the guest's own, with eth0.
func network(t *testing.T) *netns.Namespace {
	if !*inGuest {
		t.Skip("this needs a kernel with ESP: run .ci/ipsec")
	}
	core := netns.New(t)
	ip(t, nil, "link set eth1 netns %s\naddr replace 192.0.2.7/24 dev eth0\naddr replace 2001:db8::7/64 dev eth0 nodad\nlink set eth0 up\n", core.Path())
	ip(t, core, "addr add 192.0.2.1/24 dev eth1\naddr add 2001:db8::1/64 dev eth1 nodad\nlink set eth1 up\nlink set lo up\n")
	t.Cleanup(func() { check(t, core.Do(exec.Command("ip", "link", "set", "eth1", "netns", "1").Run)) })
	return core
}

// associations counts those of the client, as iproute2 sees them.
func associations(t *testing.T) int {
	t.Helper()
	list, err := exec.Command("ip", "xfrm", "state").Output()
	check(t, err)
	return strings.Count(string(list), "proto esp")
}

func newClient(t *testing.T, server netip.AddrPort, transport client.Transport) *client.Client {
	t.Helper()
	sim, err := milenage.New(milenage.Config{K: "465b5ce8b199b49faa5f0a2ee238a6bc", OPc: "cd63cb71954a9f4e48a5994e37a02baf"})
	check(t, err)
	c, err := client.New(client.Config{
		Server: server.String(), Transport: transport, User: "sip:unit7@example.org", PSI: "sip:mcvideo@example.org",
		AuthUser: "001@example.org", SIM: sim, SecurityAgreement: client.SecurityAgreement{Mechanism: "ipsec-3gpp", IPsec: xfrm.New()},
		OnEvent: func(e client.Event) {
			if status, ok := e.(client.StatusChanged); ok && !status.Online {
				fmt.Println("offline:", status.Err)
			}
		},
	})
	check(t, err)
	t.Cleanup(func() { c.Close() })
	return c
}

func TestAgainstIproute2(t *testing.T) {
	core := network(t)
	for i, c := range []struct {
		addr       string
		transport  client.Transport
		encryption string
	}{
		{"192.0.2.1", client.UDP, "aes-cbc"},
		{"192.0.2.1", client.TCP, "null"},
		{"2001:db8::1", client.UDP, "null"},
		{"2001:db8::1", client.TCP, "aes-cbc"},
	} {
		t.Run(fmt.Sprint(c), func(t *testing.T) {
			ctx, cancel := context.WithTimeout(t.Context(), 3*patience)
			defer cancel()
			p := newPCSCF(t, core, netip.MustParseAddr(c.addr), uint16(6000+100*i), c.encryption)
			device := newClient(t, p.at(p.base), c.transport)
			check(t, device.Start(ctx))
			exchange := func(alert func(context.Context, string) error, sets int) {
				t.Helper()
				eventually(t, "the client has four associations", func() bool { return associations(t) == 4 })
				check(t, alert(ctx, fire))
				p.ask(t, "udp", sets)
				p.ask(t, "tcp", sets)
			}
			exchange(func(ctx context.Context, group string) error { return device.RaiseAlert(ctx, group) }, 1)
			p.renew(t)
			exchange(func(ctx context.Context, group string) error { return device.CancelAlert(ctx, group) }, 2)
			p.askInTheClear(t)
			check(t, device.Shutdown(ctx))
			eventually(t, "the client has no association", func() bool { return associations(t) == 0 })
		})
	}
}

package socket

import (
	"bytes"
	"context"
	"errors"
	"net"
	"net/netip"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

var loopback = netip.MustParseAddr("127.0.0.1")

func listen(t *testing.T, addr netip.Addr, fast bool) *Conn {
	t.Helper()
	c, err := Listen(&network.System{}, netip.AddrPortFrom(addr, 0))
	if err != nil && addr.Is6() {
		t.Skip("no IPv6 loopback:", err)
	} else if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	if !fast {
		c.fast = nil
	}
	return c
}

// streaming is a socket that has been readied to send a stream.
func streaming(t *testing.T, addr netip.Addr) *Conn {
	t.Helper()
	c := listen(t, addr, true)
	c.ExpectStream()
	return c
}

// crossing sends datagrams of awkward sizes as batches, and checks that the same bytes come, in order.
// Each of between is called after one round of them.
func crossing(t *testing.T, from, to *Conn, between ...func()) {
	t.Helper()
	sizes := slices.Concat([]int{30}, slices.Repeat([]int{1200}, 20), []int{1, 1200, 1201, 700, 700, 700, MaxDatagram + 1, MaxDatagram, 9})
	got := make(chan datagram, len(sizes))
	to.ExpectBursts()
	for round := range 3 {
		var batch Batch
		var want [][]byte
		for i, size := range sizes {
			data := bytes.Repeat([]byte{byte(round), byte(i), 7}, size)[:size]
			if batch.Add(data); size <= MaxDatagram {
				want = append(want, data)
			}
		}
		if err := from.WriteBatch(&batch, to.Local); err != nil {
			t.Fatal(err)
		}
		if round == 0 { // so that it finds a burst waiting, and reads the later rounds in large batches
			to.Serve(func(_ time.Time, data []byte, source netip.AddrPort) { got <- datagram{bytes.Clone(data), source} })
		}
		for i := range want {
			select {
			case d := <-got:
				if !bytes.Equal(d.data, want[i]) || d.to != from.Local {
					t.Fatalf("round %d, datagram %d: %d bytes from %v, want %d", round, i, len(d.data), d.to, len(want[i]))
				}
			case <-time.After(30 * time.Second):
				t.Fatalf("round %d: datagram %d did not come", round, i)
			}
		}
		if round < len(between) {
			between[round]()
		}
	}
}

func TestEveryPathCarriesTheSameBytes(t *testing.T) {
	for _, addr := range []netip.Addr{loopback, netip.IPv6Loopback()} {
		for name, fast := range map[string][2]bool{
			"fast to fast": {true, true}, "fast to portable": {true, false},
			"portable to fast": {false, true}, "portable to portable": {false, false},
		} {
			t.Run(addr.String()+"/"+name, func(t *testing.T) { crossing(t, listen(t, addr, fast[0]), listen(t, addr, fast[1])) })
		}
		t.Run(addr.String()+"/streaming", func(t *testing.T) { crossing(t, streaming(t, addr), streaming(t, addr)) })
	}
}

// choosy gives out only ports of its own choice, and only so many.
type choosy struct {
	network.Network
	left int
}

func (n *choosy) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	if !strings.HasSuffix(address, ":0") || n.left == 0 {
		return nil, errors.New("refused")
	}
	n.left--
	return n.Network.ListenPacket(ctx, kind, address)
}

func TestListenPairSettlesForAnyPortsAndLeaksNone(t *testing.T) {
	addr := netip.MustParseAddr("192.0.2.1")
	for left, want := range map[int]int{0: 0, 3: 0, 8: 0, 9: 2} {
		host := memnet.New(1).Host(addr)
		_, _, err := ListenPair(&choosy{host, left}, addr)
		if host.OpenSockets() != want || (err == nil) != (want == 2) {
			t.Errorf("with %d ports: %d are open, and the error is %v", left, host.OpenSockets(), err)
		}
	}
}

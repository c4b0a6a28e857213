package memnet

import (
	"io"
	"net"
	"os"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

// arrivesWithin reads size bytes from a stream, for up to a minute.
func arrivesWithin(c net.Conn, size int) error {
	_ = c.SetReadDeadline(time.Now().Add(time.Minute))
	_, err := io.ReadFull(c, make([]byte, size))
	return err
}

func TestMTUDropsALargeDatagram(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{MTU: 1400})
		far := must(b.ListenPacket(t.Context(), "udp", ":5060"))
		near := must(a.DialContext(t.Context(), "udp", "10.0.0.2:5060"))
		for _, size := range []int{1373, 4000, 1372} {
			must(near.Write(make([]byte, size)))
		}
		size, _, err := far.ReadFrom(make([]byte, 4096))
		is(t, err, nil)
		equal(t, size, 1372)
	})
}

func TestMTUStallsOneDirectionOfAStreamWhileItLasts(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{MTU: 1400})
		near, far := connected(t, a, b)
		must(near.Write(make([]byte, 1348)))
		is(t, arrivesWithin(far, 1348), nil)
		time.Sleep(ms)
		must(near.Write(make([]byte, 1349)))
		time.Sleep(ms)
		must(near.Write([]byte{1}))
		is(t, arrivesWithin(far, 1), os.ErrDeadlineExceeded)
		must(far.Write([]byte{1}))
		is(t, arrivesWithin(near, 1), nil)
		n.ClearFaults()
		is(t, arrivesWithin(far, 1350), nil)
	})
}

func TestEitherEndLowersTheMSSOfBothDirections(t *testing.T) {
	for _, mss := range []struct{ dialler, listener int }{{536, 0}, {0, 536}} {
		bubble(t, func(t *testing.T, n *Net, a, b *Host) {
			n.SetFaults(Faults{MTU: 576})
			listening, _ := network.WithMSS(t.Context(), mss.listener)
			dialling, _ := network.WithMSS(t.Context(), mss.dialler)
			l := must(b.Listen(listening, "tcp", ":0"))
			near := must(a.DialContext(dialling, "tcp", l.Addr().String()))
			far := must(l.Accept())
			must(near.Write(make([]byte, 9000)))
			must(far.Write(make([]byte, 9000)))
			is(t, arrivesWithin(far, 9000), nil)
			is(t, arrivesWithin(near, 9000), nil)
		})
	}
}

func TestSmallWritesAreJoinedAsLinuxJoinsThem(t *testing.T) {
	for name, c := range map[string]struct {
		writes int
		pause  time.Duration
		want   error
	}{
		"in one instant":      {2, 0, os.ErrDeadlineExceeded},
		"apart":               {10, ms, nil},
		"beyond the window":   {12, ms, os.ErrDeadlineExceeded},
		"as fast as the acks": {30, 20 * ms, nil},
	} {
		t.Run(name, func(t *testing.T) {
			bubble(t, func(t *testing.T, n *Net, a, b *Host) {
				n.SetFaults(Faults{MTU: 576, Delay: 50 * ms})
				near, far := connected(t, a, b)
				for range c.writes {
					must(near.Write(make([]byte, 500)))
					time.Sleep(c.pause)
				}
				is(t, arrivesWithin(far, 500*c.writes), c.want)
			})
		})
	}
}

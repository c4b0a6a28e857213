package memnet

import (
	"context"
	"os"
	"syscall"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
)

func TestDropFragmentsPassesWhatFitsOnePacket(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{DropFragments: true})
		far := must(b.ListenPacket(t.Context(), "udp", ":5060"))
		near := must(a.DialContext(t.Context(), "udp", "10.0.0.2:5060"))
		must(near.Write(make([]byte, 1473)))
		must(near.Write(make([]byte, 1472)))
		size, _, err := far.ReadFrom(make([]byte, 4096))
		is(t, err, nil)
		equal(t, size, 1472)
	})
}

func TestADatagramIsLostWithAnyOfItsFragments(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Loss: 0.2})
		far := must(b.ListenPacket(t.Context(), "udp", ":5060"))
		near := must(a.DialContext(t.Context(), "udp", "10.0.0.2:5060"))
		arrived, datagram := 0, make([]byte, 5000)
		for range 1000 {
			must(near.Write(datagram))
			is(t, far.SetReadDeadline(time.Now().Add(time.Second)), nil)
			if _, _, err := far.ReadFrom(datagram); err == nil {
				arrived++
			}
		}
		if arrived < 360 || arrived > 460 {
			t.Errorf("%d of 1000 datagrams of four fragments arrived, want about 410", arrived)
		}
	})
}

func TestDialsAreRefusedOrDropped(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		address := must(b.Listen(t.Context(), "tcp", ":5060")).Addr().String()
		ctx, cancel := context.WithTimeout(t.Context(), time.Minute)
		defer cancel()
		n.SetFaults(Faults{RefusePort: 5060})
		_, err := a.DialContext(ctx, "tcp", address)
		is(t, err, syscall.ECONNREFUSED)
		n.SetFaults(Faults{DropPort: 5060})
		_, err = a.DialContext(ctx, "tcp", address)
		is(t, err, context.DeadlineExceeded)
	})
}

func TestANATForgetsAStreamThatNeitherEndUses(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{ForgetAfter: 10 * time.Second})
		near, far := connected(t, a, b)
		time.Sleep(9 * time.Second)
		must(far.Write([]byte{1}))
		time.Sleep(9 * time.Second)
		must(near.Write([]byte{1}))
		is(t, arrivesWithin(far, 1), nil)
		time.Sleep(11 * time.Second)
		must(near.Write([]byte{1}))
		is(t, arrivesWithin(far, 1), os.ErrDeadlineExceeded)
	})
}

func TestSlowStartDoublesTheWindowAndStartsOverAfterAPause(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		const mss = 536
		n.SetFaults(Faults{Delay: 50 * ms, SlowStart: true})
		l := must(b.Listen(t.Context(), "tcp", ":0"))
		dialling, _ := network.WithMSS(t.Context(), mss)
		near := must(a.DialContext(dialling, "tcp", l.Addr().String()))
		far := must(l.Accept())
		for _, c := range []struct {
			segments int
			want     time.Duration
		}{{10, 50 * ms}, {30, 150 * ms}, {11, 150 * ms}, {31, 250 * ms}} {
			began, size := time.Now(), c.segments*(mss-tcpTimestamps)
			must(near.Write(make([]byte, size)))
			is(t, arrivesWithin(far, size), nil)
			equal(t, time.Since(began), c.want)
			time.Sleep(time.Second)
		}
	})
}

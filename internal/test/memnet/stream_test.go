package memnet

import (
	"bytes"
	"context"
	"io"
	"math/rand/v2"
	"net"
	"os"
	"syscall"
	"testing"
	"testing/synctest"
	"time"
)

func connected(t *testing.T, a, b *Host) (near, far net.Conn) {
	l := must(b.Listen(t.Context(), "tcp", ":0"))
	defer l.Close()
	return must(a.DialContext(t.Context(), "tcp", l.Addr().String())), must(l.Accept())
}

func TestStreamIsWholeAndInOrderUnderFaults(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Loss: 0.3, Duplication: 0.3, Delay: 10 * ms, Jitter: 50 * ms, Rate: 1e6, Split: true})
		near, far := connected(t, a, b)
		equal(t, far.RemoteAddr().String(), near.LocalAddr().String())
		sent := make([]byte, 2*Window)
		must(rand.NewChaCha8([32]byte{}).Read(sent))
		go func() {
			must(near.Write(sent))
			near.Close()
		}()
		equal(t, bytes.Equal(must(io.ReadAll(far)), sent), true)
		_, err := far.Write([]byte("late"))
		is(t, err, syscall.EPIPE)
		far.Close()
		equal(t, a.OpenSockets()+b.OpenSockets(), 0)
	})
}

func TestReadsJoinWritesUnlessTheLinkSplits(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		near, far := connected(t, a, b)
		buf := make([]byte, 4096)
		must(near.Write(buf[:1000]))
		must(near.Write(buf[:1000]))
		equal(t, must(far.Read(buf)), 2000)
		n.SetFaults(Faults{Split: true})
		must(near.Write(buf[:1000]))
		equal(t, must(far.Read(buf)) < 1000, true)
	})
}

func TestWriteWaitsForTheWindow(t *testing.T) {
	bubble(t, func(t *testing.T, _ *Net, a, b *Host) {
		near, far := connected(t, a, b)
		is(t, near.SetWriteDeadline(time.Now().Add(time.Second)), nil)
		written, err := near.Write(make([]byte, Window+1))
		is(t, err, os.ErrDeadlineExceeded)
		equal(t, written, Window)

		is(t, near.SetWriteDeadline(time.Time{}), nil)
		time.AfterFunc(ms, func() { far.Close() })
		_, err = near.Write([]byte{1})
		is(t, err, syscall.EPIPE)
	})
}

func TestConcurrentWritesDoNotInterleave(t *testing.T) {
	bubble(t, func(t *testing.T, _ *Net, a, b *Host) {
		near, far := connected(t, a, b)
		for i := range byte(4) {
			go func() { must(near.Write(bytes.Repeat([]byte{i}, 2*Window))) }()
		}
		synctest.Wait()
		buf := make([]byte, 2*Window)
		for range 4 {
			must(io.ReadFull(far, buf))
			equal(t, bytes.Count(buf, buf[:1]), len(buf))
		}
	})
}

func TestDialTakesARoundTripOrIsRefused(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		n.SetFaults(Faults{Delay: 30 * ms})
		start := time.Now()
		connected(t, a, b)
		equal(t, time.Since(start), 60*ms)
		for _, address := range []string{"10.0.0.2:1", "10.0.0.9:1"} {
			_, err := a.DialContext(t.Context(), "tcp", address)
			is(t, err, syscall.ECONNREFUSED)
		}
	})
}

func TestPartitionHoldsStreamsAndDials(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		near, far := connected(t, a, b)
		buf, start := make([]byte, 16), time.Now()
		must(near.Write([]byte("before")))
		n.SetFaults(Faults{Partition: true})
		must(near.Write([]byte("during")))
		equal(t, string(buf[:must(far.Read(buf))]), "before")

		ctx, cancel := context.WithTimeout(t.Context(), time.Second)
		defer cancel()
		_, err := a.DialContext(ctx, "tcp", "10.0.0.2:1")
		is(t, err, context.DeadlineExceeded)

		time.AfterFunc(time.Second, n.ClearFaults)
		go connected(t, a, b) // the bubble fails if this stays held
		equal(t, string(buf[:must(far.Read(buf))]), "during")
		equal(t, time.Since(start), 2*time.Second)
		synctest.Wait()
	})
}

func TestReset(t *testing.T) {
	bubble(t, func(t *testing.T, n *Net, a, b *Host) {
		near, far := connected(t, a, b)
		other, _ := connected(t, a, a)
		time.AfterFunc(ms, func() { n.ResetStreamsBetween(b.Addr(), a.Addr()) })
		_, err := far.Read(make([]byte, 1))
		is(t, err, syscall.ECONNRESET)
		_, err = near.Write([]byte{1})
		is(t, err, syscall.ECONNRESET)
		must(other.Write([]byte{1}))
		n.ResetStreams()
		_, err = other.Write([]byte{1})
		is(t, err, syscall.ECONNRESET)
	})
}

func TestClosingAListenerEndsAcceptAndResetsItsBacklog(t *testing.T) {
	bubble(t, func(t *testing.T, _ *Net, a, b *Host) {
		l := must(b.Listen(t.Context(), "tcp", ":5060"))
		c := must(a.DialContext(t.Context(), "tcp", "10.0.0.2:5060"))
		l.Close()
		_, err := c.Read(make([]byte, 1))
		is(t, err, syscall.ECONNRESET)

		l = must(b.Listen(t.Context(), "tcp", ":5060"))
		time.AfterFunc(ms, func() { l.Close() })
		_, err = l.Accept()
		is(t, err, net.ErrClosed)
	})
}

package socket

import (
	"net/netip"
	"runtime"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestAShutSocketNeitherSendsNorDelivers(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		addr := netip.MustParseAddr("192.0.2.1")
		ours, theirs, err := ListenPair(memnet.New(1).Host(addr), addr)
		if err != nil {
			t.Fatal(err)
		}
		defer ours.Close()
		defer theirs.Close()
		var delivered atomic.Int32
		count := func(time.Time, []byte, netip.AddrPort) { delivered.Add(1) }
		ours.Serve(count)
		theirs.Serve(count)
		exchange := func() int32 {
			ours.Post([]byte("posted"), theirs.Local)
			_ = ours.Write([]byte("written"), theirs.Local)
			theirs.Post([]byte("grant"), ours.Local)
			time.Sleep(time.Second)
			return delivered.Swap(0)
		}
		if n := exchange(); n != 3 {
			t.Fatalf("%d datagrams crossed before Shut, want 3", n)
		}
		ours.Shut()
		if n := exchange(); n != 0 {
			t.Errorf("%d datagrams crossed after Shut", n)
		}
	})
}

func TestShutWaitsForAHandlerThatIsRunning(t *testing.T) {
	for _, fast := range []bool{true, false} {
		c, other := listen(t, loopback, fast), listen(t, loopback, fast)
		entered := make(chan struct{})
		var returned atomic.Bool
		c.Serve(func(time.Time, []byte, netip.AddrPort) {
			close(entered)
			for c.Write(nil, other.Local) == nil { // until Shut has begun
				runtime.Gosched()
			}
			for range 1000 { // so that a Shut which does not wait returns first
				runtime.Gosched()
			}
			returned.Store(true)
		})
		other.Post([]byte("packet"), c.Local)
		<-entered
		c.Shut()
		if !returned.Load() {
			t.Errorf("fast path %v: Shut returned while the handler ran", fast)
		}
	}
}

package budget

import (
	"net/netip"
	"runtime"
	"runtime/metrics"
	"slices"
	"strings"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

const (
	unit7 = "sip:unit7@example.org"
	fire  = "sip:fire@example.org"
)

func must[T any](value T, err error) func(*testing.T) T {
	return func(t *testing.T) T {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return value
	}
}

func start(t *testing.T, cfg client.Config) *client.Client {
	c := must(client.New(cfg))(t)
	t.Cleanup(func() { c.Close() })
	return must(c, c.Start(t.Context()))(t)
}

// registrar accepts every request. Unlike the simulated server it has no timer, so it wakes only when asked.
type registrar struct {
	mu    sync.Mutex
	heard map[string]int
}

func (r *registrar) serve(conn network.UDPConn) {
	for buf := make([]byte, 1<<14); ; {
		n, from, err := conn.ReadFromUDPAddrPort(buf)
		if err != nil {
			return
		}
		if req, err := message.Parse(buf[:n]); err == nil {
			r.mu.Lock()
			r.heard[req.Method]++
			r.mu.Unlock()
			res := message.NewResponse(req, 200, "tag")
			res.Add("Contact", req.Get("Contact"))
			res.Add("Expires", "600")
			res.Add("SIP-ETag", "1")
			_, _ = conn.WriteToUDPAddrPort(res.Bytes(), from)
		}
	}
}

// take returns the requests since it was last called, by method.
func (r *registrar) take() map[string]int {
	r.mu.Lock()
	defer r.mu.Unlock()
	heard := r.heard
	r.heard = map[string]int{}
	return heard
}

// wakeUps counts the waits on a channel or a lock that have ended in this module's code, and the goroutines
// that were started, as each time.AfterFunc does.
func wakeUps() (count uint64) {
	records := make([]runtime.BlockProfileRecord, 128)
	n, ok := runtime.BlockProfile(records)
	for ; !ok; n, ok = runtime.BlockProfile(records) {
		records = make([]runtime.BlockProfileRecord, 2*n)
	}
	for _, record := range records[:n] {
		if slices.ContainsFunc(record.Stack(), func(pc uintptr) bool { return strings.Contains(runtime.FuncForPC(pc).Name(), "mcvideo/") }) {
			count += uint64(record.Count)
		}
	}
	started := []metrics.Sample{{Name: "/sched/goroutines-created:goroutines"}}
	metrics.Read(started)
	return count + started[0].Value.Uint64()
}

func TestAnIdleClientWakesOnlyToRefreshAndKeepAlive(t *testing.T) {
	runtime.GC() // starts the collector's goroutines
	runtime.SetBlockProfileRate(1)
	defer runtime.SetBlockProfileRate(0)
	synctest.Test(t, func(t *testing.T) {
		net, addr := memnet.New(1), netip.MustParseAddrPort("192.0.2.1:5060")
		conn := must(network.ListenUDP(net.Host(addr.Addr()), addr))(t)
		t.Cleanup(func() { conn.Close() })
		server := &registrar{heard: map[string]int{}}
		go server.serve(conn)
		start(t, client.Config{
			Server: addr.String(), User: unit7, PSI: "sip:mcvideo@example.org", OnEvent: func(client.Event) {},
			Network: net.Host(addr.Addr().Next()),
		})
		time.Sleep(time.Minute)
		synctest.Wait()
		server.take()

		const step, watch = 500 * time.Millisecond, 20 * time.Minute
		total, before := map[string]int{}, wakeUps()
		for elapsed := step; elapsed <= watch; elapsed += step {
			time.Sleep(step)
			synctest.Wait()
			heard, now := server.take(), wakeUps()
			if woke, sent := now > before, len(heard) > 0; woke != sent {
				t.Fatalf("after %v it woke %d times, and sent %v", elapsed, now-before, heard)
			}
			for method, count := range heard {
				total[method] += count
			}
			before = now
		}
		// A keep-alive goes every 22 to 28 s, and over UDP a refresh every 2 minutes.
		most := map[string]int{"OPTIONS": 55, "REGISTER": 10, "PUBLISH": 10, "SUBSCRIBE": 10}
		for method := range total {
			if total[method] > most[method] {
				t.Errorf("it sent %s %d times in %v", method, total[method], watch)
			}
		}
		if total["OPTIONS"] == 0 || total["REGISTER"] == 0 {
			t.Errorf("it sent only %v", total)
		}
	})
}

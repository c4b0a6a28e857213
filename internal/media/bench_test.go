package media_test

import (
	"runtime"
	"testing"

	"github.com/mcvideo/mcvideo/internal/media"
)

// Sending and receiving are measured beside pion, through the public API, by internal/test/perf.

func BenchmarkOpenAndClose(b *testing.B) {
	peer := open(b, media.Config{Addr: loopback, Audio: true, Control: true})
	b.ReportAllocs()
	for b.Loop() {
		s, err := media.Open(media.Config{Addr: loopback, Audio: true, Control: true})
		if err != nil {
			b.Fatal(err)
		}
		s.Apply(planFor(peer.Ports(), h264, opusFormat))
		s.Close()
	}
}

// BenchmarkIdleSession reports the heap and stacks of a call with five sockets and no media.
func BenchmarkIdleSession(b *testing.B) {
	inUse := func() float64 {
		var m runtime.MemStats
		runtime.GC()
		runtime.GC()
		runtime.ReadMemStats(&m)
		return float64(m.HeapAlloc + m.StackInuse)
	}
	for _, path := range paths() {
		b.Run(path.name, func(b *testing.B) {
			var sessions [100]*media.Session
			var most float64
			for b.Loop() {
				before := inUse()
				for i := range sessions {
					sessions[i] = open(b, media.Config{Network: path.network, Addr: loopback, Audio: true, Control: true})
					connect(sessions[i], sessions[i], h264, opusFormat)
					sessions[i].KeepAlive(true)
				}
				most = max(most, (inUse()-before)/float64(len(sessions)))
				for _, s := range sessions {
					s.Close()
				}
			}
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(most, "B/session")
		})
	}
}

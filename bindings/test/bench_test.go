//go:build bindings

package test

import (
	"bytes"
	"fmt"
	"path/filepath"
	"testing"
	"time"
)

// BenchmarkSending has two programs send the same frames in turns, each to a server of its own: app/sender.c, and its
// like in Go, testdata/sender. It compares the processor time of the two processes.
func BenchmarkSending(b *testing.B) {
	inC := buildApp(b, "-O2")
	inGo := app(filepath.Join(b.TempDir(), "sender"))
	shell(b, ".", fmt.Sprintf("go build -o %s ./testdata/sender", inGo))
	for _, load := range []sending{
		{name: "live_20kB", size: 20000, frames: 25, gap: 40 * time.Millisecond},
		{name: "live_100B", size: 100, frames: 25, gap: 20 * time.Millisecond},
		{name: "burst_20kB", size: 20000, frames: 2000, noPacing: true},
		{name: "burst_100B", size: 100, frames: 10000, noPacing: true},
	} {
		b.Run(load.name, func(b *testing.B) {
			throughGo, throughC := load.start(b, inGo), load.start(b, inC)
			// The first turn warms each up.
			throughGo()
			throughC()
			var usedGo, usedC time.Duration
			for b.Loop() {
				usedGo += throughGo()
				usedC += throughC()
			}
			frames := float64(b.N * load.frames)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(usedGo)/frames, "Go-ns/frame")
			b.ReportMetric(float64(usedC)/frames, "C-ns/frame")
			b.ReportMetric(float64(usedC)/float64(usedGo), "C/Go")
		})
	}
}

// sending is one turn's load.
type sending struct {
	name         string
	size, frames int
	gap          time.Duration
	noPacing     bool
}

func (s sending) picture() []byte {
	return append([]byte{0, 0, 0, 1, 0x65, 0x88}, bytes.Repeat([]byte{0x55}, s.size-6)...)
}

// start returns a function that has the sender take a turn, and gives its processor time since the last.
func (s sending) start(b *testing.B, a app) func() time.Duration {
	sender := a.start(b, "sender", inputs{"server": serverCommand(b), "picture": s.picture(), "gap-ns": int(s.gap), "no-pacing": s.noPacing})
	var before time.Duration
	return func() time.Duration {
		must(fmt.Fprintln(sender.stdin, s.frames))
		var total time.Duration
		_, err := fmt.Fscanln(sender.stdout, &total)
		check(b, err)
		used := total - before
		before = total
		return used
	}
}

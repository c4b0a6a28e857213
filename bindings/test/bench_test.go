//go:build bindings

package test

import (
	"bytes"
	"fmt"
	"testing"
	"time"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/client"
)

// frameTime is the step of the pictures' times, as in sender.c.
const frameTime = 40 * time.Millisecond

// BenchmarkSending sends the same frames through Go and through C in turns, each from a process of its own to a
// server of its own. It compares the processor time of those two processes.
func BenchmarkSending(b *testing.B) {
	a := buildApp(b, "-O2")
	for _, load := range []sending{
		{name: "live_20kB", size: 20000, frames: 10, gap: frameTime},
		{name: "burst_20kB", size: 20000, frames: 200, noPacing: true},
		{name: "burst_100B", size: 100, frames: 2000, noPacing: true},
	} {
		b.Run(load.name, func(b *testing.B) {
			throughGo, throughC := load.throughGo(b), load.throughC(b, a)
			// The first turn warms each up, and its result is the time used so far.
			startGo, startC := throughGo(), throughC()
			var endGo, endC time.Duration
			for b.Loop() {
				endGo, endC = throughGo(), throughC()
			}
			frames := float64(b.N * load.frames)
			b.ReportMetric(0, "ns/op")
			b.ReportMetric(float64(endGo-startGo)/frames, "Go-ns/frame")
			b.ReportMetric(float64(endC-startC)/frames, "C-ns/frame")
			b.ReportMetric(float64(endC-startC)/float64(endGo-startGo), "C/Go")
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

func (s sending) throughC(b *testing.B, a app) func() time.Duration {
	sender := a.start(b, "sender", inputs{"server": serverCommand(b), "picture": s.picture(), "gap-ns": int(s.gap), "no-pacing": s.noPacing})
	return func() (used time.Duration) {
		must(fmt.Fprintln(sender.stdin, s.frames))
		_, err := fmt.Fscanln(sender.stdout, &used)
		check(b, err)
		return used
	}
}

func (s sending) throughGo(b *testing.B) func() time.Duration {
	c := must(client.New(client.Config{
		Server: serverCommand(b), User: camera, PSI: "sip:mcvideo@example.org", Groups: []string{fire},
		Media: client.MediaConfig{NoPacing: s.noPacing},
	}))
	b.Cleanup(func() { c.Close() })
	check(b, c.Start(b.Context()))
	transmission := must(must(c.JoinChat(b.Context(), fire, client.CallOptions{})).Transmit(b.Context()))
	frame := client.Frame{Codec: client.H264, Data: s.picture()}
	return func() time.Duration {
		for range s.frames {
			frame.PTS += frameTime
			if err := transmission.WriteFrame(frame); err != nil {
				b.Fatal(err)
			}
			time.Sleep(s.gap)
		}
		var used unix.Timespec
		check(b, unix.ClockGettime(unix.CLOCK_PROCESS_CPUTIME_ID, &used))
		return time.Duration(used.Nano())
	}
}

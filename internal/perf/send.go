package main

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

func send(b *bench) []row {
	ours, pions := b.sendRates(b.streams(1, client.MediaConfig{NoPacing: true})[0])
	return []row{{"Send 30 kB frames, packets a CPU second", "", ours, pions, "pion", ratioAtLeast(3)}}
}

func (b *bench) sendRates(s stream) (ours, pions float64) {
	const frames = 400
	frame := picture(largeFrame, false)
	rate := func(write func([]byte) error, sent func() int) func() float64 {
		return func() float64 {
			before := sent()
			spent := cpuOf(repeat(frames, func() { b.check(write(frame)) }))
			return float64(sent()-before) / spent.Seconds()
		}
	}
	rates := b.inTurns(20,
		rate(s.write, func() int { return int(s.tx.Stats().Video.Packets) }),
		rate(s.pion.writeFrame, func() int { return s.pion.packets }))
	return rates[0], rates[1]
}

func paced(b *bench) (rows []row) {
	const many = 16
	frame, streams := picture(pacedFrame, false), b.streams(many, client.MediaConfig{})
	for _, count := range []int{1, many} {
		var ours, pions []func([]byte) error
		for _, s := range streams[:count] {
			ours, pions = append(ours, s.write), append(pions, s.pion.writeFrame)
		}
		next := func() []byte { return frame }
		spent := b.inTurns(5, b.realTime(next, ours...), b.realTime(next, pions...))
		work := "Send 2 Mbit/s in real time, CPU"
		if count > 1 {
			work = fmt.Sprintf("The same for each of %d streams", count)
		}
		rows = append(rows, row{work, "ms/s", spent[0], spent[1], "pion", ratioAtMost(0.5)})
	}
	return rows
}

// realTime returns a turn in which one ticker drives all writers. It gives the CPU milliseconds that a
// second of one stream takes.
func (b *bench) realTime(next func() []byte, writers ...func([]byte) error) func() float64 {
	return func() float64 {
		ticker := time.NewTicker(frameTime)
		defer ticker.Stop()
		step := func() {
			<-ticker.C
			frame := next()
			for _, write := range writers {
				b.check(write(frame))
			}
		}
		step() // what the other side left behind settles meanwhile
		frames := min(frameRate, b.scaled(frameRate))
		spent := cpuOf(repeat(frames, step))
		return 1000 * spent.Seconds() / (time.Duration(frames*len(writers)) * frameTime).Seconds()
	}
}

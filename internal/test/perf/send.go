package main

import (
	"net"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

func send(b *bench) []row {
	return []row{
		b.sendRate("Send 30 kB frames, packets a CPU second", b.streams(1, unpaced)[0], ratioAtLeast(3)),
		b.sendRate("The same without offload, as on a modem that lacks it", b.streams(1, unpaced, withoutOffload)[0], ratioAtLeast(1.5)),
		b.sendRate("The same with offload, on the app's own `Network`", b.streams(1, unpaced, appsNetwork)[0], goal{}),
		b.sendRate("The same one by one, as on other systems", b.streams(1, unpaced, portable)[0], goal{}),
	}
}

func sendProtected(b *bench) []row {
	s := b.streamsOn(clienttest.Options{Secure: true}, 1, unpaced)[0]
	b.check(s.pion.protect())
	return []row{b.sendRate("Send them as SRTP, packets a CPU second", s, ratioAtLeast(2.5))}
}

func (b *bench) sendRate(work string, s stream, wanted goal) row {
	const frames = 200
	frame := picture(largeFrame, false)
	rate := func(write func([]byte) error, sent func() int) func() float64 {
		return func() float64 {
			before := sent()
			spent := cpuOf(repeat(frames, func() { b.check(write(frame)) }))
			return float64(sent()-before) / spent.Seconds()
		}
	}
	rates := b.inTurns(15,
		rate(s.write, func() int { return int(s.tx.Stats().Video.Packets) }),
		rate(s.pion.writeFrame, func() int { return s.pion.packets }))
	return row{work, "", rates[0], rates[1], "pion", wanted}
}

func paced(b *bench) []row {
	const many = 16
	var ours, pions, bare []func([]byte) error
	streams := b.streams(many)
	for _, s := range streams {
		ours = append(ours, s.write)
		pions = append(pions, s.pion.writeFrame)
		bare = append(bare, b.bareWriter(s.pion.to))
	}
	one := b.inTurns(11, b.realTime(encoder(), ours[0]), b.realTime(encoder(), pions[0]), b.realTime(encoder(), bare[0]))
	each := b.inTurns(15, b.realTime(encoder(), ours...), b.realTime(encoder(), pions...), b.realTime(encoder(), bare...))
	return []row{
		{"Send 2 Mbit/s in real time, CPU", "ms/s", one[0], one[1], "pion", goal{}},
		{"The same beside a bare ticker and write", "ms/s", one[0], one[2], "ticker and one write", ratioAtMost(1.1)},
		{"The same for each of 16 streams", "ms/s", each[0], each[1], "pion", ratioAtMost(0.5)},
		{"The 16 beside a bare ticker and writes", "ms/s", each[0], each[2], "ticker and 16 writes", goal{}},
	}
}

// bareWriter returns a writer that does nothing but one offloaded write of ready-made packets, on a socket like ours.
func (b *bench) bareWriter(to net.Addr) func([]byte) error {
	var batch socket.Batch
	for packet := range slices.Chunk(make([]byte, pacedFrame), mtu) {
		batch.Add(packet)
	}
	conn := b.batchSocket()
	conn.ExpectStream()
	return func([]byte) error { return conn.WriteBatch(&batch, network.AddrPort(to)) }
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

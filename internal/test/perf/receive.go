package main

import (
	"bytes"
	"errors"
	"net/netip"
	"runtime"
	"sync/atomic"
	"time"

	"github.com/pion/rtp"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// feed plays the far end of a receiver: it sends the same frame again and again.
type feed struct {
	*bench
	source  *socket.Conn
	to      netip.AddrPort
	last    rtp.Header
	frame   []byte
	packets []*rtp.Packet
	read    func(buf []byte) ([]byte, error)

	wire  [][]byte
	batch socket.Batch
	buf   []byte
}

func (b *bench) newFeed(to netip.AddrPort, last rtp.Header, read func([]byte) ([]byte, error)) *feed {
	f := &feed{bench: b, source: b.batchSocket(), to: to, last: last, frame: picture(largeFrame, false), read: read, buf: make([]byte, 2*largeFrame)}
	f.packets = newPacketizer(last.PayloadType, last.SSRC).Packetize(f.frame, frameTicks)
	for _, p := range f.packets {
		f.wire = append(f.wire, make([]byte, p.MarshalSize()))
	}
	return f
}

// feeds returns one to a client's reception, which carries on a stream that the server began, and one to pion.
func (b *bench) feeds() (ours, pions *feed) {
	var latest atomic.Pointer[client.Packet]
	server := b.server(clienttest.Options{Trace: func(p client.Packet) {
		if p.Protocol == client.ProtocolRTP && p.Outgoing {
			p.Data = bytes.Clone(p.Data)
			latest.Store(&p)
		}
	}})
	viewer := b.newMember(server)
	tx := b.transmit(b.newMember(server))
	rx := b.receiveAll(viewer, 1)[0]
	b.check(writerOf(tx)(picture(pacedFrame, true)))
	_, err := rx.ReadFrame(b.ctx)
	b.check(err)
	var last rtp.Packet
	b.check(last.Unmarshal(latest.Load().Data))
	ours = b.newFeed(latest.Load().To, last.Header, func(buf []byte) ([]byte, error) {
		frame, err := rx.ReadFrameInto(b.ctx, buf)
		return frame.Data, err
	})

	conn := b.listen()
	deadline, _ := b.ctx.Deadline()
	b.check(conn.SetReadDeadline(deadline))
	return ours, b.newFeed(network.AddrPort(conn.LocalAddr()), last.Header, (&pionReceiver{conn: conn}).readFrame)
}

// send puts a frame into the receiver's socket, packet by packet or in one offloaded write.
func (f *feed) send(offloaded bool) {
	f.last.Timestamp += frameTicks
	f.batch.Reset()
	for i, p := range f.packets {
		f.last.SequenceNumber++
		p.SequenceNumber, p.Timestamp = f.last.SequenceNumber, f.last.Timestamp
		_, err := p.MarshalTo(f.wire[i])
		f.check(err)
		if offloaded {
			f.batch.Add(f.wire[i])
		} else {
			f.check(f.source.Write(f.wire[i], f.to))
		}
	}
	f.check(f.source.WriteBatch(&f.batch, f.to))
}

// take reads that frame, and returns the CPU time that this took.
func (f *feed) take() time.Duration {
	var frame []byte
	var err error
	spent := cpuOf(func() { frame, err = f.read(f.buf) })
	f.check(err)
	if !bytes.Equal(frame, f.frame) {
		f.check(errors.New("a frame arrived changed"))
	}
	return spent
}

func receive(b *bench) (rows []row) {
	// On one processor the receiver cannot run while the feed sends, so the time of sending is left out.
	processors := runtime.GOMAXPROCS(1)
	defer runtime.GOMAXPROCS(processors)
	ours, pions := b.feeds()
	for i, work := range []string{"Receive and reassemble them, packets a CPU second", "The same from a sender that offloads"} {
		offloaded := i == 1
		rate := func(f *feed) func() float64 {
			return func() float64 {
				const frames = 200
				var spent time.Duration
				for range frames {
					f.send(offloaded)
					spent += f.take()
				}
				return float64(frames*len(f.packets)) / spent.Seconds()
			}
		}
		rates := b.inTurns(10, rate(ours), rate(pions))
		rows = append(rows, row{work, "", rates[0], rates[1], "pion", ratioAtLeast(2)})
	}
	return rows
}

// allocations counts those of the median frame, which has no RTCP report beside it.
func allocations(b *bench) []row {
	s := b.streams(1, unpaced)[0]
	ours, pions := b.feeds()
	repeat(200, func() { b.check(s.write(ours.frame)) })() // until the history of sent packets is full
	eachPacket := func(work func()) func() float64 {
		return func() float64 {
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			work()
			runtime.ReadMemStats(&after)
			return float64(after.Mallocs-before.Mallocs) / float64(len(ours.packets))
		}
	}
	counts := b.inTurns(1000,
		eachPacket(func() { b.check(s.write(ours.frame)) }), eachPacket(func() { b.check(s.pion.writeFrame(ours.frame)) }),
		eachPacket(func() { ours.send(false); ours.take() }), eachPacket(func() { pions.send(false); pions.take() }))
	return []row{
		{"Allocations for a packet sent", "", counts[0], counts[1], "pion", atMost(0, "")},
		{"Allocations for a packet received", "", counts[2], counts[3], "pion", atMost(0, "")},
	}
}

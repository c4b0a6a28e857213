package main

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/command/load"
)

func grant(b *bench) []row {
	call := b.listener(b.server(clienttest.Options{}))
	ours, bare := b.accessTimes(call, 10000, 0)
	return []row{{"From `Transmit` to its grant, median", "µs", 1000 * ours.P50, 1000 * bare.P50, "UDP round trip", ratioAtMost(4)}}
}

// grantWhileReceiving has the 16 senders and the server's relay in this process too, on the same processors.
func grantWhileReceiving(b *bench) []row {
	const streams = 16
	server := b.server(clienttest.Options{})
	call := b.listener(server)
	var cameras []*client.Transmission
	for range streams {
		cameras = append(cameras, b.transmit(b.newMember(server)))
	}
	receptions := b.receiveAll(call, streams)

	ctx, stop := context.WithCancel(b.ctx)
	var running sync.WaitGroup
	defer running.Wait()
	defer stop()
	var received atomic.Int64
	for i, rx := range receptions {
		running.Go(func() {
			time.Sleep(frameTime * time.Duration(i) / streams) // cameras are not in step
			film(ctx, cameras[i])
		})
		running.Go(func() {
			for frame, err := rx.ReadFrame(ctx); err == nil; frame, err = rx.ReadFrameInto(ctx, frame.Data) {
				received.Add(1)
			}
		})
	}
	began := time.Now()
	ours, bare := b.accessTimes(call, 1000, time.Millisecond)
	got := received.Load()
	due := streams * int64(time.Since(began)/frameTime)
	if b.scale >= 1 && got < due*9/10 {
		b.check(fmt.Errorf("the machine is too busy: only %d of %d frames were received", got, due))
	}
	return []row{{"The same, 99th percentile, while receiving 16 streams", "ms", ours.P99, bare.P99, "UDP round trip", atMost(3, "ms")}}
}

// listener joins with a client whose app takes events.
func (b *bench) listener(server *clienttest.Server) *client.Call {
	cfg := server.Config(b.newUser())
	cfg.OnEvent = func(client.Event) {}
	return b.join(b.start(cfg), fire)
}

// film sends 2 Mbit/s in real time, with a key frame each second.
func film(ctx context.Context, tx *client.Transmission) {
	write := writerOf(tx)
	key, delta := picture(pacedFrame, true), picture(pacedFrame, false)
	tick := time.Tick(frameTime)
	for i := 0; ctx.Err() == nil; i++ {
		frame := delta
		if i%frameRate == 0 {
			frame = key
		}
		if err := write(frame); err != nil {
			return
		}
		<-tick
	}
}

// accessTimes times a request to transmit and a bare round trip in turns, with a pause before each.
func (b *bench) accessTimes(call *client.Call, turns int, pause time.Duration) (ours, bare load.Percentiles) {
	roundTrip := b.echo()
	timed := func(work func()) time.Duration {
		time.Sleep(pause)
		began := time.Now()
		work()
		return time.Since(began)
	}
	var grants, trips []time.Duration
	for range b.scaled(turns) {
		var tx *client.Transmission
		grants = append(grants, timed(func() { tx = b.transmit(call) }))
		b.check(tx.End(b.ctx))
		repeat(2, roundTrip)() // the messages that follow an end are handled meanwhile, and count for neither
		trips = append(trips, timed(roundTrip))
	}
	return load.PercentilesOf(grants), load.PercentilesOf(trips)
}

// echo returns a round trip of a datagram as large as a request, between two goroutines.
func (b *bench) echo() func() {
	const size = 48
	near, far := b.listen(), b.listen()
	deadline, _ := b.ctx.Deadline()
	b.check(near.SetReadDeadline(deadline))
	go func() {
		buf := make([]byte, size)
		for {
			n, from, err := far.ReadFromUDPAddrPort(buf)
			if err != nil {
				return
			}
			_, _ = far.WriteToUDPAddrPort(buf[:n], from) // the near end would time out
		}
	}()
	buf := make([]byte, size)
	to := network.AddrPort(far.LocalAddr())
	return func() {
		_, err := near.WriteToUDPAddrPort(buf, to)
		b.check(err)
		_, _, err = near.ReadFromUDPAddrPort(buf)
		b.check(err)
	}
}

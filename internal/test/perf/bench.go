package main

import (
	"context"
	"fmt"
	"math"
	"net"
	"net/netip"
	"runtime"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/command/load/usage"
	"github.com/mcvideo/mcvideo/internal/media/socket"
)

// bench is to a trial what testing.T is to a test.
type bench struct {
	ctx      context.Context // bounds a hang
	scale    float64
	cleanups []func()
	users    int
	err      error
}

func (t trial) measure(scale float64) (rows []row, err error) {
	ctx, cancel := context.WithTimeout(context.Background(), time.Duration(max(scale, 1)*float64(2*time.Minute)))
	defer cancel()
	b := &bench{ctx: ctx, scale: scale}
	done := make(chan struct{})
	go func() {
		defer close(done)
		rows = t.run(b)
	}()
	<-done
	for _, cleanup := range slices.Backward(b.cleanups) {
		cleanup()
	}
	return rows, b.err
}

// check ends the trial on an error. It is called on the trial's own goroutine.
func (b *bench) check(err error) {
	if err != nil {
		b.err = err
		runtime.Goexit()
	}
}

func (b *bench) cleanup(f func()) { b.cleanups = append(b.cleanups, f) }

func (b *bench) scaled(n int) int { return int(math.Ceil(float64(n) * b.scale)) }

// inTurns lets each side have many short turns, so that a change in the machine's speed hits all alike.
// It returns each side's median. The first turn of each is a warm-up.
func (b *bench) inTurns(turns int, sides ...func() float64) []float64 {
	results := make([][]float64, len(sides))
	for range 1 + b.scaled(turns) {
		for i, side := range sides {
			results[i] = append(results[i], side())
		}
	}
	medians := make([]float64, len(sides))
	for i, all := range results {
		medians[i] = median(all[1:])
	}
	return medians
}

func median(values []float64) float64 {
	slices.Sort(values)
	return (values[(len(values)-1)/2] + values[len(values)/2]) / 2
}

// cpuOf returns the CPU time of the whole process during some work: all threads, and the kernel's part.
func cpuOf(work func()) time.Duration {
	before := usage.CPU()
	work()
	return usage.CPU() - before
}

func repeat(n int, work func()) func() {
	return func() {
		for range n {
			work()
		}
	}
}

func (b *bench) listen() *net.UDPConn {
	conn, err := net.ListenUDP("udp", net.UDPAddrFromAddrPort(netip.MustParseAddrPort("127.0.0.1:0")))
	b.check(err)
	b.cleanup(func() { conn.Close() })
	return conn
}

func (b *bench) batchSocket() *socket.Conn {
	conn, err := socket.Listen(&network.System{}, netip.MustParseAddrPort("127.0.0.1:0"))
	b.check(err)
	b.cleanup(conn.Close)
	return conn
}

func (b *bench) server(options clienttest.Options) *clienttest.Server {
	server, err := clienttest.Start(options)
	b.check(err)
	b.cleanup(server.Close)
	return server
}

func (b *bench) newUser() string {
	b.users++
	return fmt.Sprintf("sip:unit%d@example.org", b.users)
}

func (b *bench) start(cfg client.Config) *client.Client {
	c, err := client.New(cfg)
	b.check(err)
	b.cleanup(func() { c.Close() })
	b.check(c.Start(b.ctx))
	return c
}

const fire = "sip:fire@example.org"

func (b *bench) join(c *client.Client, group string) *client.Call {
	call, err := c.JoinChat(b.ctx, group, client.CallOptions{})
	b.check(err)
	return call
}

// newMember starts a client for a new user, and has it join the group fire.
func (b *bench) newMember(server *clienttest.Server) *client.Call {
	c := b.start(server.Config(b.newUser()))
	return b.join(c, fire)
}

func (b *bench) transmit(call *client.Call) *client.Transmission {
	tx, err := call.Transmit(b.ctx)
	b.check(err)
	return tx
}

// receiveAll waits until a call has so many streams, and receives each.
func (b *bench) receiveAll(call *client.Call, streams int) (all []*client.Reception) {
	for len(call.Streams()) < streams {
		b.check(b.ctx.Err())
		time.Sleep(time.Millisecond)
	}
	for _, stream := range call.Streams() {
		rx, err := stream.Receive(b.ctx)
		b.check(err)
		all = append(all, rx)
	}
	return all
}

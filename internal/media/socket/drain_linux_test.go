//go:build !386

package socket

import (
	"net/netip"
	"syscall"
	"testing"
	"time"

	"golang.org/x/sys/unix"
)

// watchedWaits tells, each time that the reader is about to wait, whether it leaves a datagram in the socket.
type watchedWaits struct {
	syscall.RawConn
	leavesOne chan bool
}

func (c watchedWaits) Read(read func(uintptr) bool) error {
	return c.RawConn.Read(func(fd uintptr) bool {
		done := read(fd)
		if !done {
			_, _, err := unix.Recvfrom(int(fd), make([]byte, 1), unix.MSG_PEEK|unix.MSG_DONTWAIT)
			select {
			case c.leavesOne <- err == nil:
			default:
			}
		}
		return done
	})
}

// No system cuts a batch short on demand, so the datagram that it would have left arrives while the batch is handled.
func TestTheReaderWaitsOnlyOnASocketThatItHasFoundEmpty(t *testing.T) {
	from, to := listen(t, loopback, false), listen(t, loopback, true)
	leavesOne := make(chan bool, 1)
	send := func(data string) {
		if err := from.Write([]byte(data), to.Local); err != nil {
			t.Error(err)
		}
	}
	h := to.handle.Load()
	h.raw = watchedWaits{h.raw, leavesOne}
	send("first")
	to.Serve(func(_ time.Time, data []byte, _ netip.AddrPort) {
		if string(data) == "first" {
			send("second")
		}
	})
	if <-leavesOne {
		t.Error("the reader took a short batch for an empty socket")
	}
}

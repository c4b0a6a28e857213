//go:build !386

package socket

import (
	"errors"
	"net/netip"
	"testing"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"

	"github.com/mcvideo/mcvideo/internal/test/netns"
)

func batchOf(sizes ...int) *Batch {
	var batch Batch
	for _, size := range sizes {
		batch.Add(make([]byte, size))
	}
	return &batch
}

// Linux fails one call on a socket that it has destroyed. No reader runs here, so a write is that call.
func TestALossThatOnlyAWriteIsToldOfIsPassedOnOnce(t *testing.T) {
	inside := netns.New(t)
	if err := inside.Run(t, "", "ip", "link", "set", "lo", "up"); err != nil {
		t.Fatal(err)
	}
	open := func() *Conn {
		c, err := Listen(inside, netip.AddrPortFrom(loopback, 0))
		if err != nil {
			t.Fatal(err)
		}
		t.Cleanup(c.Close)
		return c
	}
	witness := open()
	to := witness.Local
	type subject struct {
		name  string
		write func()
		told  []error
	}
	var subjects []*subject
	for name, write := range map[string]func(*Conn){
		"Post":       func(c *Conn) { c.Post(nil, to) },
		"Write":      func(c *Conn) { _ = c.Write(nil, to) },
		"WriteBatch": func(c *Conn) { _ = c.WriteBatch(batchOf(10, 10, 20, 30), to) },
	} {
		plain, stream := open(), open()
		stream.ExpectStream()
		for kind, c := range map[string]*Conn{"": plain, " of a stream": stream} {
			s := &subject{name: name + kind, write: func() { write(c) }}
			c.OnLost = func(err error) { s.told = append(s.told, err) }
			subjects = append(subjects, s)
		}
	}
	_ = inside.Run(t, "", "ss", "--kill", "--udp", "--all") // the witness tells whether it has worked
	_ = udpOf(witness).SetReadDeadline(time.Now().Add(time.Second))
	if _, err := udpOf(witness).Read(make([]byte, 1)); !errors.Is(err, unix.ECONNABORTED) {
		t.Skipf("this kernel destroys no sockets: %v", err)
	}
	for _, s := range subjects {
		s.write()
		s.write()
		if len(s.told) != 1 || !errors.Is(s.told[0], unix.ECONNABORTED) {
			t.Errorf("%s: told %v", s.name, s.told)
		}
	}
}

// sendmmsg drops the error of any message but its first. Here a datagram that is too large cuts the batch short, and
// the socket is disconnected as the kernel does when it destroys one, but with no error.
func TestALossThatCutsABatchShortIsPassedOn(t *testing.T) {
	c, to := streaming(t, loopback), listen(t, loopback, true)
	var told error
	c.OnLost = func(err error) { told = err }
	_ = c.WriteBatch(batchOf(10, 1<<16, 10), to.Local)
	if told != nil {
		t.Fatalf("a sound socket was lost: %v", told)
	}
	_ = c.fast.raw().Control(func(fd uintptr) {
		var unspecified sockaddr
		_, _, _ = unix.Syscall(unix.SYS_CONNECT, fd, uintptr(unsafe.Pointer(&unspecified)), uintptr(len(unspecified)))
	})
	_ = c.WriteBatch(batchOf(10, 1<<16, 10), to.Local)
	if !errors.Is(told, unix.ECONNABORTED) {
		t.Errorf("told %v", told)
	}
}

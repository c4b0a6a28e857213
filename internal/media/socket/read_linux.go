//go:build !386

package socket

import (
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A reader borrows an inbox only while its socket has data, so an idle socket holds no buffer. It starts with
// small inboxes. If it expects bursts, it changes to large ones the first time that a small one fills.
// The pools are shared by the whole process, and carry nothing from one read to the next.
var (
	smallInboxes = sync.Pool{New: func() any { return newInbox(4, MaxDatagram+1) }}
	largeInboxes = sync.Pool{New: func() any { return newInbox(8, 1<<16) }}
)

// inbox is the argument of recvmmsg with all that it points to.
type inbox struct {
	headers []mmsghdr
	slots   []slot
}

type mmsghdr struct {
	unix.Msghdr
	length uint32
}

type slot struct {
	data    []byte
	vector  unix.Iovec
	from    sockaddr
	segment struct {
		unix.Cmsghdr
		size int32
	}
}

func newInbox(count, size int) *inbox {
	in := &inbox{headers: make([]mmsghdr, count), slots: make([]slot, count)}
	memory := make([]byte, count*size)
	for i := range in.slots {
		s := &in.slots[i]
		s.data = memory[i*size:][:size]
		s.vector.Base = &s.data[0]
		s.vector.SetLen(size)
		in.headers[i].Msghdr = unix.Msghdr{
			Name: &s.from[0], Iov: &s.vector, Iovlen: 1, Control: (*byte)(unsafe.Pointer(&s.segment)),
		}
	}
	return in
}

func (in *inbox) fill(fd uintptr) (int, syscall.Errno) {
	for i := range in.headers {
		in.headers[i].Namelen = unix.SizeofSockaddrInet6
		in.headers[i].SetControllen(unix.CmsgSpace(4))
	}
	n, _, errno := unix.RawSyscall6(unix.SYS_RECVMMSG, fd,
		uintptr(unsafe.Pointer(&in.headers[0])), uintptr(len(in.headers)), unix.MSG_DONTWAIT, 0, 0)
	if errno != 0 {
		return 0, errno
	}
	return int(n), 0
}

// deliver hands on the first n messages, cutting apart those that the kernel joined (udp(7), UDP_GRO).
func (in *inbox) deliver(n int, handle Handler) {
	now := time.Now()
	for i := range n {
		header, s := &in.headers[i], &in.slots[i]
		data, from := s.data[:header.length], s.from.get()
		size := len(data)
		if header.Controllen > 0 && s.segment.Level == unix.SOL_UDP && s.segment.Type == unix.UDP_GRO {
			size = max(1, int(s.segment.size))
		}
		for { // an empty datagram is delivered too
			end := min(size, len(data))
			if end <= MaxDatagram {
				handle(now, data[:end:end], from)
			}
			data = data[end:]
			if len(data) == 0 {
				break
			}
		}
	}
}

// readBatches serves the socket until it is closed or recvmmsg fails, and returns the cause.
func (c *Conn) readBatches(handle Handler) error {
	inboxes := &smallInboxes
	var failure error
	// When read returns false, raw.Read waits for the socket to become readable and calls it again.
	read := func(fd uintptr) (done bool) {
		in := inboxes.Get().(*inbox)
		defer inboxes.Put(in)
		n, errno := in.fill(fd)
		if errno != 0 {
			if errno != unix.EAGAIN && errno != unix.EINTR {
				failure = os.NewSyscallError("recvmmsg", errno)
				// readSingly may take over, and it cannot cut apart datagrams that the kernel has joined.
				_ = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_GRO, 0)
			}
			return errno != unix.EAGAIN
		}
		c.unlessShut(func() { in.deliver(n, handle) })
		full := n == len(in.slots)
		if full && inboxes == &smallInboxes && c.bursty.Load() {
			inboxes = &largeInboxes
			_ = unix.SetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_GRO, 1) // batches work without it
		}
		// An error also cuts a batch short, as a signal does under emulation. What stays behind would wake nobody.
		return true
	}
	for failure == nil {
		h := c.handle.Load()
		err := h.raw.Read(read)
		if err != nil && !c.wasReplaced(h, err) {
			return err
		}
	}
	return failure
}

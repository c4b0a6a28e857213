//go:build !386

package socket

import (
	"net/netip"
	"os"
	"slices"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// batchWriter keeps the arguments and the result of sendmmsg, so that a write allocates nothing.
type batchWriter struct {
	refused  bool // the system does not allow sendmmsg
	segments bool // the kernel has UDP_SEGMENT, and has not refused it on this socket

	sent    int
	errno   syscall.Errno
	attempt func(fd uintptr) bool

	address sockaddr
	headers []mmsghdr
	vectors []unix.Iovec
	sizes   []segmentSize
}

// segmentSize is the control message that has the kernel cut a message into datagrams (udp(7), UDP_SEGMENT).
type segmentSize struct {
	unix.Cmsghdr
	size uint16
}

func (f *fastPath) canBatch() bool { return !f.batch.refused }

// prepareBatches asks the kernel whether it has segmentation offload, since an old one would ignore the
// request and send one huge datagram.
func (f *fastPath) prepareBatches() {
	w := &f.batch
	w.attempt = w.send
	_ = f.raw().Control(func(fd uintptr) {
		_, err := unix.GetsockoptInt(int(fd), unix.SOL_UDP, unix.UDP_SEGMENT)
		w.segments = err == nil
	})
}

// writeLeading is [Conn.writeLeading] with one sendmmsg. If the system refuses that call or the offload, it has
// dealt with no datagram, and the next write goes without.
func (f *fastPath) writeLeading(datagrams [][]byte, to netip.AddrPort) (count int, err error) {
	w := &f.batch
	if w.attempt == nil {
		f.prepareBatches()
	}
	w.fill(datagrams, to)
	err = f.raw().Write(w.attempt)
	if err != nil {
		return len(datagrams), err
	}
	first := w.datagramsIn(1)
	cutShort := w.errno == 0 && w.sent < len(w.headers) // sendmmsg does not say by what error
	switch {
	case cutShort && f.hasLostPort():
		return w.datagramsIn(w.sent), os.NewSyscallError("sendmmsg", unix.ECONNABORTED)
	case w.errno == 0:
		return w.datagramsIn(w.sent), nil
	case w.errno == unix.ENOSYS:
		w.refused = true
		return 0, nil
	case first > 1 && refusesOffload(w.errno):
		w.segments = false
		return 0, nil
	}
	return first, os.NewSyscallError("sendmmsg", w.errno)
}

func refusesOffload(errno syscall.Errno) bool {
	return errno == unix.EIO || errno == unix.EINVAL || errno == unix.EMSGSIZE || errno == unix.EOPNOTSUPP
}

// fill makes a message of each datagram, or with offload of each run of them.
func (w *batchWriter) fill(datagrams [][]byte, to netip.AddrPort) {
	addressLength := w.address.set(to)
	w.vectors = w.vectors[:0]
	for _, datagram := range datagrams {
		vector := unix.Iovec{Base: unsafe.SliceData(datagram)}
		vector.SetLen(len(datagram))
		w.vectors = append(w.vectors, vector)
	}
	w.headers = w.headers[:0]
	w.sizes = slices.Grow(w.sizes[:0], len(datagrams)) // the headers point into it, so it must not move
	for i := 0; i < len(datagrams); {
		count := 1
		if w.segments {
			count = leadingRun(datagrams[i:])
		}
		header := unix.Msghdr{Name: &w.address[0], Namelen: addressLength, Iov: &w.vectors[i]}
		header.SetIovlen(count)
		if count > 1 {
			w.segment(&header, len(datagrams[i]))
		}
		w.headers = append(w.headers, mmsghdr{Msghdr: header})
		i += count
	}
}

// segment has the kernel cut a message into datagrams of a size.
func (w *batchWriter) segment(header *unix.Msghdr, size int) {
	control := segmentSize{Cmsghdr: unix.Cmsghdr{Level: unix.SOL_UDP, Type: unix.UDP_SEGMENT}, size: uint16(size)}
	control.SetLen(unix.CmsgLen(2))
	w.sizes = append(w.sizes, control)
	header.Control = (*byte)(unsafe.Pointer(&w.sizes[len(w.sizes)-1]))
	header.SetControllen(unix.CmsgSpace(2))
}

// leadingRun counts the datagrams that one offloaded message can carry: all of one size, but for a shorter last.
func leadingRun(datagrams [][]byte) int {
	size := len(datagrams[0])
	for i, datagram := range datagrams {
		switch {
		case len(datagram) == 0:
			return max(i, 1) // an empty segment would vanish
		case len(datagram) > size:
			return i
		case len(datagram) < size:
			return i + 1
		}
	}
	return len(datagrams)
}

// send reports false if the socket has no room, so that the caller waits for some.
func (w *batchWriter) send(fd uintptr) bool {
	headers := unsafe.Pointer(&w.headers[0])
	sent, _, errno := unix.RawSyscall6(unix.SYS_SENDMMSG, fd, uintptr(headers), uintptr(len(w.headers)), unix.MSG_DONTWAIT, 0, 0)
	w.sent = int(sent)
	w.errno = errno
	return errno != unix.EAGAIN
}

// datagramsIn counts the datagrams in so many of the first messages.
func (w *batchWriter) datagramsIn(messages int) (count int) {
	for _, header := range w.headers[:messages] {
		count += int(header.Iovlen)
	}
	return count
}

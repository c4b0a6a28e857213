//go:build !386

package socket

import (
	"encoding/binary"
	"errors"
	"net/netip"
	"os"
	"sync/atomic"
	"syscall"
	"unsafe"

	"golang.org/x/sys/unix"
)

// fastPath drives one of the kernel's own sockets directly. The socket never blocks, so its calls are
// raw ones, which spare the scheduler the wake-up of its monitor thread.
type fastPath struct {
	handle *atomic.Pointer[handle] // the Conn's
	port   uint16                  // to which the socket was bound

	batch batchWriter
	queue queueProbe

	// The argument and the result of tryWrite are kept here, so that it allocates nothing.
	post struct {
		message message
		errno   syscall.Errno
		attempt func(fd uintptr)
	}
}

func newFastPath(h *atomic.Pointer[handle], port uint16) *fastPath {
	f := &fastPath{handle: h, port: port}
	f.post.attempt = func(fd uintptr) { f.post.errno = f.post.message.send(fd) }
	return f
}

func (f *fastPath) raw() syscall.RawConn { return f.handle.Load().raw }

// tryWrite sends a datagram if the socket has room for it now. One goroutine calls it at a time.
func (f *fastPath) tryWrite(data []byte, to netip.AddrPort) error {
	if to.Addr().Zone() != "" {
		return errors.ErrUnsupported
	}
	f.post.message.set(data, to)
	err := f.raw().Control(f.post.attempt)
	if err == nil && f.post.errno != 0 {
		return os.NewSyscallError("sendmsg", f.post.errno)
	}
	return err
}

// hasLostPort reports a socket that the kernel has destroyed, which takes from it a port that the kernel had chosen.
// One that we have chosen stays, and the socket works on.
func (f *fastPath) hasLostPort() (lost bool) {
	_ = f.raw().Control(func(fd uintptr) {
		var local sockaddr
		length := uint32(len(local))
		_, _, errno := unix.RawSyscall(unix.SYS_GETSOCKNAME, fd, uintptr(unsafe.Pointer(&local)), uintptr(unsafe.Pointer(&length)))
		lost = errno == 0 && local.get().Port() != f.port
	})
	return lost
}

// message is the argument of sendmsg or recvmsg with all that it points to.
type message struct {
	header  unix.Msghdr
	vector  unix.Iovec
	address sockaddr
}

func (m *message) set(data []byte, to netip.AddrPort) {
	m.vector.Base = unsafe.SliceData(data)
	m.vector.SetLen(len(data))
	addressLength := m.address.set(to)
	m.header = unix.Msghdr{Name: &m.address[0], Namelen: addressLength, Iov: &m.vector, Iovlen: 1}
}

func (m *message) send(fd uintptr) syscall.Errno {
	_, _, errno := unix.RawSyscall(unix.SYS_SENDMSG, fd, uintptr(unsafe.Pointer(&m.header)), unix.MSG_DONTWAIT)
	return errno
}

func (m *message) receive(fd uintptr, buf []byte) (int, syscall.Errno) {
	m.set(buf, netip.AddrPort{})
	n, _, errno := unix.RawSyscall(unix.SYS_RECVMSG, fd, uintptr(unsafe.Pointer(&m.header)), unix.MSG_DONTWAIT)
	return int(n), errno
}

// sockaddr is a sockaddr_in or a sockaddr_in6. A dual-stack socket takes either.
type sockaddr [unix.SizeofSockaddrInet6]byte

func (s *sockaddr) set(a netip.AddrPort) (length uint32) {
	*s = sockaddr{}
	binary.BigEndian.PutUint16(s[2:], a.Port())
	if a.Addr().Is4() {
		binary.NativeEndian.PutUint16(s[:], unix.AF_INET)
		*(*[4]byte)(s[4:]) = a.Addr().As4()
		return unix.SizeofSockaddrInet4
	}
	binary.NativeEndian.PutUint16(s[:], unix.AF_INET6)
	*(*[16]byte)(s[8:]) = a.Addr().As16()
	return unix.SizeofSockaddrInet6
}

func (s *sockaddr) get() netip.AddrPort {
	port := binary.BigEndian.Uint16(s[2:])
	if binary.NativeEndian.Uint16(s[:]) == unix.AF_INET {
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte(s[4:])), port)
	}
	return netip.AddrPortFrom(netip.AddrFrom16([16]byte(s[8:])).Unmap(), port)
}

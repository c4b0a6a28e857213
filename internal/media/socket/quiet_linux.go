//go:build !386

package socket

import (
	"errors"
	"net"
	"net/netip"
	"os"
	"sync"
	"syscall"
	"time"
	"unsafe"

	"golang.org/x/sys/unix"
)

// A full socket is tried again after firstRoomWait, and then ever less often.
const firstRoomWait, longestRoomWait = time.Millisecond, 32 * time.Millisecond

// quietSocket is a descriptor of a socket that wakes the process only when there is something to read.
//
// Go's poller watches each of its sockets for room as well, so every datagram that leaves wakes a thread, at about the
// cost of sending it. The poller never sees this descriptor. It watches an epoll instance that holds it for reading.
type quietSocket struct {
	watcher  *os.File
	readable syscall.RawConn // of the watcher

	// The one reader's function is kept here, so that a read allocates nothing.
	read       func(fd uintptr) bool
	onReadable func(watcher uintptr) bool

	mu          sync.RWMutex // shared during a system call, so that Close cannot free the descriptor's number under it
	fd          int
	closed      bool
	interrupted chan struct{} // closed while writes are to fail
}

// newQuietHandle makes a second descriptor of a socket. The wake-ups end when the first is closed.
func newQuietHandle(raw syscall.RawConn) (*handle, error) {
	s := &quietSocket{interrupted: make(chan struct{})}
	var dupErr error
	err := raw.Control(func(fd uintptr) { s.fd, dupErr = unix.FcntlInt(fd, unix.F_DUPFD_CLOEXEC, 0) })
	if err != nil || dupErr != nil {
		return nil, errors.Join(err, os.NewSyscallError("fcntl", dupErr))
	}
	s.watcher, s.readable, err = watchForReading(s.fd)
	if err != nil {
		_ = unix.Close(s.fd)
		return nil, err
	}
	s.onReadable = s.tryRead
	return &handle{datagrams: s, raw: s}, nil
}

// watchForReading returns a file that Go's poller finds readable once something has come for fd (epoll(7)).
func watchForReading(fd int) (*os.File, syscall.RawConn, error) {
	epoll, err := unix.EpollCreate1(unix.EPOLL_CLOEXEC)
	if err != nil {
		return nil, nil, os.NewSyscallError("epoll_create1", err)
	}
	addErr := unix.EpollCtl(epoll, unix.EPOLL_CTL_ADD, fd, &unix.EpollEvent{Events: unix.EPOLLIN | unix.EPOLLET})
	modeErr := unix.SetNonblock(epoll, true) // package os polls only such a file
	file := os.NewFile(uintptr(epoll), "epoll")
	pollErr := file.SetReadDeadline(time.Time{}) // which fails if the poller has not taken it
	raw, err := file.SyscallConn()
	err = errors.Join(os.NewSyscallError("epoll_ctl", addErr), modeErr, pollErr, err)
	if err != nil {
		_ = file.Close()
		return nil, nil, err
	}
	return file, raw, nil
}

// Control, Read and Write are those of [syscall.RawConn].
func (s *quietSocket) Control(use func(fd uintptr)) error {
	s.mu.RLock()
	defer s.mu.RUnlock()
	if s.closed {
		return net.ErrClosed
	}
	use(uintptr(s.fd))
	return nil
}

// Read needs no lock, since Close first closes the watcher, which waits for it.
func (s *quietSocket) Read(attempt func(fd uintptr) bool) error {
	s.read = attempt
	err := s.readable.Read(s.onReadable)
	if err != nil {
		return net.ErrClosed // the watcher has no deadline
	}
	return nil
}

// tryRead reports false only when the watcher is empty. gVisor wakes nobody for a watcher that already holds an event.
func (s *quietSocket) tryRead(watcher uintptr) (done bool) {
	for !s.read(uintptr(s.fd)) {
		var event unix.EpollEvent
		taken, _, errno := unix.RawSyscall6(unix.SYS_EPOLL_PWAIT, watcher, uintptr(unsafe.Pointer(&event)), 1, 0, 0, 0)
		if taken != 1 && errno != unix.EINTR {
			return false
		}
	}
	return true
}

// Write polls a full socket, as nothing tells of room. That is rare: paced video waits long before its socket is full.
func (s *quietSocket) Write(attempt func(fd uintptr) bool) error {
	for wait := firstRoomWait; ; wait = min(2*wait, longestRoomWait) {
		interrupted, done, err := s.tryWrite(attempt)
		if done || err != nil {
			return err
		}
		select {
		case <-interrupted:
		case <-time.After(wait):
		}
	}
}

func (s *quietSocket) tryWrite(attempt func(fd uintptr) bool) (interrupted <-chan struct{}, done bool, err error) {
	s.mu.RLock()
	defer s.mu.RUnlock()
	switch {
	case s.closed:
		return nil, false, net.ErrClosed
	case isClosed(s.interrupted):
		return nil, false, os.ErrDeadlineExceeded
	}
	return s.interrupted, attempt(uintptr(s.fd)), nil
}

// SetWriteDeadline knows only the two deadlines that [Conn] sets: one that has passed, and none.
func (s *quietSocket) SetWriteDeadline(deadline time.Time) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	passed := !deadline.IsZero()
	switch {
	case passed && !isClosed(s.interrupted):
		close(s.interrupted)
	case !passed && isClosed(s.interrupted):
		s.interrupted = make(chan struct{})
	}
	return nil
}

func (s *quietSocket) SetReadBuffer(bytes int) error {
	var setErr error
	err := s.Control(func(fd uintptr) { setErr = unix.SetsockoptInt(int(fd), unix.SOL_SOCKET, unix.SO_RCVBUF, bytes) })
	return errors.Join(err, setErr)
}

// WriteToUDPAddrPort leaves out a zone. A socket that is bound to a link-local address has its interface.
func (s *quietSocket) WriteToUDPAddrPort(data []byte, to netip.AddrPort) (int, error) {
	var m message
	var errno syscall.Errno
	m.set(data, to)
	err := s.Write(func(fd uintptr) bool {
		errno = m.send(fd)
		return errno != unix.EAGAIN
	})
	switch {
	case err != nil:
		return 0, err
	case errno != 0:
		return 0, os.NewSyscallError("sendmsg", errno)
	}
	return len(data), nil
}

func (s *quietSocket) ReadFromUDPAddrPort(buf []byte) (n int, from netip.AddrPort, err error) {
	var m message
	var errno syscall.Errno
	err = s.Read(func(fd uintptr) bool {
		n, errno = m.receive(fd, buf)
		return errno != unix.EAGAIN
	})
	switch {
	case err != nil:
		return 0, from, err
	case errno != 0:
		return 0, from, os.NewSyscallError("recvmsg", errno)
	}
	return n, m.address.get(), nil
}

// Close is called once, and after the writes have been interrupted.
func (s *quietSocket) Close() error {
	err := s.watcher.Close()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	return errors.Join(err, unix.Close(s.fd))
}

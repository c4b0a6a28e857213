package memnet

import (
	"bytes"
	"io"
	"net"
	"net/netip"
	"syscall"
	"time"
)

const (
	// Window is how many bytes a stream takes that its peer has not read; then Write waits.
	Window = 256 << 10

	resendDelay = 200 * time.Millisecond
)

// stream is one end of a TCP-like connection.
type stream struct {
	endpoint
	host     *Host
	local    netip.AddrPort
	ownsPort bool
	peer     *stream
	out      *link
	writing  bool // a Write is under way, and the next must not interleave with it
	broken   bool

	lastUsed  time.Time // by either end, unless a NAT had forgotten the stream by then
	window    congestionWindow
	segmenter segmenter
	waiting   []*segment // ours, for room in the bottleneck

	coming  []*segment // from the peer, on their way
	arrived [][]byte
	ended   bool // the peer's close has arrived
	unread  int  // bytes in coming and arrived
}

// receive takes in the segments that are due, in order, and returns when the next one is.
func (s *stream) receive() time.Time {
	for len(s.coming) > 0 && !s.peer.out.faults().Partition && s.peer.out.fits(s.coming[0].packet) {
		if s.coming[0].unsent > 0 {
			break
		}
		if next := s.coming[0].arrival; next.After(time.Now()) {
			return next
		}
		data := pop(&s.coming).data
		if data != nil {
			s.arrived = append(s.arrived, data)
		} else {
			s.ended = true
		}
	}
	return time.Time{}
}

func (s *stream) Read(b []byte) (int, error) {
	s.host.net.mu.Lock()
	defer s.host.net.mu.Unlock()
	for {
		next := s.receive()
		switch err := s.usable(s.readBy); {
		case err != nil:
			return 0, opError("read", "tcp", err)
		case s.broken:
			return 0, opError("read", "tcp", syscall.ECONNRESET)
		case len(s.arrived) > 0 || len(b) == 0:
			return s.take(b), nil
		case s.ended:
			return 0, io.EOF
		}
		wait(&s.wake, earlier(next, s.readBy))
	}
}

// take joins what has arrived, as TCP does, unless the link splits.
func (s *stream) take(b []byte) (n int) {
	for len(s.arrived) > 0 && n < len(b) && (n == 0 || !s.peer.out.faults().Split) {
		copied := copy(b[n:], s.arrived[0])
		n += copied
		s.arrived[0] = s.arrived[0][copied:]
		if len(s.arrived[0]) == 0 {
			pop(&s.arrived)
		}
	}
	s.unread -= n
	s.peer.wake.Broadcast()
	return n
}

func (s *stream) Write(b []byte) (n int, err error) {
	s.host.net.mu.Lock()
	defer s.host.net.mu.Unlock()
	for s.writing {
		s.wake.Wait()
	}
	s.writing = true
	defer func() {
		s.writing = false
		s.wake.Broadcast()
	}()
	for {
		next := s.receive()
		switch err := s.usable(s.writeBy); {
		case err != nil:
			return n, opError("write", "tcp", err)
		case s.broken:
			return n, opError("write", "tcp", syscall.ECONNRESET)
		case s.ended:
			return n, opError("write", "tcp", syscall.EPIPE)
		}
		for n < len(b) && s.peer.unread < Window {
			size := min(len(b)-n, Window-s.peer.unread)
			if s.out.faults().Split {
				size = 1 + s.out.random.IntN(size)
			}
			s.send(bytes.Clone(b[n : n+size]))
			n += size
		}
		if n == len(b) {
			return n, nil
		}
		wait(&s.wake, earlier(next, s.writeBy))
	}
}

func (s *stream) reset() {
	for _, end := range []*stream{s, s.peer} {
		end.broken = true
		end.coming = nil
		end.arrived = nil
		end.wake.Broadcast()
	}
}

// Close lets what was written arrive, and then the end.
func (s *stream) Close() error {
	s.host.net.mu.Lock()
	defer s.host.net.mu.Unlock()
	if s.closed {
		return opError("close", "tcp", net.ErrClosed)
	}
	s.closed = true
	delete(s.host.streams, s)
	if s.ownsPort {
		delete(s.host.dialled, s.local.Port())
	}
	s.send(nil)
	s.wake.Broadcast()
	return nil
}

func (s *stream) LocalAddr() net.Addr  { return net.TCPAddrFromAddrPort(s.local) }
func (s *stream) RemoteAddr() net.Addr { return net.TCPAddrFromAddrPort(s.peer.local) }

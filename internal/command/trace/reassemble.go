package trace

import (
	"bytes"
	"errors"
	"io"
	"net/netip"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Bounds on what is kept of packets whose other parts never come.
const (
	maxUnfinished = 1024 // datagrams
	maxPieces     = 128  // of one datagram, or ahead of a gap in one stream
)

type datagramID struct {
	from, to netip.Addr
	id       uint32
}

// fragments joins IP fragments: an MCVideo INVITE is larger than most links' MTU.
type fragments map[datagramID]*unfinished

type unfinished struct {
	pieces map[int][]byte // by offset
	size   int            // 0 until the last piece is in
}

// join returns the whole payload once every piece is in.
func (fs fragments) join(id datagramID, offset int, more bool, piece []byte) []byte {
	u := fs[id]
	if u == nil || len(u.pieces) > maxPieces {
		if len(fs) >= maxUnfinished {
			clear(fs)
		}
		u = &unfinished{pieces: map[int][]byte{}}
		fs[id] = u
	}
	u.pieces[offset] = piece
	if !more {
		u.size = offset + len(piece)
	}
	var whole []byte
	for len(whole) < u.size && len(u.pieces[len(whole)]) > 0 {
		whole = append(whole, u.pieces[len(whole)]...)
	}
	if u.size == 0 || len(whole) < u.size {
		return nil
	}
	delete(fs, id)
	return whole
}

// streams cuts TCP connections into SIP messages.
type streams map[flow]*stream

type stream struct {
	next  uint32            // the sequence number that follows data
	data  []byte            // the start of a message
	early map[uint32][]byte // segments beyond a gap
}

// join takes a segment and returns the messages that it completes.
func (ss streams) join(path flow, sequence uint32, syn bool, segment []byte) [][]byte {
	s := ss[path]
	switch {
	case syn:
		delete(ss, path)
		return nil
	case len(segment) == 0, s == nil && !startsSIP(segment):
		return nil
	case s == nil:
		s = &stream{next: sequence, early: map[uint32][]byte{}}
		ss[path] = s
	case int32(sequence-s.next) > 0 && startsSIP(segment) && (len(s.data) == 0 || len(s.early) > 0):
		// The capture may have missed what lies between, and later messages should not be lost with it.
		s.next = sequence
		s.data = nil
	}
	if len(s.early) >= maxPieces {
		clear(s.early)
	}
	s.early[sequence] = segment
	s.advance()
	return s.takeMessages()
}

// advance moves to data the segments that continue it, and forgets those that repeat it.
func (s *stream) advance() {
	for moved := true; moved; {
		moved = false
		for sequence, segment := range s.early {
			if seen := int(int32(s.next - sequence)); seen >= 0 {
				fresh := segment[min(seen, len(segment)):]
				s.data = append(s.data, fresh...)
				s.next += uint32(len(fresh))
				moved = true
				delete(s.early, sequence)
			}
		}
	}
}

// takeMessages cuts the whole messages from data. Bytes that are not SIP count as one message, so that the
// trace shows them as malformed.
func (s *stream) takeMessages() (messages [][]byte) {
	frames := message.NewReader(bytes.NewReader(s.data))
	for {
		frame, err := frames.Next()
		switch {
		case errors.Is(err, io.EOF):
			return messages
		case err != nil:
			messages = append(messages, s.data)
			s.data = nil
			return messages
		}
		messages = append(messages, s.data[:len(frame.Raw)])
		s.data = s.data[len(frame.Raw):]
	}
}

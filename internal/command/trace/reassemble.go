package trace

import (
	"bytes"
	"errors"
	"io"
	"net/netip"
	"time"

	"github.com/gopacket/gopacket/layers"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Bounds on what is kept of packets whose other parts never come.
const (
	maxUnfinished = 1024 // datagrams
	maxPieces     = 128  // of one datagram, or ahead of a gap in one stream
	// fragmentLifetime keeps a stray fragment out of a later datagram with the same ID (RFC 8200 4.5).
	fragmentLifetime = 60 * time.Second
)

type datagramID struct {
	from, to netip.Addr
	protocol layers.IPProtocol
	id       uint32
}

type fragment struct {
	offset int
	more   bool
	data   []byte
}

// fragments joins IP fragments: an MCVideo INVITE is larger than most links' MTU. A fragment counts as passed over
// until its datagram is whole, so that the count is right whenever the reading stops.
type fragments struct {
	waiting    map[datagramID]*unfinished
	passedOver *Tally
}

type unfinished struct {
	began  time.Time
	pieces map[int][]byte // by offset
	size   int            // 0 until the last piece is in
	taken  int            // fragments, with those that came twice
}

// join returns the whole payload once every piece is in.
func (fs fragments) join(id datagramID, at time.Time, piece fragment) []byte {
	u := fs.waiting[id]
	if u == nil || len(u.pieces) > maxPieces || at.Sub(u.began) > fragmentLifetime {
		if len(fs.waiting) >= maxUnfinished {
			clear(fs.waiting)
		}
		u = &unfinished{began: at, pieces: map[int][]byte{}}
		fs.waiting[id] = u
	}
	u.pieces[piece.offset] = piece.data
	u.taken++
	fs.passedOver.add(loneFragment, 1)
	if !piece.more {
		u.size = piece.offset + len(piece.data)
	}
	var whole []byte
	for len(whole) < u.size && len(u.pieces[len(whole)]) > 0 {
		whole = append(whole, u.pieces[len(whole)]...)
	}
	if u.size == 0 || len(whole) < u.size {
		return nil
	}
	delete(fs.waiting, id)
	fs.passedOver.add(loneFragment, -u.taken)
	return whole
}

// streams cuts TCP connections into SIP messages. A message counts as passed over until its end has come.
type streams struct {
	open       map[flow]*stream
	passedOver *Tally
}

type stream struct {
	next    uint32            // the sequence number that follows data
	data    []byte            // the start of a message
	early   map[uint32][]byte // segments beyond a gap
	counted bool              // data or early stands in the tally
}

func (ss streams) forget(path flow) { delete(ss.open, path) }

// nextSequence stands in for the sequence number of a segment that has none, and is known to be in order.
func (ss streams) nextSequence(path flow) uint32 {
	if s := ss.open[path]; s != nil {
		return s.next
	}
	return 0
}

// join takes a segment and returns the messages that it completes, and whether it has a part of any.
func (ss streams) join(path flow, sequence uint32, segment []byte) (messages [][]byte, isSIP bool) {
	s := ss.open[path]
	switch {
	case len(segment) == 0, s == nil && !startsSIP(segment):
		return nil, false
	case s == nil:
		if len(ss.open) >= maxFlows {
			clear(ss.open)
		}
		s = &stream{next: sequence, early: map[uint32][]byte{}}
		ss.open[path] = s
	case int32(sequence-s.next) > 0 && startsSIP(segment) && (len(s.data) == 0 || len(s.early) > 0):
		// The capture may have missed what lies between, and later messages should not be lost with it.
		s.next = sequence
		s.data = nil
		s.counted = false // what is given up stays in the tally
	}
	if len(s.early) >= maxPieces {
		clear(s.early)
	}
	s.early[sequence] = segment
	s.advance()
	messages = s.takeMessages()
	ss.recount(s)
	return messages, true
}

func (ss streams) recount(s *stream) {
	waits := len(s.data) > 0 || len(s.early) > 0
	switch {
	case waits && !s.counted:
		ss.passedOver.add(unfinishedOnTCP, 1)
	case !waits && s.counted:
		ss.passedOver.add(unfinishedOnTCP, -1)
	}
	s.counted = waits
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

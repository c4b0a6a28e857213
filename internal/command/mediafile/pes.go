package mediafile

import "bytes"

// pesHeader has the times of a PES packet (H.222.0 2.4.3.6), in ticks.
type pesHeader struct {
	timed    bool
	pts, dts int64
}

// pesPiece is the part of a PES packet's payload that one transport packet has.
type pesPiece struct {
	data     []byte
	header   pesHeader // of the first piece only
	first    bool
	last     bool // known only if the packet states its length
	afterGap bool // transport packets are missing before it
	torn     bool // and the PES packet before the gap may not have been whole
}

// pesReader takes one track's payloads out of its transport packets. It gathers only a header, so that a payload
// need not end, or wait for its end. mediacommon's reader drops a payload that has no time, that begins within a
// unit or that has many slices, and the one before a splice.
type pesReader struct {
	continuity continuity
	head       []byte // what has come of the header; nil once it is whole, or if there is none
	open       bool   // a header has been read, and its payload has had no gap
	left       int    // of a payload of stated length; otherwise negative
	ended      bool   // the last transport packet looked like the last of its PES packet
	piece      pesPiece
}

func (r *pesReader) read(packet tsPacket) (piece pesPiece, ok bool) {
	data := packet.payload()
	if len(data) == 0 || packet.damaged() {
		return pesPiece{}, false
	}
	repeated, missing := r.continuity.check(packet)
	if repeated {
		return pesPiece{}, false
	}
	if missing {
		whole := packet.startsUnit() && (r.ended || packet.discontinuous())
		r.abandon(!whole)
	}
	if packet.startsUnit() {
		r.open = false
		r.head = []byte{}
	}
	r.ended = packet.stuffed()
	if r.head != nil {
		r.head = append(r.head, data...)
		data = r.readHeader()
	}
	if !r.open || len(data) == 0 {
		return pesPiece{}, false
	}
	r.left -= len(data)
	piece = r.piece
	r.piece = pesPiece{}
	piece.data = data
	piece.last = r.left == 0
	r.ended = piece.last || (r.ended && r.left < 0)
	return piece, true
}

// abandon skips to the next PES packet.
func (r *pesReader) abandon(torn bool) {
	r.open = false
	r.head = nil
	r.piece = pesPiece{afterGap: true, torn: torn || r.piece.torn}
}

// readHeader returns the payload after the header, once that is whole.
func (r *pesReader) readHeader() (payload []byte) {
	const fixed, beforeLength = 9, 6
	if len(r.head) < fixed {
		return nil
	}
	if !bytes.HasPrefix(r.head, []byte(startCode)) {
		r.abandon(false)
		return nil
	}
	size := fixed + int(r.head[fixed-1])
	if len(r.head) < size {
		return nil
	}
	f := fields{rest: r.head[4:size]}
	r.left = int(f.uint(2)) - (size - beforeLength) // a length of 0 is not stated
	flags := f.uint(3) >> 8
	r.piece.header = pesHeader{}
	if flags&0x80 != 0 {
		pts := pesTime(f.uint(5))
		dts := pts
		if flags&0x40 != 0 {
			dts = pesTime(f.uint(5))
		}
		r.piece.header = pesHeader{timed: !f.short, pts: pts, dts: dts}
	}
	r.piece.first = true
	r.open = true
	payload = r.head[size:]
	r.head = nil
	return payload
}

// pesTime takes the 33 bits of a time from between their marker bits.
func pesTime(field int64) int64 { return field>>33&7<<30 | field>>17&0x7fff<<15 | field>>1&0x7fff }

package payload

import "fmt"

// An AMR-WB payload is a mode request, a table with an entry for each frame, and the frames' bits.
// Octet-aligned packing (RFC 4867 4.4) pads each of these to a byte; bandwidth-efficient packing (4.3)
// pads only the whole.
//
//	| CMR:4 | more:1 type:4 quality:1 | ... | speech | ... |
const (
	noModeRequest      = 15
	amrFrameTicks      = 320 // 20 ms
	amrFramesPerPacket = 12  // the usual maxptime of 240 ms

	// The bits of a table entry. A frame's header in the storage format is the same without the first.
	amrMoreFrames     = 0x80
	amrTypeAndQuality = 0x7c
)

// speechBits is the size of a frame, given its header byte, or -1 for a reserved type (TS 26.201).
func speechBits(header byte) int {
	return [16]int{132, 177, 253, 285, 317, 365, 397, 461, 477, 40, -1, -1, -1, -1, 0, 0}[header>>3&15]
}

// storedSize is the size of a frame in the storage format, header included.
func storedSize(header byte) int { return 1 + (speechBits(header)+7)/8 }

func (p *Packetizer) splitAMR(aligned bool, data []byte, timestamp uint32, limit int, emit func(Piece)) error {
	for rest := data; len(rest) > 0; rest = rest[storedSize(rest[0]):] {
		if rest[0]&^amrTypeAndQuality != 0 || speechBits(rest[0]) < 0 {
			return fmt.Errorf("%w: %#02x is not an AMR-WB frame header (RFC 4867 5.3)", ErrBadFrame, rest[0])
		}
		if len(rest) < storedSize(rest[0]) {
			return fmt.Errorf("%w: an AMR-WB frame has %d of its %d bytes", ErrBadFrame, len(rest), storedSize(rest[0]))
		}
	}
	for len(data) > 0 {
		size, frames := storedSize(data[0]), uint32(1)
		for size < len(data) && frames < amrFramesPerPacket && 1+size+storedSize(data[size]) <= limit {
			size += storedSize(data[size])
			frames++
		}
		p.head = packAMR(p.head[:0], data[:size], aligned)
		marker := p.trackTalkspurt(timestamp, frames*amrFrameTicks)
		emit(Piece{Head: p.head, Timestamp: timestamp, Marker: marker})
		data = data[size:]
		timestamp += frames * amrFrameTicks
	}
	return nil
}

// packAMR appends to dst the payload for frames that are in the storage format.
func packAMR(dst, frames []byte, aligned bool) []byte {
	w := bitWriter{data: dst, aligned: aligned}
	w.field([]byte{noModeRequest << 4}, 4)
	for rest := frames; len(rest) > 0; {
		entry := rest[0]
		rest = rest[storedSize(entry):]
		if len(rest) > 0 {
			entry |= amrMoreFrames
		}
		w.field([]byte{entry}, 6)
	}
	for rest := frames; len(rest) > 0; rest = rest[storedSize(rest[0]):] {
		w.field(rest[1:], speechBits(rest[0]))
	}
	return w.data
}

// unpackAMR appends a payload's frames to dst in the storage format.
func unpackAMR(dst, payload []byte, aligned bool) (frames []byte, ok bool) {
	speech := bitReader{data: payload, aligned: aligned}
	var entry [1]byte
	speech.field(entry[:0], 4) // the mode request is ignored

	// Two readers go through the payload side by side: one through the table, and one through the speech
	// after it, whose start is found by counting the entries.
	table := speech
	count := 0
	for more := true; more; count++ {
		more = speech.field(entry[:0], 6)[0]&amrMoreFrames != 0
	}
	for range count {
		header := table.field(entry[:0], 6)[0] & amrTypeAndQuality
		if speechBits(header) < 0 || speech.position > 8*len(payload) {
			return dst, false
		}
		dst = append(dst, header)
		dst = speech.field(dst, speechBits(header))
	}
	return dst, (speech.position+7)/8 == len(payload) // RFC 4867 4.5.1: any other length is discarded
}

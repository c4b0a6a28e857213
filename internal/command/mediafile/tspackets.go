package mediafile

import (
	"bufio"
	"bytes"
	"encoding/binary"
)

const (
	tsPacketSize = 188
	tsSync       = 0x47
)

// tsPacket is a whole transport stream packet (H.222.0 2.4.3.2).
type tsPacket []byte

func (p tsPacket) damaged() bool    { return p[1]&0x80 != 0 } // transport_error_indicator
func (p tsPacket) startsUnit() bool { return p[1]&0x40 != 0 }
func (p tsPacket) pid() uint16      { return binary.BigEndian.Uint16(p[1:]) & 0x1fff }
func (p tsPacket) scrambled() bool  { return p[3]&0xc0 != 0 }
func (p tsPacket) counter() byte    { return p[3] & 0x0f }

// adaptation returns the adaptation field with its length, or nil.
func (p tsPacket) adaptation() []byte {
	if p[3]&0x20 == 0 {
		return nil
	}
	return p[4:min(5+int(p[4]), tsPacketSize)]
}

func (p tsPacket) payload() []byte {
	if p[3]&0x10 == 0 {
		return nil
	}
	return p[4+len(p.adaptation()):]
}

// discontinuous reports whether the multiplexer announces a jump of the counter.
func (p tsPacket) discontinuous() bool {
	field := p.adaptation()
	return len(field) > 1 && field[1]&0x80 != 0
}

// stuffed reports whether the adaptation field is there to fill the packet, as it is in the last of a PES packet.
func (p tsPacket) stuffed() bool {
	field := p.adaptation()
	if len(field) < 2 {
		return len(field) == 1
	}
	const hasPCR, withPCR = 0x10, 8
	return field[1] == 0 || (field[len(field)-1] == 0xff && (field[1]&hasPCR == 0 || len(field) > withPCR))
}

// tsPackets finds the packets in a stream that may begin anywhere, and have noise or a part of a packet in it.
type tsPackets struct {
	input  *bufio.Reader
	inStep bool // the last thing read was a packet
	unused int  // bytes since its user last found a use for one
}

// next returns a packet that is valid until the next call.
func (p *tsPackets) next() (tsPacket, error) {
	for p.unused <= maxSearch {
		data, err := p.input.Peek(tsPacketSize + 1)
		if len(data) < tsPacketSize {
			return nil, err
		}
		followed := len(data) == tsPacketSize || data[tsPacketSize] == tsSync
		switch {
		case data[0] != tsSync:
			p.inStep = false
		case p.inStep:
			p.inStep = followed || !p.cutShort()
		default:
			p.inStep = followed && p.startsRun()
		}
		size := 1
		if p.inStep {
			size = tsPacketSize
		}
		data, _ = p.input.Peek(size) // it is in the buffer, but may have moved
		_, _ = p.input.Discard(size)
		p.unused += size
		if p.inStep {
			return data, nil
		}
	}
	return nil, unsendable("%d MiB of it hold no frame", maxSearch>>20)
}

// startsRun reports whether three packets come next, or all that are left. Noise often has two sync bytes that fit.
func (p *tsPackets) startsRun() bool {
	data, _ := p.input.Peek(2*tsPacketSize + 1)
	return startsTS(data, 1+(len(data)-1)/tsPacketSize)
}

// cutShort reports whether other packets begin within the next one, as when a file is joined to one that was cut.
func (p *tsPackets) cutShort() bool {
	data, _ := p.input.Peek(3 * tsPacketSize)
	for offset := 1; offset < tsPacketSize; offset++ {
		if startsTS(data[offset:], 3) {
			return true
		}
	}
	return false
}

// startsTS looks for the sync bytes of so many packets.
func startsTS(data []byte, packets int) bool {
	for i := range packets {
		if i*tsPacketSize >= len(data) || data[i*tsPacketSize] != tsSync {
			return false
		}
	}
	return true
}

// tsRecorder lends packets to the reader of the program's tables, and keeps them for their second reading.
type tsRecorder struct {
	packets *tsPackets
	kept    []byte
	read    int
}

func (r *tsRecorder) Read(b []byte) (int, error) {
	if r.read == len(r.kept) {
		packet, err := r.packets.next()
		if err != nil {
			return 0, err
		}
		r.kept = append(r.kept, packet...)
	}
	n := copy(b, r.kept[r.read:])
	r.read += n
	return n, nil
}

// next returns the packets that were kept, and then the stream's further ones.
func (r *tsRecorder) next() (tsPacket, error) {
	if len(r.kept) == 0 {
		r.kept = nil
		return r.packets.next()
	}
	packet := r.kept[:tsPacketSize]
	r.kept = r.kept[tsPacketSize:]
	return packet, nil
}

// continuity follows one PID's counter (H.222.0 2.4.3.3).
type continuity struct{ previous tsPacket }

// check reports whether a packet repeats the one before, or else whether packets are missing between them.
func (c *continuity) check(p tsPacket) (repeated, missing bool) {
	if c.previous != nil {
		repeated = p.counter() == c.previous.counter() && bytes.Equal(p.payload(), c.previous.payload())
		missing = !repeated && p.counter() != (c.previous.counter()+1)&0x0f
	}
	c.previous = append(c.previous[:0], p...)
	return repeated, missing
}

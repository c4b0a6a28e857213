package payload

import (
	"encoding/binary"
	"fmt"
	"slices"

	"github.com/bluenviron/mediacommon/v2/pkg/codecs/opus"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Piece is the payload of one packet: Head, then Body. Both are valid only while it is emitted.
type Piece struct {
	Head, Body []byte
	Timestamp  uint32
	Marker     bool
	Extension  []byte // the RTP header extension, if the packet has one
}

// Packetizer cuts the frames of one stream into payloads. The zero value is ready.
type Packetizer struct {
	CatchUp CatchUp

	codec           mediaplan.Codec
	sets            parameterSets
	units, withSets [][]byte
	head            []byte
	orientation     orientationState

	seen         role   // of all the video so far
	begun        bool   // a key frame has had its parameter sets
	timestamp    uint32 // of the last picture
	prefix       []byte // a recovery point that waits for its picture
	copied       []byte // reused for a frame that has to be changed
	interrupted  bool   // frames are being dropped up to the next key frame
	leading      leadingPictures
	leftOut      bool // the last picture is a leading one that is not sent
	leftOutCount uint64
	relay        *relay // nil until a payload is relayed

	speaking bool   // there has been audio
	soundEnd uint32 // the timestamp at which the last audio ran out
}

// Split emits the payloads of a frame, each of at most limit bytes. On an error it has emitted none.
func (p *Packetizer) Split(f *mediaplan.Format, data []byte, timestamp uint32, limit int, emit func(Piece)) error {
	if len(data) == 0 || len(data) > MaxFrameSize {
		return fmt.Errorf("%w: %d bytes, want 1 to %d", ErrBadFrame, len(data), MaxFrameSize)
	}
	p.use(f)
	switch f.Codec {
	case mediaplan.H264, mediaplan.H265:
		return p.splitVideo(f, data, timestamp, limit, emit)
	case mediaplan.AMRWB:
		return p.splitAMR(f.OctetAligned, data, timestamp, limit, emit)
	case mediaplan.Opus:
		if len(data) > limit {
			return fmt.Errorf("%w: an Opus packet of %d bytes, and the MTU leaves %d", ErrBadFrame, len(data), limit)
		}
		marker := p.trackTalkspurt(timestamp, uint32(opus.PacketDuration2(data)))
		emit(Piece{Body: data, Timestamp: timestamp, Marker: marker})
		return nil
	}
	return fmt.Errorf("%w: no payload format for %q", ErrBadFrame, f.Codec)
}

// use starts afresh if the codec has changed.
func (p *Packetizer) use(f *mediaplan.Format) {
	if f.Codec != p.codec {
		*p = Packetizer{codec: f.Codec, orientation: p.orientation, interrupted: p.interrupted, leftOutCount: p.leftOutCount}
	}
}

// trackTalkspurt notes a packet of audio, and reports whether it follows silence. Such a packet begins a
// talkspurt, and has the marker bit (RFC 3551 4.1).
func (p *Packetizer) trackTalkspurt(timestamp, duration uint32) (begins bool) {
	begins = !p.speaking || int32(timestamp-p.soundEnd) > int32(duration/2)
	p.speaking = true
	p.soundEnd = timestamp + duration
	return begins
}

func (p *Packetizer) splitVideo(f *mediaplan.Format, data []byte, timestamp uint32, limit int, emit func(Piece)) error {
	s := syntaxOf(f.Codec)
	units, roles, err := p.prepare(s, data, timestamp)
	defer clear(p.units) // they point into the caller's bytes
	if len(units) == 0 {
		return err
	}
	// A key frame is sent with all parameter sets, so that a receiver can start at it.
	lacksSets := p.sets.known&^roles != 0
	if roles&(keySlice|laterPart) == keySlice && lacksSets {
		p.withSets = p.sets.insert(s, p.withSets[:0], units)
		units = p.withSets
		defer clear(units)
	}
	extension := p.orientation.extension(roles)
	room := limit - len(extension)
	for _, unit := range units {
		if f.SingleNALUnits && len(unit) > room {
			return fmt.Errorf("%w: a NAL unit of %d bytes, and packetization-mode 0 carries at most %d: "+
				"limit the encoder's slice size", ErrBadFrame, len(unit), room)
		}
	}
	rest := units
	if roles&anySlice != 0 && roles&(keySlice|laterPart) == 0 {
		rest = p.carryEarlier(f, units, timestamp, limit, emit)
	}
	p.emitUnits(f, rest, Piece{Timestamp: timestamp, Marker: roles&anySlice != 0, Extension: extension}, room, emit)
	p.CatchUp.record(units, roles, timestamp)
	return nil
}

// carryEarlier emits the carriers that are due, and returns the units that are still to be sent. Carriers go just
// before the first slice, since a delimiter and the frame's own SEI must come first. Each has the orientation, which
// its viewer has missed with the frames.
func (p *Packetizer) carryEarlier(f *mediaplan.Format, units [][]byte, timestamp uint32, limit int, emit func(Piece)) [][]byte {
	due := p.CatchUp.begin()
	if !due {
		return units
	}
	s := syntaxOf(f.Codec)
	first := slices.IndexFunc(units, func(unit []byte) bool { return s.roleOf(unit[0])&anySlice != 0 })
	p.emitUnits(f, units[:first], Piece{Timestamp: timestamp}, limit, emit)
	end := Piece{Timestamp: timestamp, Extension: p.orientation.extension(keySlice)}
	limit -= len(end.Extension)
	carrierLimit := maxCarrierSize
	if f.SingleNALUnits {
		carrierLimit = limit
	}
	p.CatchUp.carry(s, units[first], carrierLimit, func(unit []byte) {
		p.emitUnits(f, [][]byte{unit}, end, limit, emit)
	})
	return units[first:]
}

// emitUnits emits the payloads of NAL units. All have the timestamp of end, and the last has its marker and extension.
func (p *Packetizer) emitUnits(f *mediaplan.Format, units [][]byte, end Piece, limit int, emit func(Piece)) {
	s := syntaxOf(f.Codec)
	for len(units) > 0 {
		count := 1
		if !f.SingleNALUnits {
			count = max(1, s.fitting(units, limit))
		}
		piece := Piece{Timestamp: end.Timestamp}
		if count == len(units) {
			piece = end
		}
		if piece.Marker && piece.Extension != nil {
			p.orientation.sent = p.orientation.next
		}
		switch {
		case count > 1:
			p.head = s.aggregate(p.head[:0], units[:count])
			piece.Head = p.head
			emit(piece)
		case len(units[0]) > limit:
			p.fragment(s, units[0], limit, piece, emit)
		default:
			piece.Body = units[0]
			emit(piece)
		}
		units = units[count:]
	}
}

// fitting counts the leading units that fit in one aggregation packet.
func (s syntax) fitting(units [][]byte, limit int) int {
	size := s.headerSize()
	for i, unit := range units {
		size += 2 + len(unit) // each unit follows its 16-bit size
		if size > limit {
			return i
		}
	}
	return len(units)
}

// aggregate builds a STAP-A (RFC 6184 5.7.1) or an AP (RFC 7798 4.4.2).
func (s syntax) aggregate(dst []byte, units [][]byte) []byte {
	if s.h265 {
		// The packet's header has the lowest LayerId and the lowest TID of its units.
		const layerMask, tidMask = 0x1f8, 0x007
		layer, tid := uint16(layerMask), uint16(tidMask)
		for _, unit := range units {
			header := binary.BigEndian.Uint16(unit)
			layer = min(layer, header&layerMask)
			tid = min(tid, header&tidMask)
		}
		dst = binary.BigEndian.AppendUint16(dst, uint16(s.aggregation())<<9|layer|tid)
	} else {
		// The packet's header has the highest NRI of its units.
		const nriMask = 0x60
		var nri byte
		for _, unit := range units {
			nri = max(nri, unit[0]&nriMask)
		}
		dst = append(dst, nri|s.aggregation())
	}
	for _, unit := range units {
		dst = binary.BigEndian.AppendUint16(dst, uint16(len(unit)))
		dst = append(dst, unit...)
	}
	return dst
}

// The flags in a fragment's header.
const (
	firstFragment = 0x80
	lastFragment  = 0x40
)

// fragment emits FU-As (RFC 6184 5.8) or FUs (RFC 7798 4.4.3). All but the last are full,
// so that the kernel can send them in one call.
func (p *Packetizer) fragment(s syntax, unit []byte, limit int, last Piece, emit func(Piece)) {
	n := s.headerSize()
	p.head = append(p.head[:0], unit[:n]...)
	p.head = append(p.head, firstFragment|s.typeOf(unit[0]))
	p.head[0] = s.withType(unit[0], s.fragment())
	body, room := unit[n:], limit-len(p.head)
	for ; len(body) > room; body = body[room:] {
		emit(Piece{Head: p.head, Body: body[:room], Timestamp: last.Timestamp})
		p.head[n] &^= firstFragment
	}
	p.head[n] |= lastFragment
	last.Head, last.Body = p.head, body
	emit(last)
}

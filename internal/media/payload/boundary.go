package payload

import (
	"bytes"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// This file decides where one picture ends and the next begins. The marker bit ends a picture without delay, but it is
// only a hint (RFC 6184 5.1, RFC 7798 4.1): some senders set it on every slice or every packet, and some on none.

// markers is what a stream has shown of its marker bits.
type markers struct {
	onSlices bool // one has stood between two slices of a picture, so none is trusted any more
	missing  bool // the last picture had none at its end
	ended    endedPicture
}

// endedPicture is what became of the last picture, in case more of it follows.
type endedPicture struct {
	known      bool // nothing has been lost since
	timestamp  uint32
	roles      role
	delivered  bool
	linkBroken bool
}

// endsBefore reports whether a payload belongs to another picture than the one that is open.
func (a *Assembler) endsBefore(payload []byte, timestamp uint32) bool {
	p := &a.picture
	if timestamp != p.timestamp {
		// Some senders take the time anew for each packet.
		return a.lost || p.marked || p.damaged || !p.continuedBy(payload)
	}
	if !p.marked || p.fragmented || p.roles&anySlice == 0 {
		return false
	}
	if p.continuesSlices(payload) {
		a.markers.onSlices = true
		return false
	}
	role, _ := p.firstUnit(payload)
	return role&(delimiter|vps|sps|recoveryPoint|firstSlice) != 0 // a sender may give all its pictures one time
}

// continuedBy reports a payload that cannot begin a picture, and can go on with this one.
func (p *picture) continuedBy(payload []byte) bool {
	if p.fragmented {
		_, begins := p.firstUnit(payload)
		return !begins
	}
	return p.roles&anySlice != 0 && p.continuesSlices(payload)
}

// continuesSlices reports a payload that begins a slice which is not its picture's first.
func (s syntax) continuesSlices(payload []byte) bool {
	role, begins := s.firstUnit(payload)
	return begins && role&anySlice != 0 && role&firstSlice == 0
}

// onMarker ends the picture, unless the stream or the picture itself has shown that its markers mean something else.
func (a *Assembler) onMarker() {
	p := &a.picture
	p.marked = true
	unfinished := p.fragmented || p.roles&anySlice == 0
	if p.falseMarker || a.markers.onSlices || (unfinished && !p.damaged) {
		return
	}
	a.markers.missing = false
	a.endPicture()
}

// noteRemainder looks at a payload that comes before any slice of its picture, in case it is a further slice of the
// last. Nothing in a slice says that another follows, so a sender that marks only slices cannot be known before this.
func (a *Assembler) noteRemainder(payload []byte, timestamp uint32) {
	p, ended := &a.picture, a.markers.ended
	if ended.known && timestamp == ended.timestamp && p.continuesSlices(payload) {
		a.markers.onSlices = true
		p.remainder = true
	}
}

// deliverRemainder gives the rest of a picture that was ended too soon as a frame of its own, which makes a recording
// whole. A decoder that takes each frame for a picture has been harmed, so a key frame is asked for too.
func (a *Assembler) deliverRemainder(first endedPicture) {
	p := &a.picture
	a.markers.ended = first
	if !first.delivered {
		return
	}
	if first.linkBroken {
		BreakLink(a.codec, p.data)
	}
	a.Sink.Frame(a.codec, p.data, p.timestamp, false)
	a.Sink.KeyNeeded()
}

// Holding reports a picture that seems whole, and waits only for the next to show that it has ended.
func (a *Assembler) Holding() bool {
	p := &a.picture
	return (p.marked || a.markers.missing) && p.roles&anySlice != 0 && !p.fragmented && !p.damaged
}

// Flush ends the picture that is held, when no next one is coming.
func (a *Assembler) Flush() {
	if a.Holding() {
		a.endPicture()
	}
}

// trimStartCode removes the start code that some senders leave at the head of a payload.
func trimStartCode(payload []byte) []byte {
	if len(payload) < 3 || payload[0] != 0 || payload[1] != 0 {
		return payload
	}
	rest := bytes.TrimLeft(payload, "\x00")
	if len(rest) > 0 && rest[0] == 1 {
		return rest[1:]
	}
	return payload
}

// isHarmless reports a payload with nothing for a decoder: zeros, filler data, or a unit of an undefined type.
// It may stand anywhere, even between two fragments, and its timestamp means nothing.
func (s syntax) isHarmless(payload []byte) bool {
	if len(payload) < s.headerSize() {
		return len(trimZeros(payload)) == 0
	}
	return s.typeOf(payload[0]) != s.fragment() && s.isIgnored(payload) && !hasStartCode(payload)
}

// isIgnored takes a unit's header.
func (s syntax) isIgnored(header []byte) bool {
	return s.roleOf(header[0]) == ignored || s.isZeros(header)
}

// isZeros reports a header of zeros. In H.265 the type 0 is a slice's, but no unit has a temporal ID field of zero.
func (s syntax) isZeros(header []byte) bool { return header[0] == 0 && header[s.headerSize()-1] == 0 }

// IsHarmless reports a payload that holds no part of a frame.
func IsHarmless(codec mediaplan.Codec, payload []byte) bool {
	return len(payload) == 0 || (codec.IsVideo() && syntaxOf(codec).isHarmless(trimStartCode(payload)))
}

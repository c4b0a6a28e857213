package payload

import (
	"bytes"
	"encoding/binary"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// picture gathers the payloads of one video frame as Annex B.
type picture struct {
	syntax
	data       []byte
	timestamp  uint32
	roles      role
	open       bool // a packet of it has come
	fragmented bool // its last unit is unfinished
	afterLoss  bool // packets were lost just before it
	damaged    bool
	cutShort   bool // its only damage is a loss, and data has what came before that

	marked      bool // its last packet had the marker bit
	falseMarker bool // an earlier one had it too
	remainder   bool // it is the rest of the last picture

	unitStart   int // where the last unit's header is in data
	unitIsSlice bool
	spare       []byte // reused for each unit that is searched for start codes
}

// add appends the units in one payload, or marks the picture damaged.
func (p *picture) add(payload []byte) {
	if p.damaged {
		return
	}
	n := p.headerSize()
	switch {
	case len(payload) < n || payload[0]&forbiddenBit != 0:
		p.damaged = true
	case p.typeOf(payload[0]) == p.fragment():
		p.addFragment(payload)
	case p.typeOf(payload[0]) == p.aggregation():
		p.addAggregate(payload[n:])
	default:
		p.addUnit(payload)
	}
	p.checkSize()
}

func (p *picture) checkSize() {
	if len(p.data) > MaxFrameSize {
		p.damaged = true
	}
}

// isNextFragment reports a payload that simply goes on with the unfinished unit, as most packets of a stream do.
func (p *picture) isNextFragment(payload []byte, timestamp uint32) bool {
	n := p.headerSize()
	return p.fragmented && !p.damaged && !p.marked && timestamp == p.timestamp && len(payload) > n &&
		payload[0]&forbiddenBit == 0 && p.typeOf(payload[0]) == p.fragment() && payload[n]&firstFragment == 0
}

// addUnit appends a unit that has come whole.
func (p *picture) addUnit(unit []byte) {
	n := p.headerSize()
	if len(unit) < n {
		p.damaged = p.damaged || len(trimZeros(unit)) > 0
		return
	}
	p.beginUnit(unit[0], unit[1:n], unit[n:])
	p.endUnit()
}

func (p *picture) beginUnit(first byte, restOfHeader, body []byte) {
	role := p.roleOfUnit(first, body)
	if p.fragmented || first&forbiddenBit != 0 || role == rtpOnly {
		p.damaged = true
		return
	}
	p.data = append(p.data, startCode...)
	p.unitStart = len(p.data)
	p.data = append(p.data, first)
	p.data = append(p.data, restOfHeader...)
	p.data = append(p.data, body...)
	p.unitIsSlice = role&anySlice != 0 && !p.isZeros(p.data[p.unitStart:])
	if p.unitIsSlice {
		p.roles = p.roles.with(role)
	} else {
		p.roles |= role & anyParameterSet
	}
}

// endUnit looks for start codes in the last unit, since some senders pack a whole access unit as if it were its first
// unit, and takes out what a decoder has no use for. A slice is not searched, which would cost time for each byte:
// start codes in it part the further slices as they are.
func (p *picture) endUnit() {
	if p.unitIsSlice || p.damaged {
		return
	}
	p.spare = append(p.spare[:0], p.data[p.unitStart:]...)
	p.data = p.data[:p.unitStart-len(startCode)]
	n := p.headerSize()
	for rest := p.spare; len(rest) > 0 && !p.damaged; {
		var unit []byte
		unit, rest, _ = bytes.Cut(rest, []byte(startCode[1:]))
		unit = trimZeros(unit)
		if len(unit) < n || p.isIgnored(unit) {
			continue
		}
		role := p.roleOfUnit(unit[0], unit[n:])
		p.damaged = unit[0]&forbiddenBit != 0 || role == rtpOnly
		p.roles = p.roles.with(role)
		p.data = append(p.data, startCode...)
		p.data = append(p.data, unit...)
	}
}

func (p *picture) addAggregate(units []byte) {
	for len(trimZeros(units)) > 0 && !p.damaged { // some senders pad with zeros
		unit, rest, ok := cutAggregated(units)
		if !ok {
			p.damaged = true
			return
		}
		p.addUnit(trimStartCode(unit))
		units = rest
	}
}

// cutAggregated cuts the first NAL unit, which follows its 16-bit size, from an aggregation packet's units.
func cutAggregated(units []byte) (unit, rest []byte, ok bool) {
	if len(units) < 2 {
		return nil, nil, false
	}
	end := 2 + int(binary.BigEndian.Uint16(units))
	if end > len(units) {
		return nil, nil, false
	}
	return units[2:end], units[end:], true
}

func (p *picture) addFragment(payload []byte) {
	n := p.headerSize()
	if len(payload) <= n {
		p.damaged = true
		return
	}
	flags, body := payload[n], payload[n+1:]
	switch {
	case flags&firstFragment != 0:
		p.beginUnit(p.fragmentedHeader(payload), payload[1:n], body)
	case p.fragmented:
		p.data = append(p.data, body...)
	default:
		p.damaged = true
	}
	p.fragmented = flags&lastFragment == 0
	if !p.fragmented {
		p.endUnit()
	}
}

// fragmentedHeader restores the first byte of the unit that a fragment belongs to.
func (s syntax) fragmentedHeader(payload []byte) byte {
	return s.withType(payload[0], payload[s.headerSize()]&s.pick(0x1f, 0x3f))
}

// The types of H.265's CRA and BLA_W_LP units.
const cleanRandomAccess, brokenLink = 21, 16

// BreakLink prepares a key frame that follows dropped ones. In H.265, a clean random access picture becomes
// a broken link one (7.4.2.2), which tells a running decoder not to look for the pictures before it. The recovery point
// of an intra refresh gets its broken_link_flag, which says that the picture is not whole until the refresh is done.
func BreakLink(codec mediaplan.Codec, frame []byte) {
	s := syntaxOf(codec)
	for unit := range bytes.SplitSeq(frame, []byte(startCode[1:])) {
		if s.h265 && len(unit) > 0 && s.typeOf(unit[0]) == cleanRandomAccess {
			unit[0] = s.withType(unit[0], brokenLink)
		}
		if r := s.readRecovery(unit); r.pictures > 0 {
			*r.flag |= r.flagMask
		}
	}
}

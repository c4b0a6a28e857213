// Package payload turns frames into RTP payloads and back without allocating:
// H.264 (RFC 6184), H.265 (RFC 7798), AMR-WB (RFC 4867) and Opus (RFC 7587).
package payload

import (
	"bytes"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// The limits of one frame.
const (
	MaxFrameSize = 4 << 20
	maxUnits     = 4096
)

// ErrBadFrame is wrapped by every error about a frame's content.
var ErrBadFrame = errors.New("bad frame")

const startCode = "\x00\x00\x00\x01"

// forbiddenBit is forbidden_zero_bit, the first bit of a NAL unit's header in both codecs.
const forbiddenBit = 0x80

// role is what a NAL unit does in a frame. Roles combine as a set.
type role uint16

const (
	delimiter role = 1 << iota // access unit delimiter
	vps                        // video parameter set, in H.265 only
	sps                        // sequence parameter set
	pps                        // picture parameter set
	plainSlice
	keySlice
	leadingSlice // H.265 RASL: it refers to pictures before its key frame
	rtpOnly      // a type that the payload format takes for aggregation and fragmentation
	ignored      // filler, or a type that has no meaning to a decoder

	// These take more than a unit's header to tell.
	recoveryPoint // an SEI with that message
	firstSlice    // the slice with which a picture begins
	bSlice        // H.264: a first slice of type B
	unreferenced  // H.264: a first slice to which no other picture refers
	laterPart     // slices that are written apart from their picture's first

	anyParameterSet = vps | sps | pps
	anySlice        = plainSlice | keySlice | leadingSlice
)

// syntax is where H.264 and H.265 differ.
type syntax struct{ h265 bool }

func syntaxOf(codec mediaplan.Codec) syntax { return syntax{codec == mediaplan.H265} }

// pick returns the value for this codec.
func (s syntax) pick(h264, h265 byte) byte {
	if s.h265 {
		return h265
	}
	return h264
}

func (s syntax) headerSize() int   { return int(s.pick(1, 2)) }
func (s syntax) aggregation() byte { return s.pick(24, 48) } // the type of a STAP-A or an AP
func (s syntax) fragment() byte    { return s.pick(28, 49) } // the type of an FU-A or an FU
func (s syntax) neededSets() role  { return role(s.pick(byte(sps|pps), byte(anyParameterSet))) }

// typeOf reads the type in the first byte of a unit's header.
func (s syntax) typeOf(first byte) byte { return s.pick(first&0x1f, first>>1&0x3f) }

// withType replaces the type in the first byte of a unit's header.
func (s syntax) withType(first, typ byte) byte { return s.pick(first&0xe0|typ, first&0x81|typ<<1) }

// roleOf follows table 7-1 of H.264 and of H.265.
func (s syntax) roleOf(first byte) role {
	typ := s.typeOf(first)
	switch {
	case typ == s.pick(9, 35):
		return delimiter
	case typ == s.pick(7, 33):
		return sps
	case typ == s.pick(8, 34):
		return pps
	case s.h265 && typ == 32:
		return vps
	case s.h265 && (typ == 8 || typ == 9):
		return leadingSlice
	case typ >= s.pick(5, 16) && typ <= s.pick(5, 21):
		return keySlice
	case typ >= s.pick(1, 0) && typ <= s.pick(4, 7):
		return plainSlice
	case typ >= s.pick(24, 48) && typ <= s.pick(29, 50):
		return rtpOnly
	case typ == s.pick(12, 38), typ >= s.pick(30, 51):
		return ignored // filler data, and the types that RFC 6184 5.4 and RFC 7798 6 keep from a decoder
	case typ <= s.pick(0, 31):
		return ignored // unspecified in H.264, and the reserved types of slice in H.265
	}
	return 0
}

// beginsPicture reads the first bit after a slice's header, which in both codecs marks the first slice.
func beginsPicture(body []byte) bool { return len(body) > 0 && body[0]&0x80 != 0 }

// split appends the NAL units of an Annex B access unit to units, and returns their roles.
func (s syntax) split(units [][]byte, data []byte) ([][]byte, role, error) {
	separator := []byte(startCode[1:])
	before, rest, found := bytes.Cut(data, separator)
	if !found || len(trimZeros(before)) > 0 {
		return units, 0, fmt.Errorf("%w: not Annex B: it must begin with the start code 00 00 01", ErrBadFrame)
	}
	var roles role
	for found {
		var unit []byte
		unit, rest, found = bytes.Cut(rest, separator)
		unit = trimZeros(unit)
		switch {
		case len(unit) == 0:
			continue
		case len(unit) < s.headerSize() || unit[0]&forbiddenBit != 0 || s.roleOf(unit[0]) == rtpOnly:
			return units, 0, fmt.Errorf("%w: %#02x does not begin a NAL unit of this codec", ErrBadFrame, unit[0])
		case len(units) == maxUnits:
			return units, 0, fmt.Errorf("%w: more than %d NAL units", ErrBadFrame, maxUnits)
		}
		units = append(units, unit)
		roles = roles.with(s.roleOfUnit(unit[0], unit[s.headerSize():]))
	}
	if len(units) == 0 {
		return units, 0, fmt.Errorf("%w: no NAL unit follows the start code", ErrBadFrame)
	}
	return units, roles, nil
}

func trimZeros(b []byte) []byte {
	for len(b) > 0 && b[len(b)-1] == 0 {
		b = b[:len(b)-1]
	}
	return b
}

package payload

import "github.com/mcvideo/mcvideo/internal/media/mediaplan"

// This file has the one rule of where video can start. A key frame is an IDR picture, an H.265 IRAP picture, or any
// picture that has a recovery point SEI message (H.264 D.2.8, H.265 D.3.8). Open groups of pictures and intra refresh
// have only the last kind.

// IsKeyFrame reports whether a decoder that has the parameter sets can start at an access unit, given as its NAL units.
func IsKeyFrame(codec mediaplan.Codec, units [][]byte) bool {
	return syntaxOf(codec).rolesOf(units)&keySlice != 0
}

// ContinuesPicture reports a frame, given as its NAL units, whose slices lack their picture's first.
func ContinuesPicture(codec mediaplan.Codec, units [][]byte) bool {
	roles := syntaxOf(codec).rolesOf(units)
	return roles&anySlice != 0 && roles&firstSlice == 0
}

// Start picks the frames of use to a decoder that joins a stream. The zero value waits for a key frame.
type Start struct {
	begun   bool
	leading leadingPictures
}

// Admit takes the NAL units of the next access unit. It refuses those without a picture, those before the first key
// frame for which there are parameter sets, and that frame's leading pictures.
func (s *Start) Admit(codec mediaplan.Codec, units [][]byte, haveSets bool) (admitted, key bool) {
	roles := syntaxOf(codec).rolesOf(units)
	admitted = s.admit(roles, haveSets)
	return admitted, admitted && roles&keySlice != 0
}

func (s *Start) admit(roles role, haveSets bool) bool {
	if roles&keySlice == 0 {
		return s.begun && roles&anySlice != 0 && !s.leading.skip(roles, 0)
	}
	s.leading.follow(roles, !s.begun)
	s.begun = s.begun || haveSets
	return s.begun
}

// maxLeading is the size of the largest picture buffer, and so the most pictures that can lead another.
const maxLeading = 16

// leadingPictures tells which pictures after a key frame refer to pictures before it that the decoder has not had.
//
// H.265 gives those a type, RASL. In H.264 they are the B pictures that directly follow a recovery point. One of them
// that is a reference picture is kept, since the numbering of later references counts it, and a decoder that starts
// afresh does not show it. One that runs on after a gap would show it damaged.
type leadingPictures struct {
	rasl      bool
	bPictures int // how many more may be leading ones

	afterGap bool
	key      uint32 // the key frame's timestamp, after a gap
}

// follow takes a key frame, at which the decoder either starts or runs on.
func (l *leadingPictures) follow(key role, starts bool) {
	*l = leadingPictures{rasl: starts}
	if isIDR := key&plainSlice == 0; starts && !isIDR {
		l.bPictures = maxLeading
	}
}

// followGap says that the key frame comes to a running decoder.
func (l *leadingPictures) followGap(timestamp uint32) {
	l.afterGap = true
	l.key = timestamp
}

// skip takes the next picture that is not a key frame, and reports whether it is to be left out.
func (l *leadingPictures) skip(roles role, timestamp uint32) bool {
	if roles&bSlice == 0 || l.bPictures == 0 {
		l.bPictures = 0
		return l.rasl && roles&leadingSlice != 0
	}
	l.bPictures--
	return roles&unreferenced != 0 || (l.afterGap && int32(timestamp-l.key) < 0)
}

// rolesOf returns the roles of an access unit.
func (s syntax) rolesOf(units [][]byte) (roles role) {
	n := s.headerSize()
	for _, unit := range units {
		if len(unit) >= n {
			roles = roles.with(s.roleOfUnit(unit[0], unit[n:]))
		}
	}
	return roles
}

// with adds the role of an access unit's next NAL unit. A slice after a recovery point is a key slice too.
func (r role) with(unit role) role {
	if r&recoveryPoint != 0 && unit&anySlice != 0 {
		unit |= keySlice
	}
	if r&anySlice != 0 {
		unit &^= firstSlice | recoveryPoint // the first says how the access unit begins
	}
	return r | unit
}

// roleOfUnit is roleOf with what the bytes after the header add to it.
func (s syntax) roleOfUnit(first byte, body []byte) role {
	r := s.roleOf(first)
	if s.typeOf(first) == s.sei() && hasRecoveryPoint(body) {
		return recoveryPoint
	}
	if r&anySlice == 0 || !beginsPicture(body) {
		return r
	}
	r |= firstSlice
	// After a first_mb_in_slice of 0 comes slice_type, which is 1 or 6 for a B slice (H.264 table 7-6).
	if !s.h265 && (body[0]>>4 == 0b1_010 || body[0]>>2 == 0b1_00111) {
		r |= bSlice
		if first&0x60 == 0 { // nal_ref_idc
			r |= unreferenced
		}
	}
	return r
}

// hasRecoveryPoint looks through the messages of an SEI NAL unit (H.264 7.3.2.3.1, H.265 7.3.5).
func hasRecoveryPoint(escaped []byte) bool {
	const recoveryPointType = 6 // in both codecs
	r := rbspReader{rest: escaped}
	for len(r.rest) > 0 {
		payloadType := r.seiNumber()
		size := r.seiNumber()
		if size > len(r.rest) {
			return false
		}
		if payloadType == recoveryPointType {
			return size > 0
		}
		for range size {
			r.next()
		}
	}
	return false
}

// rbspReader reads a NAL unit's bytes without those of emulation prevention. Past the end it reads zeros.
type rbspReader struct {
	rest  []byte
	zeros int
}

func (r *rbspReader) next() byte {
	if r.zeros >= 2 && len(r.rest) > 0 && r.rest[0] == 3 {
		r.rest = r.rest[1:]
		r.zeros = 0
	}
	if len(r.rest) == 0 {
		return 0
	}
	b := r.rest[0]
	r.rest = r.rest[1:]
	r.zeros++
	if b != 0 {
		r.zeros = 0
	}
	return b
}

// seiNumber reads a message's type or size, which is a sum of bytes that ends with the first under 255.
func (r *rbspReader) seiNumber() (sum int) {
	for {
		b := r.next()
		sum += int(b)
		if b != 0xff {
			return sum
		}
	}
}

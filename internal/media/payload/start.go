package payload

import (
	"bytes"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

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

// videoClockRate is that of both codecs (RFC 6184 5.1, RFC 7798 4.1).
const videoClockRate = 90000

// Start picks the frames of use to a decoder that joins a stream. The zero value waits for a key frame.
type Start struct {
	running     bool // no frame is missing since the last key frame
	interrupted bool // some have been, so the decoder may have pictures from before them
	leading     leadingPictures
	refresh     refresh
}

// Admission is what Start makes of a frame.
type Admission struct {
	// Admitted is false for a frame without a picture, one before the first key frame for which there are parameter
	// sets, and that frame's leading pictures.
	Admitted bool
	Key      bool
	// Partial marks a picture that an intra refresh has not yet crossed. Those after it cannot be decoded without it.
	Partial bool
}

// Interrupt says that frames are missing here.
func (s *Start) Interrupt() {
	s.running = false
	s.interrupted = true
}

// Running reports whether a key frame has been admitted since the start or the last interruption.
func (s *Start) Running() bool { return s.running }

// Admit takes the NAL units of the next access unit.
func (s *Start) Admit(codec mediaplan.Codec, units [][]byte, pts time.Duration, haveSets bool) Admission {
	head := frameHead{syntax: syntaxOf(codec)}
	for _, unit := range units {
		head.add(unit)
	}
	return s.admit(head, pts, haveSets)
}

// AdmitFrame is Admit for a frame that an Assembler has delivered. It reads no further than the first slice.
func (s *Start) AdmitFrame(codec mediaplan.Codec, frame []byte, pts time.Duration, key bool) Admission {
	head := frameHead{syntax: syntaxOf(codec)}
	for len(frame) > 0 && head.roles&anySlice == 0 {
		_, frame, _ = bytes.Cut(frame, []byte(startCode[1:]))
		unit := frame
		if len(unit) > 0 && head.roleOf(unit[0])&anySlice == 0 {
			unit, _, _ = bytes.Cut(unit, []byte(startCode[1:]))
		}
		head.add(trimZeros(unit))
	}
	if key {
		head.roles |= keySlice // its first slice may not be the one that shows it
	}
	return s.admit(head, pts, true)
}

func (s *Start) admit(head frameHead, pts time.Duration, haveSets bool) Admission {
	roles, timestamp := head.roles, uint32(mediaplan.Ticks(pts, videoClockRate))
	if roles&keySlice == 0 {
		if !s.running || roles&anySlice == 0 {
			return Admission{}
		}
		whole := s.refresh.next(roles, timestamp)
		isLeading := s.leading.skip(roles, timestamp)
		return Admission{Admitted: !isLeading, Partial: !whole}
	}
	if !s.running && !haveSets {
		return Admission{}
	}
	if roles&plainSlice == 0 {
		head.recovery = recovery{} // an IDR or IRAP picture is whole, whatever a message says
	}
	var whole bool
	if s.running && head.recovery.pictures > 0 && !head.recovery.brokenLink {
		whole = s.refresh.next(roles, timestamp)
	} else {
		whole = s.refresh.begin(head.recovery.pictures, timestamp)
	}
	s.leading.follow(roles, timestamp, !s.running, s.interrupted)
	s.running = true
	return Admission{Admitted: true, Key: true, Partial: !whole}
}

// frameHead is what the units of a frame say of its picture.
type frameHead struct {
	syntax
	roles    role
	recovery recovery
}

func (h *frameHead) add(unit []byte) {
	n := h.headerSize()
	if len(unit) < n {
		return
	}
	role := h.roleOfUnit(unit[0], unit[n:])
	if role == recoveryPoint && h.roles&anySlice == 0 {
		h.recovery = h.readRecovery(unit)
	}
	h.roles = h.roles.with(role)
}

const (
	// maxLeading is the size of the largest picture buffer in fields, and so the most pictures that can lead another.
	maxLeading = 32
	// maxLead is how long before another a picture may be shown. A longer time is a stray one.
	maxLead = 10 * videoClockRate
)

func shownBefore(timestamp, other uint32) bool { return other-timestamp-1 < maxLead }

// leadingPictures tells which pictures after a key frame refer to pictures before it that the decoder has not had.
//
// H.265 gives those a type, RASL. In H.264 they are the B pictures that directly follow a recovery point, or the second
// field of one. One of them that is a reference picture is kept, since the numbering of later references counts it,
// and a decoder that starts afresh does not show it. One that runs on after a gap would show it damaged.
type leadingPictures struct {
	rasl      bool
	bPictures int  // how many more may be leading ones
	parted    bool // another picture stands between them and the key frame, so only their times can tell
	afterGap  bool // the key frame came to a running decoder
	key       uint32
}

// follow takes a key frame. The decoder either starts there, which it may have done before, or runs on.
func (l *leadingPictures) follow(key role, timestamp uint32, starts, startedBefore bool) {
	*l = leadingPictures{rasl: starts, afterGap: starts && startedBefore, key: timestamp}
	if isIDR := key&plainSlice == 0; starts && !isIDR {
		l.bPictures = maxLeading
	}
}

// skip takes the next picture that is not a key frame, and reports whether it is to be left out.
func (l *leadingPictures) skip(roles role, timestamp uint32) bool {
	if roles&bSlice == 0 || l.bPictures == 0 {
		mayBeSecondField := l.bPictures == maxLeading && !l.parted
		l.parted = true
		if !mayBeSecondField {
			l.bPictures = 0
		}
		return l.rasl && roles&leadingSlice != 0
	}
	l.bPictures--
	if roles&unreferenced != 0 {
		return !l.parted || shownBefore(timestamp, l.key)
	}
	return l.afterGap && shownBefore(timestamp, l.key)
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
	}
	if !s.h265 && r&plainSlice != 0 && first&0x60 == 0 { // nal_ref_idc
		r |= unreferenced
	}
	return r
}

func hasRecoveryPoint(escaped []byte) bool {
	_, found := findRecoveryPoint(escaped)
	return found
}

// findRecoveryPoint looks through the messages of an SEI NAL unit (H.264 7.3.2.3.1, H.265 7.3.5).
func findRecoveryPoint(escaped []byte) (message rbspReader, found bool) {
	const recoveryPointType = 6 // in both codecs
	r := rbspReader{rest: escaped}
	for len(r.rest) > 0 {
		payloadType := r.seiNumber()
		size := r.seiNumber()
		if size > len(r.rest) {
			break
		}
		if payloadType == recoveryPointType {
			return r, size > 0
		}
		for range size {
			r.next()
		}
	}
	return rbspReader{}, false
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

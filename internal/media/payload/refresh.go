package payload

import "math/bits"

// maxRefresh bounds the pictures that a recovery point may say it needs: it is the most that frame_num can count.
const maxRefresh = 1 << 16

// refresh tells which pictures after a recovery point still show parts that the decoder has not had.
type refresh struct {
	pictures  int    // how many more it takes: reference pictures in H.264, and at most so many of any kind in H.265
	wholeFrom uint32 // the latest timestamp among them
	under     bool   // a picture that is shown before that may still come
}

// begin takes the key frame at which a decoder starts, and reports whether it is whole.
func (r *refresh) begin(pictures int, timestamp uint32) (whole bool) {
	*r = refresh{pictures: pictures, wholeFrom: timestamp, under: pictures > 0}
	return !r.under
}

// next takes a later picture, and reports whether it is whole.
func (r *refresh) next(roles role, timestamp uint32) (whole bool) {
	if !r.under {
		return true
	}
	step := int32(timestamp - r.wholeFrom)
	if r.pictures == 0 {
		r.under = step == 0 || shownBefore(timestamp, r.wholeFrom)
		return step >= 0 || !r.under
	}
	if step > 0 {
		r.wholeFrom = timestamp
	}
	if roles&(firstSlice|unreferenced) == firstSlice {
		r.pictures--
	}
	return r.pictures == 0 && step >= 0
}

// recovery is what a recovery point message says.
type recovery struct {
	pictures   int  // that its refresh takes
	brokenLink bool // pictures before it have been taken out of the stream

	flag     *byte // which has broken_link_flag
	flagMask byte
}

// readRecovery reads the recovery point of an SEI unit, if it has one. The message begins with recovery_frame_cnt,
// which is ue(v), or recovery_poc_cnt, which is se(v). Then come exact_match_flag and broken_link_flag (H.264 D.1.8,
// H.265 D.2.8).
func (s syntax) readRecovery(unit []byte) (r recovery) {
	if len(unit) < s.headerSize() || s.typeOf(unit[0]) != s.sei() {
		return r
	}
	message, _ := findRecoveryPoint(unit[s.headerSize():])
	var field uint64
	var places [8]int // of the field's bytes in the unit
	count := 0
	for ; count < len(places) && len(message.rest) > 0; count++ {
		field |= uint64(message.next()) << (56 - 8*count)
		places[count] = len(unit) - len(message.rest) - 1
	}
	zeros := bits.LeadingZeros64(field)
	flagAt := 2*zeros + 2
	if zeros > bits.Len(maxRefresh) || flagAt/8 >= count {
		return r
	}
	r.flag, r.flagMask = &unit[places[flagAt/8]], 0x80>>(flagAt%8)
	r.brokenLink = *r.flag&r.flagMask != 0
	code := int(field>>(63-2*zeros)) - 1
	if !s.h265 {
		r.pictures = min(code, maxRefresh)
	} else if isPositive := code%2 == 1; isPositive {
		r.pictures = min((code+1)/2, maxRefresh)
	}
	return r
}

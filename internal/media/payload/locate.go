package payload

import (
	"bytes"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// Place is where a packet stands with regard to a key frame.
type Place int

// The places of a packet.
const (
	Elsewhere Place = iota
	KeyStart        // a decoder could start here
	InsideKey       // a decoder could start a few packets earlier
)

// Locate tells from one payload whether the packets just before it are worth waiting for.
func Locate(f *mediaplan.Format, payload []byte) Place {
	if !f.Codec.IsVideo() {
		return Elsewhere
	}
	s := syntaxOf(f.Codec)
	role, _ := s.firstUnit(trimStartCode(payload))
	beginsKey := role == recoveryPoint || role == keySlice|firstSlice
	switch {
	case role == vps, role == sps && !s.h265:
		return KeyStart
	case beginsKey && len(f.ParameterSets) > 0:
		return KeyStart
	case role&(anyParameterSet|keySlice|recoveryPoint) != 0:
		return InsideKey
	}
	return Elsewhere
}

// Resumption is what a payload is to a sender that has dropped video, and waits for a key frame.
type Resumption int

// The kinds of Resumption.
const (
	Useless       Resumption = iota
	ParameterSets            // they are of use to the key frame, but some encoders repeat them before any picture
	Resumes                  // it has a recovery point, or the start of a key frame's first slice
)

// Resume looks at all the units in a video payload.
func Resume(codec mediaplan.Codec, payload []byte) Resumption {
	s := syntaxOf(codec)
	n := s.headerSize()
	roles, _ := s.firstUnit(payload)
	if len(payload) > n && s.typeOf(payload[0]) == s.aggregation() {
		roles = 0
		for unit, rest, ok := cutAggregated(payload[n:]); ok; unit, rest, ok = cutAggregated(rest) {
			roles = roles.with(s.roleOfLeading(unit))
		}
	}
	switch {
	case roles&recoveryPoint != 0 || roles&(keySlice|firstSlice) == keySlice|firstSlice:
		return Resumes
	case roles&anyParameterSet != 0 && roles&anySlice == 0:
		return ParameterSets
	}
	return Useless
}

// firstUnit returns the role of the first parameter set, recovery point or slice in a payload, or else that of its
// only unit. A later fragment does not begin its unit.
func (s syntax) firstUnit(payload []byte) (r role, begins bool) {
	n := s.headerSize()
	switch {
	case len(payload) <= n:
		return 0, true
	case s.typeOf(payload[0]) == s.aggregation():
		unit, rest, ok := cutAggregated(payload[n:])
		for ; ok && r&^(delimiter|ignored) == 0; unit, rest, ok = cutAggregated(rest) {
			r = s.roleOfLeading(trimStartCode(unit))
		}
		return r, true
	case s.typeOf(payload[0]) != s.fragment():
		return s.roleOfLeading(payload), true
	case payload[n]&firstFragment == 0:
		return s.roleOf(s.fragmentedHeader(payload)), false
	}
	header, body := s.fragmentedHeader(payload), payload[n+1:]
	if header == 0 && (!s.h265 || payload[1] == 0) { // the sender has taken a start code for the unit's header
		_, units, _ := bytes.Cut(body, []byte{1})
		return s.roleOfLeading(units), true
	}
	return s.roleOfUnit(header, body), true
}

// roleOfLeading is the role of a unit, or of one that follows it behind a start code and says more.
func (s syntax) roleOfLeading(units []byte) (r role) {
	n := s.headerSize()
	for len(units) >= n {
		r = s.roleOfUnit(units[0], units[n:])
		if r&^(delimiter|ignored) != 0 {
			break
		}
		_, units, _ = bytes.Cut(units, []byte(startCode[1:]))
	}
	return r
}

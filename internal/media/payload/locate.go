package payload

import "github.com/mcvideo/mcvideo/internal/media/mediaplan"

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
	switch role, body := s.firstUnit(payload); {
	case role == vps, role == sps && !s.h265:
		return KeyStart
	case role == keySlice && beginsPicture(body) && len(f.ParameterSets) > 0:
		return KeyStart
	case role&(anyParameterSet|keySlice) != 0:
		return InsideKey
	}
	return Elsewhere
}

// firstUnit returns the role of the first parameter set or slice in a payload and what follows its header,
// which is nothing for a later fragment.
func (s syntax) firstUnit(payload []byte) (role, []byte) {
	n := s.headerSize()
	if len(payload) > n && s.typeOf(payload[0]) == s.aggregation() {
		unit, rest, _ := cutAggregated(payload[n:])
		for len(unit) > 0 && s.roleOf(unit[0])&(anyParameterSet|anySlice) == 0 {
			unit, rest, _ = cutAggregated(rest)
		}
		payload = unit
	}
	switch {
	case len(payload) <= n:
		return 0, nil
	case s.typeOf(payload[0]) != s.fragment():
		return s.roleOf(payload[0]), payload[n:]
	case payload[n]&firstFragment != 0:
		return s.roleOf(s.fragmentedHeader(payload)), payload[n+1:]
	}
	return s.roleOf(s.fragmentedHeader(payload)), nil
}

package mediafile

import (
	"bytes"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/media/payload"
)

const startCode = "\x00\x00\x01"

// nalKind groups the types of NAL unit (H.264 table 7-1, H.265 table 7-1), in the order that they have
// in an access unit.
type nalKind int

const (
	nalVPS nalKind = iota
	nalSPS
	nalPPS
	nalDelimiter
	nalPrefix // anything else that comes before its picture's slices
	nalKeySlice
	nalSlice
	nalOther
)

func kindOf(codec mediaplan.Codec, unit []byte) nalKind {
	if len(unit) < 2 {
		return nalOther
	}
	if codec == mediaplan.H264 {
		switch unit[0] & 0x1f {
		case 1, 2:
			return nalSlice
		case 5:
			return nalKeySlice
		case 7:
			return nalSPS
		case 8:
			return nalPPS
		case 9:
			return nalDelimiter
		case 6, 15, 16, 17, 18:
			return nalPrefix
		}
		return nalOther
	}
	switch t := unit[0] >> 1 & 0x3f; {
	case unit[0]&1 != 0 || unit[1]>>3 != 0: // a higher layer of the same picture
		return nalOther
	case t >= 16 && t <= 23:
		return nalKeySlice
	case t < 32:
		return nalSlice
	case t <= 35: // VPS, SPS, PPS and delimiter
		return nalVPS + nalKind(t-32)
	case t == 39, t >= 41 && t <= 44, t >= 48 && t <= 55: // prefix SEI, and reserved and unspecified types
		return nalPrefix
	}
	return nalOther
}

func (k nalKind) isSlice() bool        { return k == nalSlice || k == nalKeySlice }
func (k nalKind) isParameterSet() bool { return k <= nalPPS }
func (k nalKind) precedesSlices() bool { return k <= nalPrefix }

func hasSlice(codec mediaplan.Codec, units [][]byte) bool {
	return slices.ContainsFunc(units, func(unit []byte) bool { return kindOf(codec, unit).isSlice() })
}

// hasFirstSlice reports whether an access unit has the start of its picture, which one after a gap may lack.
func hasFirstSlice(codec mediaplan.Codec, units [][]byte) bool {
	return slices.ContainsFunc(units, func(unit []byte) bool { return kindOf(codec, unit).isSlice() && startsPicture(codec, unit) })
}

// startsPicture reads a slice's first bit: first_mb_in_slice of 0, or first_slice_segment_in_pic_flag.
func startsPicture(codec mediaplan.Codec, slice []byte) bool {
	if codec == mediaplan.H264 {
		return slice[1]&0x80 != 0
	}
	return len(slice) > 2 && slice[2]&0x80 != 0
}

// splitUnits returns the NAL units of an access unit in Annex B. Unlike mediacommon's parser it takes
// any number, as an encoder that fits slices to packets makes hundreds.
func splitUnits(data []byte) (units [][]byte) {
	for unit := range bytes.SplitSeq(data, []byte(startCode)) {
		unit = bytes.TrimRight(unit, "\x00")
		if len(unit) > 0 {
			units = append(units, unit)
		}
	}
	return units
}

func joinUnits(units [][]byte) []byte {
	return bytes.Join(append([][]byte{nil}, units...), []byte("\x00"+startCode))
}

// framer makes frames that a receiver can join: none before the first key frame, and each key frame
// with the parameter sets that a container or an SDP may have given apart.
type framer struct {
	codec mediaplan.Codec
	sets  [nalPPS + 1][][]byte // the latest of each kind
	start payload.Start
	begun bool // a frame has been joined
}

// learn keeps the parameter sets among units, and reports whether they are all that a decoder needs.
func (f *framer) learn(units [][]byte) (complete bool) {
	found := framer{codec: f.codec}
	for _, unit := range units {
		if kind := kindOf(f.codec, unit); kind.isParameterSet() {
			found.sets[kind] = append(found.sets[kind], bytes.Clone(unit))
			f.sets[kind] = found.sets[kind]
		}
	}
	return found.hasSets()
}

func (f *framer) hasSets() bool {
	return f.sets[nalSPS] != nil && f.sets[nalPPS] != nil && (f.codec == mediaplan.H264 || f.sets[nalVPS] != nil)
}

// prepare returns the units to send of one access unit, or none.
func (f *framer) prepare(units [][]byte, pts time.Duration) (prepared [][]byte, key bool) {
	complete := f.learn(units)
	if !f.start.Running() && !hasFirstSlice(f.codec, units) {
		return nil, false
	}
	admission := f.start.Admit(f.codec, units, pts, f.hasSets())
	if !admission.Admitted {
		return nil, false
	}
	if !admission.Key || complete {
		return units, admission.Key
	}
	prepared = slices.Concat(f.sets[:]...)
	for _, unit := range units {
		if kindOf(f.codec, unit) > nalDelimiter { // a delimiter may only come first, and is optional
			prepared = append(prepared, unit)
		}
	}
	return prepared, true
}

// join returns a frame in Annex B. Unless video was running, a decoder is told that it does not follow on.
func (f *framer) join(units [][]byte, running bool) []byte {
	data := joinUnits(units)
	if f.begun && !running {
		payload.BreakLink(f.codec, data)
	}
	f.begun = true
	return data
}

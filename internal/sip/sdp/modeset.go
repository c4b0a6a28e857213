package sdp

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// modeSet reads AMR-WB's mode-set (RFC 4867 8.1), and reports whether it is absent or names a mode.
func (f Format) modeSet() (modes mediaplan.Modes, usable bool) {
	list := f.Param("mode-set")
	if list == "" {
		return 0, true
	}
	for text := range strings.SplitSeq(list, ",") {
		mode, err := number[uint8]("", strings.TrimSpace(text), mediaplan.AMRWBModes-1)
		if err == nil {
			modes |= 1 << mode
		}
	}
	return modes, modes != 0
}

// amrBytes is the size of a payload with one frame of a mode (RFC 4867 4.3, 4.4).
func (f Format) amrBytes(mode int) int {
	speechBits := [mediaplan.AMRWBModes]int{132, 177, 253, 285, 317, 365, 397, 461, 477}[mode]
	if f.octetAlign() == "1" {
		return 2 + (speechBits+7)/8
	}
	return (4 + 6 + speechBits + 7) / 8
}

// sendableModes are those of the peer's mode-set that fit its b=AS (TS 26.114 6.2.5.1). The lowest always stays,
// since poor sound is better than none.
func (l Local) sendableModes(f Format, limit Bandwidth) mediaplan.Modes {
	named, _ := f.modeSet()
	var modes mediaplan.Modes
	for mode := range mediaplan.AMRWBModes {
		fits := limit.AS == nil || l.audioKilobits(f.amrBytes(mode)) <= *limit.AS
		if named.Allow(mode) && (fits || modes == 0) {
			modes |= 1 << mode
		}
	}
	if modes == 1<<mediaplan.AMRWBModes-1 {
		return 0
	}
	return modes
}

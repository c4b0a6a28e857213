package mediafile

import (
	"time"

	"github.com/bluenviron/mediacommon/v2/pkg/bits"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h264"
	"github.com/bluenviron/mediacommon/v2/pkg/codecs/h265"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

const (
	defaultFrameRate = 25
	maxReorder       = 16 // the largest picture buffer of either codec
	maxLog2Minus4    = 12 // neither codec has a frame number or an order count of more than 16 bits
)

// picture is what a raw stream says of a picture's timing.
type picture struct {
	order    int64 // the picture order count
	restarts bool  // every earlier picture is shown first
	reorder  int   // how many earlier pictures may be shown after it
	length   time.Duration
}

// pictureReader follows the picture order count. A header that it cannot read costs no frame:
// that picture is shown in decode order.
type pictureReader struct {
	codec    mediaplan.Codec
	avc      *h264.SPS
	hevc     *h265.SPS
	hevcPPS  h265.PPS
	previous int64 // the count of the picture that the next is coded against
}

func (r *pictureReader) read(units [][]byte) picture {
	for _, unit := range units {
		switch kind := kindOf(r.codec, unit); {
		case kind == nalSPS && r.codec == mediaplan.H264:
			r.avc = parseAVCSPS(unit)
		case kind == nalSPS:
			r.hevc = parseHEVCSPS(unit)
		case kind == nalPPS && r.codec == mediaplan.H265:
			_ = r.hevcPPS.Unmarshal(unit) // if it fails, the zero values describe the usual slice header
		case kind.isSlice() && r.avc != nil:
			return r.readAVC(unit, kind == nalKeySlice)
		case kind.isSlice() && r.hevc != nil:
			return r.readHEVC(unit, kind == nalKeySlice)
		}
	}
	return picture{restarts: true, length: frameLength(0)}
}

// parseAVCSPS returns nil for an SPS that cannot be used.
func parseAVCSPS(unit []byte) *h264.SPS {
	sps := new(h264.SPS)
	err := sps.Unmarshal(unit)
	if err != nil || sps.Log2MaxPicOrderCntLsbMinus4 > maxLog2Minus4 {
		return nil
	}
	return sps
}

// parseHEVCSPS returns nil for an SPS that cannot be used.
func parseHEVCSPS(unit []byte) *h265.SPS {
	sps := new(h265.SPS)
	err := sps.Unmarshal(unit)
	if err != nil || sps.Log2MaxPicOrderCntLsbMinus4 > maxLog2Minus4 {
		return nil
	}
	return sps
}

// readAVC reads a slice header (H.264 7.3.3) up to pic_order_cnt_lsb.
func (r *pictureReader) readAVC(slice []byte, idr bool) picture {
	sps := r.avc
	header := newBitReader(slice[1:])
	p := picture{restarts: idr, length: frameLength(sps.FPS()), reorder: int(min(sps.MaxNumRefFrames, maxReorder))}
	if sps.VUI != nil && sps.VUI.BitstreamRestriction != nil {
		p.reorder = int(min(sps.VUI.BitstreamRestriction.MaxNumReorderFrames, maxReorder))
	}
	header.skipGolomb(3)                                           // first_mb_in_slice, slice_type, pic_parameter_set_id
	header.skipIf(sps.SeparateColourPlaneFlag, 2)                  // colour_plane_id
	header.read(min(sps.Log2MaxFrameNumMinus4, maxLog2Minus4) + 4) // frame_num
	if !sps.FrameMbsOnlyFlag {
		isField := header.read(1) == 1 // field_pic_flag
		if isField {
			header.read(1) // bottom_field_flag
			p.length /= 2
			p.reorder = 2*p.reorder + 1
		}
	}
	if idr {
		header.skipGolomb(1) // idr_pic_id
	}
	const baseline = 66 // has no B-frames
	if sps.PicOrderCntType != 0 || sps.ProfileIdc == baseline {
		return picture{restarts: true, length: p.length}
	}
	isReference := slice[0]&0x60 != 0 // nal_ref_idc
	return r.count(p, header, sps.Log2MaxPicOrderCntLsbMinus4+4, isReference)
}

// readHEVC reads a first slice segment header (H.265 7.3.6.1) up to slice_pic_order_cnt_lsb.
func (r *pictureReader) readHEVC(slice []byte, randomAccess bool) picture {
	sps := r.hevc
	header := newBitReader(slice[2:])
	kind := h265.NALUType(slice[0] >> 1 & 0x3f)
	p := picture{restarts: randomAccess, length: frameLength(sps.FPS())}
	for _, reorder := range sps.MaxNumReorderPics {
		p.reorder = max(p.reorder, int(min(reorder, maxReorder)))
	}
	if kind == h265.NALUType_IDR_W_RADL || kind == h265.NALUType_IDR_N_LP {
		r.previous = 0
		return p
	}
	header.read(1)                 // first_slice_segment_in_pic_flag
	header.skipIf(randomAccess, 1) // no_output_of_prior_pics_flag
	header.skipGolomb(1)           // slice_pic_parameter_set_id
	header.read(uint32(r.hevcPPS.NumExtraSliceHeaderBits))
	header.skipGolomb(1)                              // slice_type
	header.skipIf(r.hevcPPS.OutputFlagPresentFlag, 1) // pic_output_flag
	header.skipIf(sps.SeparateColourPlaneFlag, 2)     // colour_plane_id

	// The anchor is H.265's prevTid0Pic: a reference picture of the lowest sub-layer that is not a leading one.
	lowestSubLayer := slice[1]&7 == 1
	trailingReference := kind < h265.NALUType_RADL_N && kind%2 == 1
	anchor := lowestSubLayer && (randomAccess || trailingReference)
	return r.count(p, header, sps.Log2MaxPicOrderCntLsbMinus4+4, anchor)
}

// count extends the low bits of an order count to the value nearest the last anchor's (H.264 8.2.1.1, H.265 8.3.1).
func (r *pictureReader) count(p picture, header *bitReader, width uint32, anchor bool) picture {
	low := header.read(width)
	span := int64(1) << width
	step := (low - r.previous) & (span - 1)
	if step > span/2 {
		step -= span
	}
	p.order = r.previous + step
	if header.failed {
		p.restarts = true
	}
	if anchor {
		r.previous = p.order
	}
	return p
}

// frameLength is the duration of a frame at a frame rate. It uses the default for a rate that is absent or
// absurd, as when an encoder wrote its time base in place of it.
func frameLength(rate float64) time.Duration {
	if rate >= 0.1 && rate <= 240 {
		return time.Duration(float64(time.Second) / rate)
	}
	return time.Second / defaultFrameRate
}

// bitReader reads the start of a slice header, and remembers a failure.
type bitReader struct {
	data   []byte
	pos    int
	failed bool
}

func newBitReader(escaped []byte) *bitReader {
	return &bitReader{data: h264.EmulationPreventionRemove(escaped[:min(len(escaped), 32)])}
}

func (b *bitReader) read(width uint32) int64 {
	if width == 0 {
		return 0
	}
	value, err := bits.ReadBits(b.data, &b.pos, int(width))
	b.failed = b.failed || err != nil
	return int64(value)
}

func (b *bitReader) skipIf(present bool, width uint32) {
	if present {
		b.read(width)
	}
}

func (b *bitReader) skipGolomb(count int) {
	for range count {
		_, err := bits.ReadGolombUnsigned(b.data, &b.pos)
		b.failed = b.failed || err != nil
	}
}

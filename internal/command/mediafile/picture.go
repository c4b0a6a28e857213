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
			if r.avc = new(h264.SPS); r.avc.Unmarshal(unit) != nil || r.avc.Log2MaxPicOrderCntLsbMinus4 > 12 {
				r.avc = nil
			}
		case kind == nalSPS:
			if r.hevc = new(h265.SPS); r.hevc.Unmarshal(unit) != nil || r.hevc.Log2MaxPicOrderCntLsbMinus4 > 12 {
				r.hevc = nil
			}
		case kind == nalPPS && r.codec == mediaplan.H265:
			_ = r.hevcPPS.Unmarshal(unit) // the usual layout is the best guess
		case kind.isSlice() && r.avc != nil:
			return r.readAVC(unit, kind == nalKeySlice)
		case kind.isSlice() && r.hevc != nil:
			return r.readHEVC(unit, kind == nalKeySlice)
		}
	}
	return picture{restarts: true, length: frameLength(0)}
}

// readAVC reads a slice header (H.264 7.3.3) up to pic_order_cnt_lsb.
func (r *pictureReader) readAVC(slice []byte, idr bool) picture {
	sps, header := r.avc, newBitReader(slice[1:])
	p := picture{restarts: idr, length: frameLength(sps.FPS()), reorder: int(min(sps.MaxNumRefFrames, maxReorder))}
	if sps.VUI != nil && sps.VUI.BitstreamRestriction != nil {
		p.reorder = int(min(sps.VUI.BitstreamRestriction.MaxNumReorderFrames, maxReorder))
	}
	header.skipGolomb(3) // first_mb_in_slice, slice_type, pic_parameter_set_id
	header.skipIf(sps.SeparateColourPlaneFlag, 2)
	header.read(min(sps.Log2MaxFrameNumMinus4, 12) + 4)
	if !sps.FrameMbsOnlyFlag && header.read(1) == 1 { // a field
		header.read(1)
		p.length, p.reorder = p.length/2, 2*p.reorder+1
	}
	if idr {
		header.skipGolomb(1)
	}
	const baseline = 66 // has no B-frames
	if sps.PicOrderCntType != 0 || sps.ProfileIdc == baseline {
		return picture{restarts: true, length: p.length}
	}
	return r.count(p, header, sps.Log2MaxPicOrderCntLsbMinus4+4, slice[0]&0x60 != 0)
}

// readHEVC reads a first slice segment header (H.265 7.3.6.1) up to slice_pic_order_cnt_lsb.
func (r *pictureReader) readHEVC(slice []byte, randomAccess bool) picture {
	sps, header := r.hevc, newBitReader(slice[2:])
	kind := h265.NALUType(slice[0] >> 1 & 0x3f)
	p := picture{restarts: randomAccess, length: frameLength(sps.FPS())}
	for _, reorder := range sps.MaxNumReorderPics {
		p.reorder = max(p.reorder, int(min(reorder, maxReorder)))
	}
	if kind == h265.NALUType_IDR_W_RADL || kind == h265.NALUType_IDR_N_LP {
		r.previous = 0
		return p
	}
	header.read(1)
	header.skipIf(randomAccess, 1)
	header.skipGolomb(1) // slice_pic_parameter_set_id
	header.read(uint32(r.hevcPPS.NumExtraSliceHeaderBits))
	header.skipGolomb(1) // slice_type
	header.skipIf(r.hevcPPS.OutputFlagPresentFlag, 1)
	header.skipIf(sps.SeparateColourPlaneFlag, 2)
	anchor := slice[1]&7 == 1 && (randomAccess || kind < h265.NALUType_RADL_N && kind%2 == 1) // prevTid0Pic
	return r.count(p, header, sps.Log2MaxPicOrderCntLsbMinus4+4, anchor)
}

// count extends the low bits of an order count to the value nearest the last anchor's (H.264 8.2.1.1, H.265 8.3.1).
func (r *pictureReader) count(p picture, header *bitReader, width uint32, anchor bool) picture {
	low, span := header.read(width), int64(1)<<width
	step := (low - r.previous) & (span - 1)
	if step > span/2 {
		step -= span
	}
	p.order, p.restarts = r.previous+step, p.restarts || header.failed
	if anchor {
		r.previous = p.order
	}
	return p
}

// frameLength distrusts a rate that is absent or absurd, as when an encoder wrote its time base.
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

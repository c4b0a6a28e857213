package mediafile

import (
	"bufio"
	"bytes"
	"cmp"
	"errors"
	"io"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// maxSearch is how much of an input may pass without anything to send.
const maxSearch = 64 << 20

func (s *Source) readAnnexB(input *bufio.Reader) error {
	codec, err := seekParameterSets(input)
	if err != nil {
		return err
	}
	s.Video = codec
	scanner := bufio.NewScanner(input)
	scanner.Buffer(make([]byte, 64<<10), MaxFrameSize)
	splitter := &accessUnitSplitter{codec: codec}
	scanner.Split(splitter.split)
	frames := framer{codec: codec}
	pictures := pictureReader{codec: codec}
	var order reorderer
	s.read = func() (Sample, error) {
		for !order.ready() && scanner.Scan() {
			units, key := frames.prepare(splitUnits(scanner.Bytes()))
			if units != nil {
				timing := pictures.read(units)
				order.add(mediaplan.Frame{Codec: s.Video, Data: joinUnits(units), Key: key}, timing)
			}
		}
		sample, ok := order.take()
		if ok {
			return sample, nil
		}
		if errors.Is(scanner.Err(), bufio.ErrTooLong) {
			return Sample{}, errFrameSize()
		}
		return Sample{}, cmp.Or(scanner.Err(), io.EOF)
	}
	return nil
}

func errFrameSize() error { return unsendable("it has a frame of more than %d MiB", MaxFrameSize>>20) }

// seekParameterSets skips to an H.264 SPS or an H.265 VPS. Neither's header is a usual one in the other codec.
func seekParameterSets(input *bufio.Reader) (mediaplan.Codec, error) {
	for range maxSearch {
		head, err := input.Peek(len(startCode) + 2)
		if errors.Is(err, io.EOF) {
			break
		} else if err != nil {
			return "", err
		}
		if header, ok := bytes.CutPrefix(head, []byte(startCode)); ok {
			switch {
			case header[0] == 0x27 || header[0] == 0x47 || header[0] == 0x67: // type 7 with nal_ref_idc 1 to 3
				return mediaplan.H264, nil
			case header[0] == 0x40 && header[1] == 1: // type 32 in the lowest layer and sub-layer
				return mediaplan.H265, nil
			}
		}
		_, _ = input.Discard(1) // it has been peeked
	}
	return "", unsendable("it has start codes, but no H.264 or H.265 parameter sets")
}

// accessUnitSplitter cuts a byte stream into access units (H.264 7.4.1.2.3, H.265 7.4.2.4.4). It needs
// only the first three bytes of the next one, so it holds a live stream back by one frame.
type accessUnitSplitter struct {
	codec    mediaplan.Codec
	searched int // how much of the present access unit has been searched, so that no byte is searched twice
	hasSlice bool
}

func (s *accessUnitSplitter) split(data []byte, atEOF bool) (advance int, token []byte, err error) {
	const lookahead = len(startCode) + 3
	for {
		i := bytes.Index(data[s.searched:], []byte(startCode))
		at := s.searched + i
		if i < 0 || at+lookahead > len(data) {
			break
		}
		head := data[at+len(startCode) : at+lookahead]
		kind := kindOf(s.codec, head)
		firstSlice := kind.isSlice() && s.startsPicture(head)
		if s.hasSlice && (kind.precedesSlices() || firstSlice) {
			s.searched = 0
			s.hasSlice = false
			return at, data[:at], nil
		}
		s.searched = at + len(startCode)
		if kind.isSlice() {
			s.hasSlice = true
		}
	}
	if atEOF && len(data) > 0 {
		s.searched = 0
		return len(data), data, nil
	}
	s.searched = max(s.searched, len(data)-lookahead)
	return 0, nil, nil
}

// startsPicture reads a slice's first bit: first_mb_in_slice of 0, or first_slice_segment_in_pic_flag.
func (s *accessUnitSplitter) startsPicture(slice []byte) bool {
	if s.codec == mediaplan.H264 {
		return slice[1]&0x80 != 0
	}
	return slice[2]&0x80 != 0
}

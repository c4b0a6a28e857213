package mediafile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

type container int

const (
	annexB container = iota
	mpegTS
	mp4
)

// inputFormat is what an input is, and where reading it can start.
type inputFormat struct {
	container container
	codec     mediaplan.Codec // of Annex B
	offset    int64
}

// detect tells the format from the content, and skips to where reading can start. It looks at as few bytes as it
// can, since a pipe makes it wait for them.
func detect(input *bufio.Reader, watch *pictureWatch) (inputFormat, error) {
	head, err := input.Peek(12)
	if err != nil && !errors.Is(err, io.EOF) {
		return inputFormat{}, err
	}
	if len(head) == 0 {
		return inputFormat{}, &FormatError{Reason: "it is empty", hopeless: true}
	}
	if len(head) == 12 {
		switch string(head[4:8]) {
		case "ftyp", "moov", "mdat", "free", "wide":
			return inputFormat{container: mp4}, nil
		}
	}
	watch.because("it has sent too little to tell its format")
	// A transport stream has start codes in it, so it is looked for first.
	head, _ = input.Peek(4 * tsPacketSize)
	for offset := range min(len(head), tsPacketSize) {
		if startsTS(head[offset:], 4) || (offset == 0 && len(head) <= 3*tsPacketSize && startsTS(head, 3)) {
			_, err := input.Discard(offset)
			return inputFormat{container: mpegTS}, err
		}
	}
	if err := identify(head); err != nil {
		return inputFormat{}, err
	}
	return seekStart(input, watch)
}

// seekStart skips to parameter sets, an MP4 header or packets of MPEG-TS, in a stream that is joined anywhere.
func seekStart(input *bufio.Reader, watch *pictureWatch) (inputFormat, error) {
	failure := &FormatError{Reason: "it is not Annex B, MP4 or MPEG-TS"}
	watch.because("it has had no parameter sets of H.264 or H.265, and is neither MP4 nor MPEG-TS")
	for offset := range int64(maxSearch) {
		head, err := input.Peek(signatureSize)
		if err != nil && !errors.Is(err, io.EOF) {
			return inputFormat{}, err
		}
		if len(head) < len(startCode)+2 {
			break
		}
		switch {
		case startsBox(head, "moov", "mvhd"):
			return inputFormat{container: mp4, offset: offset}, nil
		case startsBox(head, "moof", "mfhd"):
			failure = &FormatError{Reason: "it is MP4 fragments without the header (moov) that their writer sent first", hopeless: true}
			watch.because(failure.Reason)
		case head[0] == tsSync && startsBufferedTS(input):
			return inputFormat{container: mpegTS}, nil
		case bytes.HasPrefix(head, []byte(startCode)):
			if codec := startsParameterSets(input); codec != "" {
				return inputFormat{container: annexB, codec: codec}, nil
			}
			if !failure.hopeless {
				failure.Reason = "it has start codes, but no H.264 or H.265 parameter sets"
			}
		}
		_, _ = input.Discard(1) // it has been peeked
	}
	return inputFormat{}, failure
}

// startsBufferedTS wants more packets than detect does, as it is asked at every byte, and waits for none.
func startsBufferedTS(input *bufio.Reader) bool {
	data, _ := input.Peek(input.Buffered())
	return startsTS(data, 8)
}

// startsParameterSets returns the codec of the H.264 SPS or H.265 VPS that comes next, if one does. Neither's header
// is a usual one in the other codec, but either can be a length in MP4, so another start code must follow soon.
func startsParameterSets(input *bufio.Reader) (codec mediaplan.Codec) {
	const maxSetSize = 1 << 10
	head, _ := input.Peek(len(startCode) + 2)
	switch header := head[len(startCode):]; {
	case header[0] == 0x27 || header[0] == 0x47 || header[0] == 0x67: // type 7 with nal_ref_idc 1 to 3
		codec = mediaplan.H264
	case header[0] == 0x40 && header[1] == 1: // type 32 in the lowest layer and sub-layer
		codec = mediaplan.H265
	default:
		return ""
	}
	for size := len(head) + len(startCode); size < maxSetSize; size++ {
		data, err := input.Peek(size)
		if err != nil {
			break
		}
		if bytes.HasSuffix(data, []byte(startCode)) {
			set := bytes.TrimRight(data[len(startCode):size-len(startCode)], "\x00")
			if isParameterSet(codec, set) {
				return codec
			}
			break
		}
	}
	return ""
}

// isParameterSet checks what an SPS or a VPS must have. No unit has two zero bytes and then one below 3, as the
// length after a unit in MP4 mostly does.
func isParameterSet(codec mediaplan.Codec, set []byte) bool {
	if len(set) < 6 || bytes.Contains(set, []byte{0, 0, 0}) || bytes.Contains(set, []byte{0, 0, 2}) {
		return false
	}
	if codec == mediaplan.H265 {
		return set[4] == 0xff && set[5] == 0xff // vps_reserved_0xffff_16bits
	}
	profiles := []byte{44, 66, 77, 83, 86, 88, 100, 110, 118, 122, 128, 144, 244}
	return bytes.IndexByte(profiles, set[1]) >= 0 && set[2]&3 == 0 // reserved_zero_2bits
}

// startsAnnexB looks for a start code, and after it a NAL unit header, whose first bit is zero.
func startsAnnexB(head []byte) bool {
	rest := bytes.TrimLeft(head, "\x00")
	zeros := len(head) - len(rest)
	return zeros >= 2 && len(rest) >= 2 && rest[0] == 1 && rest[1] < 0x80
}

// identify names a format that we do not read, from its first bytes. It returns nil if it knows none.
func identify(head []byte) error {
	at := func(offset int, magic string) bool {
		return len(head) >= offset && bytes.HasPrefix(head[offset:], []byte(magic))
	}
	for _, known := range []struct {
		offset      int
		magic, name string
	}{
		{0, "\x1a\x45\xdf\xa3", "Matroska (MKV or WebM)"},
		{8, "AVI ", "AVI"},
		{0, "FLV\x01", "FLV"},
		{0, "OggS", "Ogg"},
		{0, "nut/multimedia", "NUT"},
		{0, "\x06\x0e\x2b\x34", "MXF"},
		{0, "DHAV", "DHAV"},
		{0, "IMKH", "an MPEG program stream"},
		{8, "VP80", "VP8 in IVF"},
		{8, "VP90", "VP9 in IVF"},
		{8, "AV01", "AV1 in IVF"},
		{0, "\x30\x26\xb2\x75", "ASF (WMV)"},
		{0, "\xff\xd8\xff", "MJPEG or JPEG"},
		{0, "\x89PNG", "PNG"},
		{0, "GIF8", "GIF"},
		{0, "YUV4MPEG2", "raw video (Y4M)"},
		{0, "\x00\x00\x01\xba", "an MPEG program stream"},
		{0, "\x00\x00\x01\xb3", "MPEG-1 or MPEG-2 video"},
		{0, "\x00\x00\x01\xb0", "MPEG-4 part 2 video"},
	} {
		if at(known.offset, known.magic) {
			return unsendable("it is %s", known.name)
		}
	}
	switch {
	case at(4, "G") && at(4+192, "G") && at(4+2*192, "G"):
		return unsendable("it is M2TS, with packets of 192 bytes")
	case at(8, "WAVE") || at(0, "ID3") || at(0, "fLaC") || at(0, "#!AMR"):
		return &FormatError{Reason: "it is sound without video", hopeless: true}
	case isText(head):
		return &FormatError{Reason: "it is text", hopeless: true}
	}
	return nil
}

func isText(head []byte) bool {
	if len(head) > 2*utf8.UTFMax {
		head = head[:len(head)-utf8.UTFMax]
	}
	binary := bytes.ContainsFunc(head, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
	return !binary && len(head)-len(bytes.ToValidUTF8(head, nil)) < utf8.UTFMax // the last character may be cut
}

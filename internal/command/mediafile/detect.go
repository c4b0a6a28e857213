package mediafile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"unicode"
	"unicode/utf8"
)

type container int

const (
	annexB container = iota
	mpegTS
	mp4
)

// detect tells the format from the first bytes. It looks at as few as it can, since a pipe makes it wait for them.
func detect(input *bufio.Reader) (container, error) {
	head, err := input.Peek(12)
	if err != nil && !errors.Is(err, io.EOF) {
		return 0, err
	}
	if len(head) == 0 {
		return 0, &FormatError{Reason: "it is empty", hopeless: true}
	}
	if len(head) == 12 {
		switch string(head[4:8]) {
		case "ftyp", "moov", "mdat", "free", "wide":
			return mp4, nil
		}
	}
	if startsAnnexB(head) {
		return annexB, nil
	}
	head, _ = input.Peek(2*tsPacketSize + 1)
	if startsTS(head) {
		return mpegTS, nil
	}
	return 0, identify(head)
}

// startsAnnexB looks for a start code, and after it a NAL unit header, whose first bit is zero.
func startsAnnexB(head []byte) bool {
	rest := bytes.TrimLeft(head, "\x00")
	zeros := len(head) - len(rest)
	return zeros >= 2 && len(rest) >= 2 && rest[0] == 1 && rest[1] < 0x80
}

// startsTS looks for the sync bytes of three packets.
func startsTS(head []byte) bool {
	return len(head) > 2*tsPacketSize && head[0] == tsSync && head[tsPacketSize] == tsSync && head[2*tsPacketSize] == tsSync
}

// identify names a format that we do not read, from its first bytes.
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
	case at(4, "G") && at(4+192, "G"):
		return unsendable("it is M2TS, with packets of 192 bytes")
	case at(8, "WAVE") || at(0, "ID3") || at(0, "fLaC") || at(0, "#!AMR"):
		return &FormatError{Reason: "it is sound without video", hopeless: true}
	case isText(head):
		return &FormatError{Reason: "it is text", hopeless: true}
	}
	return unsendable("it is not Annex B, MP4 or MPEG-TS")
}

func isText(head []byte) bool {
	if len(head) > 2*utf8.UTFMax {
		head = head[:len(head)-utf8.UTFMax]
	}
	binary := bytes.ContainsFunc(head, func(r rune) bool { return unicode.IsControl(r) && !unicode.IsSpace(r) })
	return !binary && len(head)-len(bytes.ToValidUTF8(head, nil)) < utf8.UTFMax // the last character may be cut
}

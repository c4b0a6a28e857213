package mediafile

import (
	"bytes"
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"
	"unicode/utf8"
)

// FormatError is an input that cannot be sent as it is. Its text has an ffmpeg line that mends that.
type FormatError struct {
	Name     string
	Reason   string
	hopeless bool // there is no video to convert
}

func unsendable(format string, args ...any) error {
	return &FormatError{Reason: fmt.Sprintf(format, args...)}
}

func wrongCodec(name string) error { return unsendable("its video is %s, not H.264 or H.265", name) }

func (e *FormatError) Error() string {
	const encode = "-c:v libx264 -profile:v baseline -pix_fmt yuv420p -g 50 -c:a libopus -ac 1"
	input, output := e.Name, strings.TrimSuffix(e.Name, filepath.Ext(e.Name))+"-h264.mp4"
	advice := "convert it"
	if strings.Contains(e.Name, "://") { // the name has lost its password and path
		input, output, advice = "CAMERA_URL", "camera.mp4", "set the camera to H.264, or record it"
	}
	if e.hopeless {
		input, output, advice = "VIDEO", "video-h264.mp4", "give H.264 or H.265 as Annex B, MP4 or MPEG-TS, or convert any VIDEO"
	}
	return fmt.Sprintf("cannot send %s: %s; %s with: ffmpeg -i %s %s %s",
		printable(e.Name), e.Reason, advice, argument(input), encode, argument(output))
}

// argument writes a file's name so that neither a POSIX shell nor ffmpeg reads anything into it.
func argument(name string) string {
	if !filepath.IsAbs(name) && (strings.HasPrefix(name, "-") || strings.Contains(name, ":")) {
		name = "./" + name
	}
	name = printable(name)
	special := func(r rune) bool {
		return !unicode.IsLetter(r) && !unicode.IsDigit(r) && !strings.ContainsRune("_-./", r)
	}
	if !strings.ContainsFunc(name, special) {
		return name
	}
	return "'" + strings.ReplaceAll(name, "'", `'\''`) + "'"
}

// printable keeps a terminal's escape codes out of a message.
func printable(text string) string {
	return strings.Map(func(r rune) rune {
		if unicode.IsControl(r) {
			return '?'
		}
		return r
	}, text)
}

const surroundOpus = "Opus with more than two channels"

// checkTracks reports on the tracks of a container that are of no use.
func (s *Source) checkTracks(otherVideo, otherAudio string, notify Notify) error {
	if s.Video == "" && otherVideo == "" && (s.Audio != "" || otherAudio != "") {
		return &FormatError{Reason: "it is sound without video", hopeless: true}
	}
	if s.Video == "" {
		return wrongCodec(cmp.Or(otherVideo, "absent or unknown"))
	}
	if s.Audio == "" && otherAudio != "" {
		notify.printf("%s: sending without sound, which is %s; ffmpeg's -c:v copy -c:a libopus -ac 1 converts it",
			printable(s.name), otherAudio)
	}
	return nil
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

package mediafile

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"
	"unicode"
)

// FormatError is an input that cannot be sent as it is. Its text has an ffmpeg command that converts it.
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
	advice, line := "convert it", conversion(e.Name)
	if strings.Contains(e.Name, "://") { // the name has lost its password and path
		advice, line = "set the camera to H.264, or record it", ffmpegLine("CAMERA_URL", "camera.mp4")
	}
	if e.hopeless {
		advice, line = "give H.264 or H.265 as Annex B, MP4 or MPEG-TS, or convert any VIDEO", ffmpegLine("VIDEO", "video-h264.mp4")
	}
	return fmt.Sprintf("cannot send %s: %s; %s with: %s", printable(e.Name), e.Reason, advice, line)
}

// conversion is the command that encodes a file anew, as a player shows it.
func conversion(name string) string {
	return ffmpegLine(name, strings.TrimSuffix(name, filepath.Ext(name))+"-h264.mp4")
}

func ffmpegLine(input, output string) string {
	const encode = "-c:v libx264 -profile:v baseline -pix_fmt yuv420p -g 50 -c:a libopus -ac 1"
	return fmt.Sprintf("ffmpeg -i %s %s %s", argument(input), encode, argument(output))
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

package mediafile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/bluenviron/gortsplib/v5/pkg/description"
	"github.com/bluenviron/gortsplib/v5/pkg/sdpunmarshaler"
)

// misdescribed names the tracks that were taken out of a camera's description.
type misdescribed struct{ video, audio string }

// mendDescription returns a camera's SDP without the parts that the RTSP client cannot read, since it refuses the whole
// for any of them. A track is tried without its format parameters before it is left out: video repeats them in band.
func mendDescription(sdp string) (mended string, left misdescribed) {
	sections := [][]string{nil} // the session's lines, and then each track's
	for line := range strings.Lines(sdp) {
		if strings.HasPrefix(line, "m=") {
			sections = append(sections, nil)
		}
		// Nothing that we do groups tracks, and cameras name only some, or two alike.
		if !strings.HasPrefix(line, "a=mid:") && !strings.HasPrefix(line, "a=group:") {
			last := &sections[len(sections)-1]
			*last = append(*last, line)
		}
	}
	kept := sections[0]
	for _, track := range sections[1:] {
		if !isReadable(track) {
			track = slices.DeleteFunc(track, func(line string) bool { return strings.HasPrefix(line, "a=fmtp:") })
		}
		switch {
		case isReadable(track):
			kept = append(kept, track...)
		case strings.HasPrefix(track[0], "m=video"):
			left.video = misdescribedName(track)
		case strings.HasPrefix(track[0], "m=audio"):
			left.audio = misdescribedName(track)
		}
	}
	return strings.Join(kept, ""), left
}

func isReadable(track []string) bool {
	const session = "v=0\r\no=- 0 0 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0\r\n"
	parsed, err := sdpunmarshaler.Unmarshal([]byte(session + strings.Join(track, "")))
	return err == nil && new(description.Session).Unmarshal2(parsed) == nil
}

func misdescribedName(track []string) string {
	for _, line := range track {
		if words := strings.Fields(line); len(words) > 1 && strings.HasPrefix(line, "a=rtpmap:") {
			encoding, _, _ := strings.Cut(words[1], "/")
			return fmt.Sprintf("%.40s with a faulty description", printable(encoding))
		}
	}
	return "a track with a faulty description"
}

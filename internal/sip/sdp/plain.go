package sdp

import (
	"slices"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// discardPort stands on a line that has no socket (RFC 863).
const discardPort = 9

// Simplify makes our offers from now on the plainest, for servers that take no other: one format on each m= line,
// audio on payload type 96 and video on 97, and an audio line even if we have no audio. It reports whether the
// next offer then differs from the last, and so is worth trying. If not, nothing changes.
func (s *Session) Simplify() bool {
	plain := s.local
	plain.SingleFormat = true
	sameFormats := func(a, b Media) bool { return slices.Equal(a.Formats, b.Formats) }
	if s.local.SingleFormat || slices.EqualFunc(plain.offer(s.current.lines), s.offered, sameFormats) {
		return false
	}
	s.local = plain
	return true
}

// plainFirstOffer keeps the most preferred format of each line, and drops what such servers may not know: capability
// negotiation, b= lines, header extensions and feedback on the rate.
func (l Local) plainFirstOffer(lines []Media) []Media {
	for i := range lines {
		m := &lines[i]
		m.Potential, m.Bandwidth, m.Orientation = Configuration{}, Bandwidth{}, Extension{}
		switch m.Type {
		case Audio:
			m.Formats = m.Formats[:1]
			m.Formats[0].PayloadType = usualAudioType
		case Video:
			m.Formats = m.Formats[:1]
			m.Formats[0] = m.Formats[0].WithRateFeedback(false)
			m.Formats[0].PayloadType = usualVideoType
		}
	}
	if !slices.ContainsFunc(lines, isEnabledAudio) {
		return slices.Insert(lines, 0, l.inactiveAudio())
	}
	return lines
}

// plainLaterOffer is the same once there is an agreement, whose payload types and order of lines must stay
// (RFC 3264 8).
func (l Local) plainLaterOffer(lines []Media) []Media {
	for i, m := range lines {
		if len(m.Formats) > 1 {
			lines[i].Formats = m.Formats[:1]
		}
	}
	if slices.ContainsFunc(lines, isEnabledAudio) {
		return lines
	}
	refused := slices.IndexFunc(lines, func(m Media) bool { return m.Type == Audio })
	if refused < 0 {
		return append(lines, l.inactiveAudio())
	}
	lines[refused] = l.inactiveAudio()
	return lines
}

// inactiveAudio is the audio line of a call that has no audio. Nothing is sent or received on it.
func (l Local) inactiveAudio() Media {
	return Media{
		Type: Audio, Proto: l.proto(), Title: audioTitle, Addr: l.Ports.Addr, Port: discardPort, Direction: Inactive,
		Formats: l.offeredFormats([]mediaplan.Codec{mediaplan.AMRWB})[:1],
	}
}

func isEnabledAudio(m Media) bool { return m.Type == Audio && m.Port != 0 }

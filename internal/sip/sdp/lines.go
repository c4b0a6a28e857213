package sdp

import (
	"cmp"
	"net/netip"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
)

// The i= lines of TS 24.281 6.2.1 and 6.2.2.
const (
	audioTitle = "audio component of MCVideo"
	videoTitle = "video component of MCVideo"
)

// firstOffer lays the m= lines out as TS 24.281 6.2.1 does.
func (l Local) firstOffer() []Media {
	if l.SingleFormat {
		l.Profiles = nil // the plainest offer has the profile that every decoder takes
	}
	lines := make([]Media, 0, 3)
	for _, kind := range []string{Audio, Video} {
		m := l.withOurPorts(Media{Type: kind, Proto: l.proto(), Direction: l.Direction, Formats: l.offeredFormats(l.codecs(kind))})
		m.RTCPMux = m.RTCPPort == m.Port
		m.Bandwidth = l.bandwidth(m)
		if kind == Video {
			m.OfferFeedback()
			m.Orientation.ID = OrientationID
		}
		if m.Port != 0 && len(m.Formats) > 0 {
			lines = append(lines, m)
		}
	}
	if l.Control != nil && l.Ports.Control != 0 {
		lines = append(lines, l.withOurPorts(Media{Type: Application, Proto: UDP, Control: new(*l.Control)}))
	}
	if l.SingleFormat {
		return l.plainFirstOffer(lines)
	}
	return lines
}

// laterOffer repeats the agreed lines on our present ports. Payload numbers keep their meaning
// (RFC 3264 8.3.2), and each direction is our own again, even if our last answer mirrored the peer's.
func (l Local) laterOffer(current []Media) []Media {
	lines := make([]Media, len(current))
	for i, m := range current {
		m.Direction = l.Direction
		m.Actual = Configuration{}
		if m.Bandwidth.AS != nil { // the formats or the IP family may have changed
			m.Bandwidth.AS = l.bandwidth(m).AS
		}
		if m.Control != nil {
			m.Direction = SendRecv
		}
		if m.Control != nil && m.Port != 0 {
			m.Control = l.Control.laterOffer(*m.Control)
		}
		if m.Port != 0 {
			m = l.withOurPorts(m)
		}
		if m.Port == 0 {
			m = l.refuse(m)
		}
		lines[i] = m
	}
	if l.SingleFormat {
		return l.plainLaterOffer(lines)
	}
	return lines
}

// declareSources puts our SSRCs on the lines that we may send on, where the peer has use for them: with an
// implicit request (TS 24.281 6.2.1), and without transmission control, where no message names a sender.
func (l Local) declareSources(lines []Media) {
	awaitsRequest := slices.ContainsFunc(lines, func(m Media) bool {
		return m.Control != nil && m.Port != 0 && !m.Control.ImplicitRequest
	})
	for i := range lines {
		m := &lines[i]
		m.SSRC, m.CNAME = 0, ""
		if awaitsRequest || m.Port == 0 || !m.Direction.sends() {
			continue
		}
		switch m.Type {
		case Audio:
			m.SSRC, m.CNAME = l.Sources.Audio, l.Sources.CNAME
		case Video:
			m.SSRC, m.CNAME = l.Sources.Video, l.Sources.CNAME
		}
	}
}

// answerLines has a line for each offered one (RFC 3264 6), and takes the first usable one of each type.
func (l Local) answerLines(offer []Media) []Media {
	lines := make([]Media, 0, len(offer))
	for _, offered := range offer {
		taken := slices.ContainsFunc(lines, func(o Media) bool { return o.Type == offered.Type && o.Port != 0 })
		if taken {
			lines = append(lines, l.refuse(offered))
		} else {
			lines = append(lines, l.answerLine(offered))
		}
	}
	return lines
}

// answerLine accepts an offered line if we can use it, and refuses it otherwise.
func (l Local) answerLine(offered Media) Media {
	m := l.withOurPorts(Media{Type: offered.Type, Proto: offered.Proto})
	if offered.Port == 0 || m.Port == 0 {
		return l.refuse(offered)
	}
	if offered.Control != nil && l.Control != nil {
		m.Control = l.Control.answer(*offered.Control)
		return m
	}
	if offered.fault != nil || l.obstacle(offered) != "" {
		return l.refuse(offered)
	}
	m.Formats = l.answerFormats(offered)
	if len(m.Formats) == 0 {
		return l.refuse(offered)
	}
	m.AcceptFeedback(offered)
	m.Orientation = offered.Orientation.Mirror()
	m.Bandwidth = l.bandwidth(m)
	if offered.Bandwidth.stopsRTCP() { // TS 26.114 7.3.1
		m.Bandwidth.RS, m.Bandwidth.RR = offered.Bandwidth.RS, offered.Bandwidth.RR
	}
	m.Direction = offered.Direction.Mirror()
	m.RTCPMux = offered.RTCPMux
	if m.RTCPMux {
		m.RTCPPort = 0
	}
	return m
}

// answerFormats keeps the offer's order, but H.264 that cannot be fragmented goes last. It names only the first
// codec (TS 24.229 6.1.3): a server that cannot transcode would drop what we sent in another.
func (l Local) answerFormats(offered Media) []Format {
	var formats, last []Format
	for _, f := range offered.Formats {
		codec, ok := l.usable(offered.Type, f)
		if !ok {
			continue
		}
		if f.singleNALUnits() {
			last = append(last, f.answer(codec))
		} else {
			formats = append(formats, f.answer(codec))
		}
	}
	formats = append(formats, last...)
	if len(formats) == 0 {
		return nil
	}
	chosen := formats[0].Encoding
	return slices.DeleteFunc(formats, func(f Format) bool { return !strings.EqualFold(f.Encoding, chosen) })
}

// withOurPorts returns the line with our address, and our ports and title for its type.
func (l Local) withOurPorts(m Media) Media {
	m.Addr = l.Ports.Addr
	switch m.Type {
	case Audio:
		m.Title = audioTitle
		m.Port, m.RTCPPort = l.Ports.AudioRTP, l.Ports.AudioRTCP
	case Video:
		m.Title = videoTitle
		m.Port, m.RTCPPort = l.Ports.VideoRTP, l.Ports.VideoRTCP
	case Application:
		m.Port = l.Ports.Control
	}
	if m.RTCPPort == m.Port+1 {
		m.RTCPPort = 0 // the default needs no line
	}
	return m
}

// refuse returns the line with port 0, and nothing under it.
func (l Local) refuse(m Media) Media {
	refused := Media{Type: m.Type, Proto: m.Proto, Addr: cmp.Or(l.Ports.Addr, netip.IPv4Unspecified()), Tokens: m.Tokens}
	if len(m.Formats) > 0 {
		refused.Formats = []Format{{PayloadType: m.Formats[0].PayloadType}}
	}
	if m.Control != nil {
		refused.Control = &Control{}
	}
	return refused
}

func (l Local) proto() string {
	if l.Protected {
		return SAVP
	}
	return AVP
}

func (l Local) codecs(kind string) []mediaplan.Codec {
	switch kind {
	case Audio:
		return l.Audio
	case Video:
		return l.Video
	}
	return nil
}

// alignAnswer finds the answer to each offered line. It goes by type, as some peers leave out, add or
// reorder lines; one that is left out counts as refused.
func (l Local) alignAnswer(offer, answer []Media) []Media {
	aligned := make([]Media, len(offer))
	for i, offered := range offer {
		switch {
		case offered.Port != 0 && offered.Control != nil:
			aligned[i] = answeredControl(answer)
		case offered.Port != 0:
			aligned[i] = l.answeredStream(offered, answer)
		}
	}
	return aligned
}

// answeredControl returns the first line for transmission control that has a port. In an answer that has none, not
// even a refused one, another application stands in its place, and is judged as that.
func answeredControl(answer []Media) Media {
	hasControl := slices.ContainsFunc(answer, func(m Media) bool { return m.Control != nil })
	for _, m := range answer {
		if m.Type == Application && m.Port != 0 && (m.Control != nil || !hasControl) {
			return m
		}
	}
	return Media{}
}

// answeredStream returns the first line of the offered type that we can use, or else the first that has a port.
func (l Local) answeredStream(offered Media, answer []Media) (first Media) {
	for _, m := range answer {
		if m.Type != offered.Type || m.Port == 0 {
			continue
		}
		m.inheritProfiles(offered)
		if m.fault == nil && l.obstacle(m) == "" && len(l.acceptedFormats(offered, m)) > 0 {
			return m
		}
		if first.Port == 0 {
			first = m
		}
	}
	return first
}

func isEnabledVideo(m Media) bool { return m.Type == Video && m.Port != 0 }

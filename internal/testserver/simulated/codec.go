package simulated

import (
	"cmp"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/media/mediaplan"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
)

// interchangeable reports whether packets of one format can be relayed as the other.
func interchangeable(a, b sdp.Format) bool {
	same := func(param string) bool { return cmp.Or(a.Param(param), "0") == cmp.Or(b.Param(param), "0") }
	if a.Encoding == "" || b.Encoding == "" { // a static payload type needs no rtpmap
		return a.PayloadType == b.PayloadType
	}
	return strings.EqualFold(a.Encoding, b.Encoding) && a.ClockRate == b.ClockRate &&
		same("octet-align") && same("packetization-mode")
}

// findFormat finds a format that is interchangeable with like, and one of the same profile if it can.
func findFormat(formats []sdp.Format, like sdp.Format) int {
	wanted, _ := like.Profile()
	same := slices.IndexFunc(formats, func(f sdp.Format) bool {
		profile, _ := f.Profile()
		return interchangeable(f, like) && profile == wanted
	})
	if same >= 0 {
		return same
	}
	return slices.IndexFunc(formats, func(f sdp.Format) bool { return interchangeable(f, like) })
}

func findAnyFormat(formats, wanted []sdp.Format) int {
	for _, like := range wanted {
		if i := findFormat(formats, like); i >= 0 {
			return i
		}
	}
	return -1
}

// hasWithSameType reports whether packets of a format can be relayed with their payload type unchanged.
func hasWithSameType(formats []sdp.Format, like sdp.Format) bool {
	return slices.ContainsFunc(formats, func(f sdp.Format) bool {
		return f.PayloadType == like.PayloadType && interchangeable(f, like)
	})
}

// relayed returns a format without the parameters that describe one sender's stream.
func relayed(f sdp.Format) sdp.Format {
	f.Params = strings.Join(slices.DeleteFunc(strings.Split(f.Params, ";"), func(param string) bool {
		return strings.HasPrefix(strings.TrimSpace(param), "sprop-")
	}), ";")
	return f
}

// chooseFormat keeps to the codec of the members who came first, this leg included. The server cannot
// transcode; see checkVideo for a member with none in common.
func (l *leg) chooseFormat(k kind, offered []sdp.Format) sdp.Format {
	if p := l.call.playback; p != nil {
		if i := findAnyFormat(offered, p.formats[k]); i >= 0 {
			return relayed(offered[i])
		}
	}
	for _, member := range l.call.legs {
		used := member.media.formats[k]
		// Protected media cannot be renumbered, so a format with the same payload type comes first.
		sameType := func(f sdp.Format) bool { return hasWithSameType(used, f) }
		if i := slices.IndexFunc(offered, sameType); i >= 0 && l.call.isOpaque() {
			return relayed(offered[i])
		}
		if i := findAnyFormat(offered, used); i >= 0 {
			return relayed(offered[i])
		}
	}
	canFragment := func(f sdp.Format) bool {
		return !strings.EqualFold(f.Encoding, "H264") || f.Param("packetization-mode") == "1"
	}
	chosen := offered[max(0, slices.IndexFunc(offered, canFragment))]
	// Whoever joins a group later can decode Constrained Baseline, whatever the first member prefers.
	common := slices.IndexFunc(offered, func(f sdp.Format) bool {
		profile, _ := f.Profile()
		return interchangeable(f, chosen) && profile == mediaplan.ConstrainedBaseline
	})
	if common >= 0 && !l.call.private() {
		chosen = offered[common]
	}
	return relayed(chosen)
}

// checkVideo refuses, on a strict server, a user whose offer has none of the video codecs of the others in the call
// (TS 24.281 9.2.1.4.2, 9.2.2.4.1.1, 22.4.4.1.1). A lenient one takes it, since the call may be an emergency, and logs that.
func (g *group) checkVideo(u *user, offer sdp.Description) *refusal {
	line := lineOf(offer, video)
	if g.call == nil || line == nil {
		return nil
	}
	var used []sdp.Format
	for _, member := range g.call.legs {
		if member.user != u {
			used = append(used, member.media.formats[video]...)
		}
	}
	const cause = "no video codec in common with the call"
	switch {
	case len(used) == 0 || findAnyFormat(line.Formats, used) >= 0:
		return nil
	case g.server.cfg.Strict:
		return &refusal{status: 488, cause: cause}
	}
	g.server.cfg.Logger.Warn(cause, "user", u.id, "group", g.id)
	return nil
}

// isUnheard reports audio that no other member could be given, though some have sound. The server refuses such a
// line, so that the client knows that it is without sound.
func (l *leg) isUnheard(offered []sdp.Format) bool {
	othersHaveSound := false
	for _, member := range l.call.legs {
		used := member.media.formats[audio]
		if findAnyFormat(offered, used) >= 0 {
			return false
		}
		othersHaveSound = othersHaveSound || (member != l && used != nil)
	}
	return othersHaveSound
}

// byHabit cuts a line's formats down to the first, and renumbers that, if the server has such a habit.
// One that sends its own reports takes no other feedback on the rate.
func (s *Server) byHabit(k kind, formats []sdp.Format) []sdp.Format {
	habits := s.cfg.Habits
	if s.reportInterval() > 0 {
		for i, f := range formats {
			formats[i] = f.WithRateFeedback(false)
		}
	}
	if !habits.SingleFormat && !habits.FixedPayloadTypes {
		return formats
	}
	only := formats[0]
	if habits.FixedPayloadTypes {
		only.PayloadType = [application]uint8{audio: check.AudioPayloadType, video: check.VideoPayloadType}[k]
	}
	return []sdp.Format{only}
}

// groupMedia is the model for an offer to a member: the call's codecs, and behind them those that every
// MCVideo client has (TS 26.281). A strict server offers only what the call uses (TS 24.281 6.3.3.1.1).
func (c *call) groupMedia() sdp.Description {
	line := func(k kind, mediaType string, common sdp.Format) sdp.Media {
		m := sdp.Media{Type: mediaType, Proto: c.protection.profile(), Addr: c.server.Addr().Addr(), Port: 1}
		if k == video && !c.server.cfg.Habits.SingleFormat {
			m.OfferFeedback()
			m.Orientation.ID = cmp.Or(c.orientationID(nil), sdp.OrientationID)
		}
		for _, member := range c.legs {
			if used := member.media.formats[k]; used != nil && m.Formats == nil {
				m.Formats = append(m.Formats, used[0])
			}
		}
		if c.server.cfg.Strict {
			return m // a line without formats is not offered
		}
		if findFormat(m.Formats, common) < 0 {
			if len(m.Formats) > 0 && m.Formats[0].PayloadType == common.PayloadType {
				common.PayloadType += 10
			}
			m.Formats = append(m.Formats, common)
		}
		return m
	}
	return sdp.Description{Media: []sdp.Media{
		line(audio, sdp.Audio, sdp.Format{PayloadType: 96, Encoding: "AMR-WB", ClockRate: 16000}),
		line(video, sdp.Video, sdp.Format{
			PayloadType: 97, Encoding: "H264", ClockRate: 90000, Params: "profile-level-id=42e01f;packetization-mode=1",
		}.WithFeedback(true)),
		{Type: sdp.Application, Proto: sdp.UDP, Addr: c.server.Addr().Addr(), Port: 1, Control: &sdp.Control{}},
	}}
}

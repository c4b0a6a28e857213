package sdp

import (
	"net/netip"
	"slices"
)

// settlement is what an offer and its answer leave for the next to build on. It is zero before the first.
type settlement struct {
	lines       []Media        // our side, as our next offer repeats it
	peerControl netip.AddrPort // where the peer takes control messages
	// sendsVideo and sendsAudio say that we may send, or might but for a hold.
	sendsVideo, sendsAudio bool
}

// next returns what follows from an agreement between our lines and the peer's. A stream that the peer has taken away
// with port 0 keeps its line, so that we offer it again: a re-INVITE without an offer is how some peers end a hold
// (RFC 3261 14.2), and an emergency should have its video.
func (s settlement) next(ours, theirs []Media, a Agreement) settlement {
	lines := slices.Clone(ours)
	for i, earlier := range s.lines[:min(len(s.lines), len(lines))] {
		replaced := hasEnabled(lines, earlier.Type)
		if earlier.Port != 0 && theirs[i].Port == 0 && lines[i].Type == earlier.Type && !replaced {
			lines[i] = earlier
		}
	}
	return settlement{
		lines: lines, peerControl: a.Control,
		sendsVideo: a.Video.Send || a.Video.Held, sendsAudio: a.Audio.Send || a.Audio.Held,
	}
}

// isRemoved reports a type of media that was agreed, and for which the peer now gives no port (RFC 3264 8.2).
func (s settlement) isRemoved(kind string, theirs []Media) bool {
	return hasEnabled(s.lines, kind) && len(theirs) > 0 && !hasEnabled(theirs, kind)
}

// markHolds counts as held a stream that we could send and no longer can, by whatever means the peer has stopped it.
// One that has no format in common any more is not held, since it will not come back by itself.
func (s settlement) markHolds(a *Agreement, theirs []Media) {
	if s.sendsVideo && !a.Video.Send {
		a.Video.Held = len(a.Video.Formats) > 0 || s.isRemoved(Video, theirs)
	}
	if s.sendsAudio && !a.Audio.Send {
		a.Audio.Held = len(a.Audio.Formats) > 0 || s.isRemoved(Audio, theirs)
	}
}

// holds reports a line whose author wants no media for now (RFC 3264 8.4). One on the discard port never will.
func (m Media) holds() bool {
	return m.Port != discardPort && (!m.Direction.receives() || m.Addr.IsUnspecified())
}

func hasEnabled(lines []Media, kind string) bool {
	return slices.ContainsFunc(lines, func(m Media) bool { return m.Type == kind && m.Port != 0 })
}

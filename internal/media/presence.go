package media

import "github.com/pion/rtcp"

// notePeer is on the path of every packet, so it writes only when that changes something.
func (s *Session) notePeer() {
	if !s.peerHeard.Load() {
		s.peerHeard.Store(true)
	}
}

// HeardPeer reports whether RTP or RTCP has come from the peer since the last call.
func (s *Session) HeardPeer() bool { return s.peerHeard.Swap(false) }

// ReportPresence sends the empty receiver report of a participant that may have nothing else to say (RFC 3550 6.4.2).
func (s *Session) ReportPresence() { s.postRTCP(video, &rtcp.ReceiverReport{SSRC: s.ssrc}) }

package media

import "time"

// route gives a packet to the receivers that asked for its SSRC, or else to one that takes any. Failing that it
// is kept for a while, in case it has overtaken the notification of its stream.
func (s *Session) route(now time.Time, k kind, p *packet) {
	s.reportSource(now, k, p.SSRC)
	receivers := s.receivers.Load()
	claimed := deliver(*receivers, now, k, p)
	if claimed {
		s.config.Budget.enforce(now)
		return
	}
	s.unclaimed[k].keep(now, p)
	if latest := s.receivers.Load(); latest != receivers { // a new receiver may have looked there just too early
		deliver(*latest, now, k, p)
	}
}

// deliver reports whether there was a receiver for the packet.
func deliver(receivers []*Receiver, now time.Time, k kind, p *packet) (claimed bool) {
	for _, r := range receivers {
		if in := &r.tracks[k]; in.wantedSSRC == p.SSRC && in.wantedSSRC != 0 {
			in.onPacket(now, p)
			claimed = true
		}
	}
	if claimed {
		return true
	}
	in := wildcardTrack(receivers, k, p.SSRC)
	if in != nil {
		in.onPacket(now, p)
	}
	return in != nil
}

// wildcardTrack picks among the tracks that take any SSRC: the one that is receiving this SSRC already,
// or else the one that has been silent for longest. It returns nil if there is none.
func wildcardTrack(receivers []*Receiver, k kind, ssrc uint32) (best *inbound) {
	for _, r := range receivers {
		in := &r.tracks[k]
		if in.wantedSSRC != 0 {
			continue
		}
		if in.source.Load() == ssrc {
			return in
		}
		if best == nil || in.silentSince().Before(best.silentSince()) {
			best = in
		}
	}
	return best
}

func (in *inbound) silentSince() time.Time {
	in.receiver.mu.Lock()
	defer in.receiver.mu.Unlock()
	return in.lastPacketAt
}

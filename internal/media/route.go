package media

import "time"

const (
	// changeWait is how long a source must be silent before a receiver of any SSRC takes another.
	changeWait = 250 * time.Millisecond

	// What a track holds of packets that it may yet be allowed.
	maxHeldBytes   = 1 << 20
	maxHeldPackets = 1024
)

// route gives a packet to the receivers that asked for its SSRC, or else to one that takes any.
func (s *Session) route(now time.Time, k kind, p *packet) {
	receivers, claimed := *s.receivers.Load(), false
	for _, r := range receivers {
		if in := &r.tracks[k]; in.wanted == p.SSRC && in.wanted != 0 {
			in.onPacket(now, p)
			claimed = true
		}
	}
	if !claimed {
		if in := follower(receivers, k, p.SSRC); in != nil {
			in.onPacket(now, p)
		}
	}
}

// follower picks among the tracks that take any SSRC: the one that has this SSRC, or the longest silent.
func follower(receivers []*Receiver, k kind, ssrc uint32) (best *inbound) {
	for _, r := range receivers {
		switch in := &r.tracks[k]; {
		case in.wanted != 0:
		case in.source.Load() == ssrc:
			return in
		case best == nil || in.lastHeard().Before(best.lastHeard()):
			best = in
		}
	}
	return best
}

func (in *inbound) lastHeard() time.Time {
	in.receiver.mu.Lock()
	defer in.receiver.mu.Unlock()
	return in.heard
}

// onPacket is the gate.
func (in *inbound) onPacket(now time.Time, p *packet) {
	r := in.receiver
	r.mu.Lock()
	defer r.mu.Unlock()
	switch {
	case r.state == ended:
		return
	case r.state == shut:
		in.hold(now, p, overtakeWindow)
		return
	case p.SSRC == in.source.Load() || in.heard.IsZero():
		in.accept(now, p)
	case r.state == permitted:
		in.hold(now, p, 2*changeWait)
	}
	r.wakeBy(now, in.advance(now))
}

// hold keeps a packet for a while, in case a grant or a change of source follows.
func (in *inbound) hold(now time.Time, p *packet, age time.Duration) {
	for in.held.len() > 0 && (now.Sub(in.held.front().arrived) > age || in.held.exceeds(maxHeldPackets-1, maxHeldBytes)) {
		in.held.pop()
	}
	in.held.push(entry{arrived: now, ssrc: p.SSRC}, p.raw)
}

// admitHeld takes the held packets that came since a time, from the source that sent the last of them.
func (in *inbound) admitHeld(since, now time.Time) {
	held := in.held
	in.held = queue{}
	if held.len() == 0 {
		return
	}
	var p packet
	for ssrc := held.back().ssrc; held.len() > 0; {
		if e, data := held.pop(); e.ssrc == ssrc && !e.arrived.Before(since) && p.parse(data) {
			in.accept(now, &p)
			in.release(now)
		}
	}
}

// followChange moves to the source of the held packets once the present one has fallen silent.
// It returns when to look again.
func (in *inbound) followChange(now time.Time) time.Time {
	if in.held.len() == 0 || in.held.back().arrived.Before(in.heard) {
		return time.Time{}
	}
	if changeAt := in.heard.Add(changeWait); now.Before(changeAt) {
		return changeAt
	}
	in.endSource(now)
	in.admitHeld(time.Time{}, now)
	return time.Time{}
}

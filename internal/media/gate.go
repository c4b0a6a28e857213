package media

import "time"

const (
	// changeWait is how long a source must be silent before a receiver of any SSRC takes another.
	changeWait = 250 * time.Millisecond

	// The limits of what a track holds at its gate.
	maxHeldBytes   = 1 << 20
	maxHeldPackets = 1024
)

// onPacket is the receiver's gate. It lets the present source's packets through once reception is
// permitted, and holds for a short time those that it may let through later.
func (in *inbound) onPacket(now time.Time, p *packet) {
	r := in.receiver
	r.mu.Lock()
	defer r.mu.Unlock()
	defer r.charge()
	switch {
	case r.state == ended:
		return
	case r.state == shut:
		in.held.hold(now, p, overtakeWindow)
		return
	case in.mayBeNextSenders(now, p):
		in.passOn(now, p)
	case p.SSRC == in.source.Load() || in.lastPacketAt.IsZero():
		in.accept(now, p)
	default:
		in.held.hold(now, p, 2*changeWait)
	}
	deadline := in.advance(now)
	r.wakeBy(now, deadline)
}

// takeUnclaimed accepts what an undecided track has passed on, since nobody else has claimed it.
func (in *inbound) takeUnclaimed(now time.Time) {
	if in.isUndecided() {
		in.held = in.receiver.session.unclaimed[in.kind].take(now, in.wantedSSRC)
		in.admitHeld(time.Time{}, now)
	}
}

// hold keeps a packet for a while, in case a grant or a change of source follows.
func (q *queue) hold(now time.Time, p *packet, maxAge time.Duration) {
	for q.len() > 0 {
		tooOld := now.Sub(q.front().arrived) > maxAge
		if !tooOld && !q.exceeds(maxHeldPackets-1, maxHeldBytes-len(p.raw)) {
			break
		}
		q.pop()
	}
	q.push(entry{arrived: now, ssrc: p.SSRC}, p.raw)
}

// admitHeld accepts the held packets that came since a time, from the source that sent the last of them.
// It discards the others.
func (in *inbound) admitHeld(since, now time.Time) {
	held := in.held
	in.held = queue{}
	if held.len() == 0 {
		return
	}
	ssrc := held.back().ssrc
	var p packet
	for held.len() > 0 {
		e, data := held.pop()
		if e.ssrc != ssrc || e.arrived.Before(since) {
			continue
		}
		valid := p.parse(data)
		if !valid {
			continue
		}
		if in.reception.started && in.mayBeNextSenders(now, &p) {
			in.passOn(now, &p)
			continue
		}
		in.accept(now, &p)
		in.release(now)
	}
}

// followChange moves to the source of the held packets once the present one has fallen silent.
// It returns when to look again.
func (in *inbound) followChange(now time.Time) time.Time {
	if in.held.len() == 0 || in.held.back().arrived.Before(in.lastPacketAt) {
		return time.Time{}
	}
	if changeAt := in.lastPacketAt.Add(changeWait); now.Before(changeAt) {
		return changeAt
	}
	in.endSource(now)
	in.admitHeld(time.Time{}, now)
	return time.Time{}
}

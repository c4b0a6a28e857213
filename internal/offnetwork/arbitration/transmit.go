package arbitration

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// permit gives the pending request its permission, and us the arbitration if that comes with it.
func (m *Machine) permit(now time.Time, arbitrates bool) {
	m.fire(now, granted)
	m.startT206(now)
	m.crowdedAt = time.Time{}
	m.notify(Granted)
	if arbitrates {
		m.takeRole(now)
	} else {
		m.announce(now)
	}
}

// announce tells everyone of our transmission and its rank, and whether we arbitrate.
func (m *Machine) announce(now time.Time) {
	msg := m.ranking(tcmsg.TransmissionArbitrationTaken, m.own)
	msg.TransmittingUser = m.own.User
	if m.state != Arbitrating {
		msg.Type = tcmsg.MediaTransmissionNotification
		msg.User = ""
	}
	m.send(msg)
	wait := m.config.announceInterval()
	if now.Before(m.joinedBy) {
		wait = min(wait, m.config.T205)
	}
	m.announceAt = now.Add(wait)
}

// expectMembers has our announcements repeated quickly, for members who have yet to join the call's media.
func (m *Machine) expectMembers(now time.Time) {
	m.joinedBy = now.Add(time.Duration(m.config.C205-1) * m.config.T205)
}

func (m *Machine) onAnnouncement(now time.Time, msg tcmsg.Message) {
	t := senderOf(msg)
	if t.User == "" || m.list.isLate(now, msg) {
		return
	}
	e := m.admit(now, t)
	if e == nil {
		return
	}
	e.device = t.device
	e.rank = t.rank
	e.announcedAt = now
	m.noteAlive(now, e)
	switch {
	case msg.Type == tcmsg.TransmissionArbitrationTaken:
		m.onTaken(now, e)
	case m.list.arbitrator == e:
		m.list.arbitrator = nil
	}
	if m.state.permitted() {
		m.keepToLimit(now)
	}
}

// keepToLimit stops our transmission if the call is full of higher ones. Each of those must have been announced
// since that was first so, because the end of one may have been lost.
func (m *Machine) keepToLimit(now time.Time) {
	limit := m.config.MaxTransmitters
	if m.own.rank.isOfDanger() {
		limit = max(limit, m.config.MaxInDanger)
	}
	var higher []*entry
	for _, e := range m.list.entries {
		if !e.announcedAt.IsZero() && compareTransmissions(e.transmission, m.own) > 0 {
			higher = append(higher, e)
		}
	}
	if len(higher) < limit {
		m.crowdedAt = time.Time{}
		return
	}
	if m.crowdedAt.IsZero() {
		m.crowdedAt = now
	}
	confirmed := 0
	for _, e := range higher {
		if !e.announcedAt.Before(m.crowdedAt) {
			confirmed++
		}
	}
	if confirmed >= limit {
		m.stop(now, Notice{Revoked, tcmsg.Cause{Code: preempted}})
	}
}

// onRevoked spares a user in danger. Nothing outranks that user, so the sender has missed the rank, or is no arbitrator.
func (m *Machine) onRevoked(now time.Time, msg tcmsg.Message) {
	isOurs := m.state.permitted() && names(msg, m.own)
	isSpared := func(t transmission) bool { return t.rank.isOfDanger() && names(msg, t) }
	switch {
	case isOurs && !isSpared(m.own):
		m.stop(now, Notice{Revoked, revokeCause(msg)})
	case !isOurs && m.list.first(func(e *entry) bool { return isSpared(e.transmission) }) == nil:
		m.list.removeNamed(now, msg)
	}
}

func revokeCause(msg tcmsg.Message) tcmsg.Cause {
	cause := msg.Cause.Value
	if cause.Code == limitReached { // 7.2.3.5.8 uses the number of a rejection, which means something else in 9.2.10.2
		cause.Code = preempted
	}
	return cause
}

// End is the user's wish to stop transmitting, or to withdraw the request.
func (m *Machine) End(now time.Time) (Output, error) {
	switch {
	case m.state.permitted():
		m.stop(now, Notice{Kind: Ended})
	case m.state.requesting():
		m.withdraw(now)
	default:
		return Output{}, ErrNothingToEnd
	}
	return m.flush(now), nil
}

// withdraw follows 7.2.3.7.4 and 7.2.3.7.5.
func (m *Machine) withdraw(now time.Time) {
	if m.state.inCall() {
		m.send(m.ending(tcmsg.TransmissionRelease, m.own))
		m.list.noteEnd(now, m.own.VideoSSRC)
	}
	m.fire(now, userEnds)
	m.notify(Withdrawn)
}

func (m *Machine) startT206(now time.Time) {
	if limit := m.config.timeLimit(); limit > 0 {
		m.stopAt = now.Add(limit)
	}
}

func (m *Machine) onT207(now time.Time) {
	if m.urgency.Own {
		m.startT206(now)
		return
	}
	m.stop(now, Notice{Kind: TimeUp})
}

// stop ends our transmission and tells the others. An arbitrator hands its role over.
func (m *Machine) stop(now time.Time, why Notice) {
	arbitrated := m.state == Arbitrating
	m.endPermission(now, why)
	successors := m.list.successors()
	switch {
	case !arbitrated:
		m.send(m.ending(tcmsg.TransmissionRelease, m.own))
	case len(successors) == 0:
		m.send(m.ending(tcmsg.TransmissionArbitrationRelease, m.own))
	default:
		m.offerRole(now, successors)
	}
}

func (m *Machine) endPermission(now time.Time, why Notice) {
	m.fire(now, stops)
	m.list.noteEnd(now, m.own.VideoSSRC)
	m.notifyWith(why.Kind, why.Cause)
}

package arbitration

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

func (m *Machine) takeRole(now time.Time) {
	m.fire(now, takesRole)
	m.list.arbitrator = nil
	m.announce(now)
}

// onTaken follows another's word that it arbitrates. Of two arbitrators who meet, the higher stays one.
func (m *Machine) onTaken(now time.Time, e *entry) {
	if m.state == Arbitrating {
		if compareTransmissions(e.transmission, m.own) < 0 {
			return
		}
		m.fire(now, outranked)
	}
	isNew := m.list.arbitrator != e
	if m.state == PendingRequest && isNew && !deadline.Reached(m.decideBy, now) {
		m.timer.start(now, m.config.T201) // it has not heard our request as an arbitrator yet
	}
	m.list.arbitrator = e
	m.fire(now, gotTaken)
}

// successors lists the video SSRCs of the transmitters who can be named as the next arbitrator.
func (l *list) successors() (ssrcs []uint32) {
	for _, e := range l.entries {
		if e.User != "" {
			ssrcs = append(ssrcs, e.VideoSSRC)
		}
	}
	return ssrcs
}

// offerRole asks the first of the successors who still transmits to take the arbitration over, if there is one.
func (m *Machine) offerRole(now time.Time, successors []uint32) {
	m.successors = slices.DeleteFunc(successors, func(ssrc uint32) bool { return m.list.find(ssrc) == nil })
	if len(m.successors) == 0 {
		m.fire(now, noSuccessor)
		return
	}
	m.fire(now, offersRole)
	m.timer.start(now, m.config.T208)
	m.sendDelegation()
}

// grantWithRole grants a request, and makes its user the arbitrator.
func (m *Machine) grantWithRole(now time.Time, request transmission) {
	e := m.admit(now, request)
	if e == nil {
		return // the list is flooded, and the requester will decide for itself
	}
	others := slices.DeleteFunc(m.list.successors(), func(ssrc uint32) bool { return ssrc == e.VideoSSRC })
	m.successors = append([]uint32{e.VideoSSRC}, others...)
	m.fire(now, grantsRole)
	m.timer.start(now, m.config.T205)
	m.sendDelegation()
}

func (m *Machine) sendDelegation() {
	next := m.list.find(m.successors[0])
	msg := m.ending(tcmsg.TransmissionArbitrationRelease, m.own)
	if m.state == delegatedByGrant {
		msg = m.grantOf(next.transmission)
		seconds := min(m.config.timeLimit()/time.Second, math.MaxUint16)
		msg.Duration = tcmsg.Optional[uint16]{Value: uint16(seconds), Present: seconds > 0}
	}
	m.send(m.handingOver(msg, next))
}

// repeatDelegation follows T205 and T208 (7.2.3.8.3 to 7.2.3.8.5, 7.2.3.8.10 to 7.2.3.8.12).
func (m *Machine) repeatDelegation(now time.Time) {
	wait, limit := m.config.T208, m.config.C208
	if m.state == delegatedByGrant {
		wait, limit = m.config.T205, m.config.C205
	}
	repeats := m.timer.again(now, wait, limit)
	if repeats && m.list.find(m.successors[0]) != nil {
		m.sendDelegation()
		return
	}
	m.offerRole(now, m.successors[1:])
}

// onArbitrationRelease follows 7.2.3.4.4, 7.2.3.6.11 and 7.2.3.6.13. Its sender's transmission is over, whoever
// arbitrates.
func (m *Machine) onArbitrationRelease(now time.Time, msg tcmsg.Message) {
	fromArbitrator := m.list.mayDecide(msg)
	m.list.removeNamed(now, msg)
	if !fromArbitrator {
		return
	}
	m.noteHandOver(now, msg)
	if msg.TransmittingUser == m.config.User && m.state.permitted() && !m.config.SelfArbitration {
		m.takeRole(now)
	}
}

// noteHandOver takes the transmitter list of a message, and its next arbitrator.
func (m *Machine) noteHandOver(now time.Time, msg tcmsg.Message) {
	for _, t := range msg.Transmitters.All() {
		t.AudioSSRC = cmp.Or(t.AudioSSRC, t.VideoSSRC)
		t.VideoSSRC = cmp.Or(t.VideoSSRC, t.AudioSSRC)
		if t.User != m.config.User && !m.list.hasEnded(now, t.VideoSSRC) {
			m.admit(now, transmission{Transmitter: t})
		}
	}
	m.list.arbitrator = m.list.first(func(e *entry) bool { return e.User != "" && e.User == msg.TransmittingUser })
}

package arbitration

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// Request is the user's wish to transmit. Before Start it is kept.
func (m *Machine) Request(now time.Time, priority uint8) (Output, error) {
	switch {
	case m.state == closed:
		return Output{}, ErrReleased
	case !table.Allows(m.state, userRequests):
		return Output{}, ErrBusy
	case m.config.ReceiveOnly: // 7.2.3.2.9
		m.notifyWith(Rejected, tcmsg.Cause{Code: receiveOnly})
		return m.flush(now), nil
	}
	m.fire(now, userRequests)
	m.priority = priority
	video := max(m.config.Random(), 1)
	audio := max(m.config.Random(), 1)
	m.own = transmission{Transmitter{User: m.config.User, AudioSSRC: audio, VideoSSRC: video}, m.config.SSRC, m.ownRank()}
	if m.state == PendingRequest {
		m.startRequest(now)
	}
	return m.flush(now), nil
}

func (m *Machine) startRequest(now time.Time) {
	m.decideBy = now.Add(maxRounds * time.Duration(m.config.C201) * m.config.T201)
	m.timer.start(now, m.config.T201)
	m.sendRequest()
}

// sendRequest asks the arbitrator. With self arbitration it asks the transmitter whom we would override, if any (7.1).
func (m *Machine) sendRequest() {
	msg := m.ranking(tcmsg.TransmissionRequest, m.own)
	if victims, _ := m.judge(m.own); m.config.SelfArbitration && len(victims) > 0 {
		msg.OverriddenUser = victims[0].User
	}
	m.send(msg)
}

// onT201 repeats the request (7.2.3.7.10). If nobody answers we take the arbitration (7.2.3.7.6), but only for
// a request that we would grant another.
func (m *Machine) onT201(now time.Time) {
	repeats := m.timer.again(now, m.config.T201, m.config.C201)
	if repeats {
		m.sendRequest()
		return
	}
	victims, ok := m.judge(m.own)
	if !ok {
		m.fire(now, rejected)
		m.notifyWith(Rejected, tcmsg.Cause{Code: limitReached})
		return
	}
	m.revoke(now, victims)
	m.permit(now, !m.config.SelfArbitration)
}

// onRivalRequest lets the higher of two simultaneous requests be decided first (7.2.3.7.11).
func (m *Machine) onRivalRequest(now time.Time, rival transmission) {
	order := rival.rank.compare(m.own.rank)
	isHigher := order > 0 || (order == 0 && rival.device > m.own.device)
	if isHigher && !deadline.Reached(m.decideBy, now) {
		m.timer.start(now, m.config.T201)
	}
}

func (m *Machine) onRejected(now time.Time, msg tcmsg.Message) {
	if m.state != PendingRequest || !names(msg, m.own) || !m.list.mayDecide(msg) {
		return
	}
	m.fire(now, rejected)
	m.notifyWith(Rejected, msg.Cause.Value)
}

func (m *Machine) onGranted(now time.Time, msg tcmsg.Message) {
	isOurs := msg.User == m.config.User
	switch {
	case isOurs && m.list.isLate(now, msg):
		m.send(m.ending(tcmsg.TransmissionRelease, subjectOf(msg))) // the arbitrator has missed the first
	case isOurs && m.state == PendingRequest && m.list.mayDecide(msg):
		m.takeGrant(now, msg)
	case !isOurs && !m.list.isLate(now, msg):
		m.noteGrant(now, msg)
	}
}

// takeGrant follows 7.2.3.7.7 and 7.2.3.7.8.
func (m *Machine) takeGrant(now time.Time, msg tcmsg.Message) {
	m.priority = min(m.priority, msg.Priority.Or(m.priority))
	m.own.rank = m.ownRank()
	m.noteArbitrator(now, msg)
	m.permit(now, msg.TransmittingUser == m.config.User && !m.config.SelfArbitration)
}

// noteGrant lists the user to whom a transmission is granted.
func (m *Machine) noteGrant(now time.Time, msg tcmsg.Message) {
	t := subjectOf(msg)
	if t.User == "" {
		return
	}
	if t.VideoSSRC == 0 { // an originator's grant to itself needs no SSRC field (7.2.3.2.2)
		t = senderOf(msg)
	}
	m.admit(now, t)
	m.noteArbitrator(now, msg)
}

// noteArbitrator takes from a grant who arbitrates: its sender, or the user to whom it hands the role over.
func (m *Machine) noteArbitrator(now time.Time, grant tcmsg.Message) {
	isSender := func(e *entry) bool { return e.device == grant.SSRC }
	switch {
	case grant.TransmittingUser != "":
		m.list.remove(now, isSender) // it has revoked itself, even if we have missed that
		m.noteHandOver(now, grant)
	case m.list.arbitrator == nil && !m.config.SelfArbitration:
		m.list.arbitrator = m.list.first(isSender)
	}
}

package arbitration

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// onRequest takes another user's Transmission Request.
func (m *Machine) onRequest(now time.Time, msg tcmsg.Message) {
	request := senderOf(msg)
	if request.User == "" || request.VideoSSRC == m.own.VideoSSRC || m.list.isLate(now, msg) {
		return
	}
	if !now.Before(m.requests.due) {
		m.requests = retry{due: now.Add(time.Second)}
	}
	if m.requests.count == maxRequests {
		return
	}
	m.requests.count++
	request.rank = m.allowed(request.User, request.rank)
	switch {
	case m.config.Broadcast && m.state.permitted():
		m.send(m.rejectionOf(request, receiveOnly))
	case m.state == Arbitrating:
		m.arbitrate(now, request)
	case m.state == HasPermission && m.config.SelfArbitration && msg.OverriddenUser == m.config.User:
		m.answerOverride(now, request)
	case m.state == HasPermission:
		m.announce(now) // the requester may have to decide for itself
	case m.state == PendingRequest:
		m.onRivalRequest(now, request)
	case m.state.delegating():
		m.rejectIfFull(request)
	case m.state == Silence && m.config.Private:
		m.grantWithRole(now, request) // 7.2.3.3.5
	}
}

// arbitrate follows 7.2.3.5.4, 7.2.3.5.7 and 7.2.3.5.8.
func (m *Machine) arbitrate(now time.Time, request transmission) {
	victims, ok := m.judge(request)
	if !ok {
		m.send(m.rejectionOf(request, limitReached))
		return
	}
	m.revoke(now, victims)
	if slices.Contains(victims, m.own) {
		m.grantWithRole(now, request)
		return
	}
	m.send(m.grantOf(request))
	e := m.admit(now, request)
	if e != nil && e.announcedAt.IsZero() {
		e.grant.start(now, m.config.T205)
	}
}

// revoke pre-empts transmissions, of which ours may be one.
func (m *Machine) revoke(now time.Time, victims []transmission) {
	for _, victim := range victims {
		if victim == m.own {
			m.endPermission(now, Notice{Revoked, tcmsg.Cause{Code: preempted}})
		}
		m.list.remove(now, func(e *entry) bool { return e.VideoSSRC == victim.VideoSSRC })
		m.send(m.revocationOf(victim))
	}
}

// repeatGrants follows 7.2.3.5.13 and 7.2.3.5.14.
func (m *Machine) repeatGrants(now time.Time) {
	for _, e := range m.list.entries {
		if !deadline.Reached(e.grant.due, now) {
			continue
		}
		repeats := e.grant.again(now, m.config.T205, m.config.C205)
		if repeats && m.state == Arbitrating {
			m.send(m.grantOf(e.transmission))
		}
	}
}

// answerOverride gives way to a higher rank, and denies any other (7.1).
func (m *Machine) answerOverride(now time.Time, request transmission) {
	if request.rank.compare(m.own.rank) <= 0 {
		m.send(m.rejectionOf(request, limitReached))
		return
	}
	m.revoke(now, []transmission{m.own})
	m.send(m.grantOf(request))
	m.admit(now, request)
}

// rejectIfFull is 7.2.3.8.8 for a request that no arbitrator would grant. Any other is left to the next arbitrator,
// or to its sender.
func (m *Machine) rejectIfFull(request transmission) {
	if _, ok := m.judge(request); !ok {
		m.send(m.rejectionOf(request, limitReached))
	}
}

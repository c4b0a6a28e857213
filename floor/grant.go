package floor

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// causeQueue is the cause with which a revoke sends us to the queue (9.2.10.2).
const causeQueue = 7

// onGranted starts a transmission, asked for (6.2.4.4.6, 6.2.4.9.9) or not (6.2.4.3.3).
func (m *Machine) onGranted(now time.Time, msg tcmsg.Message) {
	from := m.state
	if from == PendingEnd || from == NoPermission && (m.unsettled || now.Before(m.waryUntil)) {
		m.onLateGrant(now, msg)
		return
	}
	if !m.fire(gotGrant) {
		return
	}
	duration := time.Duration(msg.Duration.Value) * time.Second
	if duration > 0 {
		m.limit = participant.Earlier(m.limit, now.Add(duration)) // a repeat buys no time
	}
	if from != HasPermission || msg.AudioSSRC.Present || msg.VideoSSRC.Present {
		m.grant = msg
	}
	if from != HasPermission {
		m.notify(Notice{Kind: Granted, Remote: !m.asking, Duration: duration, Indicator: msg.Indicator})
		m.asking, m.viewers = false, nil
	}
}

// onLateGrant hands back a grant that nobody wants any more. Taken as a remote start, it would turn on
// a camera that the user has just turned off.
func (m *Machine) onLateGrant(now time.Time, msg tcmsg.Message) {
	from := m.state
	if !m.fire(gotLateGrant) {
		return
	}
	m.grant = msg
	if from == PendingEnd {
		m.onAnswerToWithdrawn()
		m.send(m.endRequest()) // the first may have reached the server ahead of the request
	} else {
		m.sendEnd(now)
	}
}

// onRevoked stops media, and then queues or ends as the cause says (6.2.4.5.5).
func (m *Machine) onRevoked(now time.Time, msg tcmsg.Message) {
	from, in := m.state, gotRevoked
	if msg.Cause.Value.Code == causeQueue {
		in = gotRequeued
	}
	if !m.fire(in) {
		return
	}
	if m.state == InQueue {
		m.notify(Notice{Kind: Requeued, Cause: msg.Cause.Value})
		m.asking = true
		m.enterQueue(now)
		m.sendPositionRequest(now)
		return
	}
	if from == HasPermission {
		m.stop(Revoked, msg.Cause.Value)
	}
	m.answer(Notice{Kind: Rejected, Cause: msg.Cause.Value}) // the grant was lost while we queued
	m.sendEnd(now)
}

// onViewer tells who receives our transmission (6.2.4.5.6).
func (m *Machine) onViewer(msg tcmsg.Message) {
	viewer := cmp.Or(msg.User, msg.TransmittingUser)
	if m.fire(gotViewer) && participant.Remember(&m.viewers, viewer, maxViewers) {
		m.notify(Notice{Kind: Viewer, User: viewer})
	}
}

// onTimeUp ends a transmission whose granted time has passed, or a request that has queued too long.
func (m *Machine) onTimeUp(now time.Time) {
	from := m.state
	m.fire(timeUp)
	if from == HasPermission {
		m.stop(TimeUp, tcmsg.Cause{})
	}
	m.answer(Notice{Kind: TimedOut})
	m.sendEnd(now)
}

package groupcall

import (
	"bytes"
	"cmp"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// call is what is stored of a call (9.3.2.2).
type call struct {
	id         uint16
	originator string
	start      stamp
	refresh    time.Duration
	sdp        []byte
}

func callIn(msg monp.Message) call {
	return call{
		id: msg.CallID, originator: msg.Originator, start: stampOf(msg.StartTime), sdp: msg.SDP,
		refresh: min(max(msg.RefreshInterval, minRefreshInterval), refreshInterval),
	}
}

// compare is negative if c wins a merge with another call of its type (9.3.2.4.6.1), and zero if they are one. The
// text stops at the identifier, and would leave two calls apart that differ only in the rest.
func (c call) compare(other call) int {
	return cmp.Or(
		cmp.Compare(c.start, other.start), cmp.Compare(c.id, other.id),
		cmp.Compare(c.originator, other.originator), bytes.Compare(c.sdp, other.sdp),
	)
}

// maxMet bounds the calls that are remembered as met.
const maxMet = 16

// met is the calls that have been heard or left since start-stop, oldest first and without their SDP. A user who leaves
// ignores them all, so that a straggler from before a merge does not bring the user back.
type met []call

func (m met) has(c call) bool {
	return slices.ContainsFunc(m, func(old call) bool { return old.id == c.id && old.originator == c.originator && old.start == c.start })
}

func (m *met) add(c call) {
	if m.has(c) {
		return
	}
	if len(*m) == maxMet {
		*m = slices.Delete(*m, 0, 1)
	}
	c.sdp = nil
	*m = append(*m, c)
}

// Call makes or joins the group's call, with at least that priority. sdp describes the call, should it be a new one.
// It probes even for a call that the user has left: if that is over, those who were in it must hear of a new one.
func (m *Machine) Call(now time.Time, priority Priority, sdp []byte) Output {
	if !m.fire(userCalls) {
		return Output{}
	}
	m.forget()
	m.call = call{sdp: sdp}
	m.change = change{priority: priority, by: m.cfg.User}
	m.start(now, tfg1, m.cfg.TFG1)
	m.probe(now, tfg3)
	return m.finish()
}

func (m *Machine) probe(now time.Time, retransmission timer) {
	m.send(monp.Message{Type: monp.GroupCallProbe})
	m.start(now, retransmission, m.cfg.TFG3)
}

// onNoAnnouncement makes a new call (9.3.2.4.3.1), unless the user has given up (9.3.2.4.5.8).
func (m *Machine) onNoAnnouncement(now time.Time) {
	wanted := m.change.priority
	m.fire(tfg1Expires)
	if m.state == startStop {
		m.forget()
		return
	}
	m.call = call{
		id: uint16(m.cfg.Random() * (1 << 16)), originator: m.cfg.User, start: stampOf(now), refresh: refreshInterval, sdp: m.call.sdp,
	}
	m.take(now, m.ownChange(now, wanted, stampOf(now)), declaring(wanted))
	m.join(now, Originated)
	m.publish(now, m.announcement(), wanted)
	m.answerSoon(now, callMade) // so that one lost datagram keeps no member from the first picture
}

// Accept answers the call that rings.
func (m *Machine) Accept(now time.Time) Output {
	m.answer(now, userAccepts, false)
	return m.finish()
}

// answer joins another's call, if the table allows, and confirms that if this or the first announcement has asked.
func (m *Machine) answer(now time.Time, in input, confirm bool) {
	confirm = confirm || m.state == ringingConfirm
	if !m.fire(in) {
		return
	}
	m.join(now, Joined)
	if confirm {
		m.send(monp.Message{Type: monp.GroupCallAccept, CallID: m.call.id, CallType: m.change.priority.callType(), Sender: m.cfg.User})
	}
}

// join runs the timers of S3 for the stored call.
func (m *Machine) join(now time.Time, kind Kind) {
	m.stop(tfg1, tfg3, tfg4, tfg5, tfg6)
	if m.change.priority == Basic {
		m.start(now, tfg6, m.timeLeft(now))
	}
	m.awaitNextAnnouncement(now)
	m.notify(kind)
}

// timeLeft is TFG6's value (9.3.2.4.1.2). A call that is announced although it should be over, or has yet to begin,
// shows a wrong clock, and gets the whole duration.
func (m *Machine) timeLeft(now time.Time) time.Duration {
	age := stampOf(now) - m.call.start
	if age < 0 || age >= stamp(m.cfg.MaxDuration/time.Second) {
		return m.cfg.MaxDuration
	}
	return m.cfg.MaxDuration - time.Duration(age)*time.Second
}

// Release leaves or rejects the call, which is ignored from then on.
func (m *Machine) Release(now time.Time) { m.leave(now, userReleases) }

func (m *Machine) leave(now time.Time, in input) {
	if !m.fire(in) {
		return
	}
	m.met.add(m.call)
	m.stop(tfg2, tfg3, tfg4, tfg6)
	m.fireType(userWithdraws)
	if m.state == ignoring {
		m.start(now, tfg5, m.cfg.TFG5)
	}
}

// Abandon drops a call that has failed. The user has not chosen to leave it, so its next announcement is presented.
func (m *Machine) Abandon() {
	if m.fire(abandoned) {
		m.forget()
	}
}

// forget releases all but the history and a stand-down's probe, which must outlast the call.
func (m *Machine) forget() {
	m.fireType(callForgotten)
	m.call = call{}
	m.met = nil
	m.change = change{}
	clear(m.timers[:standDownTFG1])
}

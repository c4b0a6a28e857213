package groupcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// repetition is a message that is sent again under TFG11 or TFG12, until the priority changes.
type repetition struct {
	message monp.Message
	left    int
	gap     time.Duration
}

// publish sends the message that begins or ends a priority. The text repeats only an END (9.3.3.4.8.2, 9.3.3.4.8.5),
// and would let one lost datagram keep an emergency from the group for a refresh interval.
func (m *Machine) publish(now time.Time, msg monp.Message, about Priority) {
	m.send(msg)
	if about != Basic {
		m.awaitRepetition(now, msg, about)
	}
}

func (m *Machine) awaitRepetition(now time.Time, msg monp.Message, about Priority) {
	times, gap := m.cfg.repetition(about)
	m.repeated = repetition{message: msg, left: times, gap: gap}
	m.countSending(now)
}

func (m *Machine) countSending(now time.Time) {
	m.repeated.left--
	if m.repeated.left > 0 {
		m.start(now, tfg11Or12, m.repeated.gap)
	}
}

func (m *Machine) repeat(now time.Time) {
	msg := m.repeated.message
	if msg.Type == monp.GroupCallAnnouncement {
		if !m.isInCall() {
			return
		}
		msg = m.announcement() // the call may have merged
	}
	m.send(msg)
	m.countSending(now)
}

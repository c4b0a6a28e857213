package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// announcement is a message about the transmissions of others. An Ack names only the type of a message, so a leg
// is sent one announcement at a time.
type announcement struct {
	message tcmsg.Message
	stream  *stream
	sent    bool // and not acknowledged yet
}

// announce tells a member that a stream can be received (TS 24.581 6.3.7).
func (l *leg) announce(s *stream) {
	if !l.control.started || l == s.sender || s.state != live {
		return
	}
	m := s.message(tcmsg.MediaTransmissionNotification)
	m.Indicator = l.call.indicator()
	m.ReceptionMode = tcmsg.Some(tcmsg.Manual)
	m.MayRequest = tcmsg.Some(!l.call.broadcast)
	if l.call.policy.AutomaticReception {
		m.ReceptionMode = tcmsg.Some(tcmsg.Automatic)
		s.addReceiver(l)
	}
	s.announced = append(s.announced, l)
	l.dropIdle()
	l.queueAnnouncement(announcement{message: m, stream: s})
}

// announceEnd tells a member that a stream is over, unless it was never told of its start.
func (l *leg) announceEnd(s *stream) {
	if !slices.Contains(s.announced, l) {
		return
	}
	l.stopRetransmission(s)
	if i := slices.IndexFunc(l.control.announcements, func(a announcement) bool { return a.stream == s }); i >= 0 {
		sent := l.control.announcements[i].sent
		l.control.announcements = slices.Delete(l.control.announcements, i, i+1)
		if !sent {
			return
		}
		l.stopRetransmission(announcementTopic{})
	}
	l.queueAnnouncement(announcement{message: s.message(tcmsg.TransmissionEndNotify)})
}

func (c *call) announceIdle() {
	c.busy = false
	c.sequence++
	idle := tcmsg.Message{Type: tcmsg.TransmissionIdle, Sequence: tcmsg.Some(c.sequence), Indicator: c.indicator()}
	for _, l := range c.legs {
		if l.control.started {
			l.dropIdle()
			l.queueAnnouncement(announcement{message: idle})
		}
	}
}

// dropIdle withdraws a Transmission Idle that is still waiting and no longer true.
func (l *leg) dropIdle() {
	l.control.announcements = slices.DeleteFunc(l.control.announcements, func(a announcement) bool {
		return a.message.Type == tcmsg.TransmissionIdle
	})
}

func (l *leg) queueAnnouncement(a announcement) {
	l.control.announcements = append(l.control.announcements, a)
	l.sendAnnouncements()
}

// sendAnnouncements sends from the head of the queue until a message has to wait for its Ack. Transmission Idle
// asks for none.
func (l *leg) sendAnnouncements() {
	c := &l.control
	for len(c.announcements) > 0 && c.announcements[0].message.Type == tcmsg.TransmissionIdle {
		l.sendControl(c.announcements[0].message)
		c.announcements = c.announcements[1:]
	}
	if len(c.announcements) == 0 || c.announcements[0].sent {
		return
	}
	next := &c.announcements[0]
	next.sent = true
	next.message.AckRequired = true
	l.sendUntilAnswered(announcementTopic{}, next.message, func() {
		c.announcements = c.announcements[1:]
		l.sendAnnouncements()
	})
}

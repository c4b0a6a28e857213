package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// news is a message about the transmissions of others. An Ack names only the type of a message, so a leg
// is sent one announcement at a time.
type news struct {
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
	l.report(news{message: m, stream: s})
}

// retract tells a member that a stream is over, unless it was never told of its start.
func (l *leg) retract(s *stream) {
	if !slices.Contains(s.announced, l) {
		return
	}
	l.forgetTopic(s)
	if i := slices.IndexFunc(l.control.news, func(a news) bool { return a.stream == s }); i >= 0 {
		sent := l.control.news[i].sent
		l.control.news = slices.Delete(l.control.news, i, i+1)
		if !sent {
			return
		}
		l.forgetTopic(announcements{})
	}
	l.report(news{message: s.message(tcmsg.TransmissionEndNotify)})
}

func (c *call) announceIdle() {
	c.busy = false
	c.sequence++
	idle := tcmsg.Message{Type: tcmsg.TransmissionIdle, Sequence: tcmsg.Some(c.sequence), Indicator: c.indicator()}
	for _, l := range c.legs {
		if l.control.started {
			l.dropIdle()
			l.report(news{message: idle})
		}
	}
}

// dropIdle withdraws a Transmission Idle that is still waiting and no longer true.
func (l *leg) dropIdle() {
	l.control.news = slices.DeleteFunc(l.control.news, func(a news) bool {
		return a.message.Type == tcmsg.TransmissionIdle
	})
}

func (l *leg) report(a news) {
	l.control.news = append(l.control.news, a)
	l.sendNews()
}

// sendNews sends from the head of the queue until a message has to wait for its Ack. Transmission Idle
// asks for none.
func (l *leg) sendNews() {
	c := &l.control
	for len(c.news) > 0 && c.news[0].message.Type == tcmsg.TransmissionIdle {
		l.sendControl(c.news[0].message)
		c.news = c.news[1:]
	}
	if len(c.news) == 0 || c.news[0].sent {
		return
	}
	next := &c.news[0]
	next.sent = true
	next.message.AckRequired = true
	l.insist(announcements{}, next.message, func() {
		c.news = c.news[1:]
		l.sendNews()
	})
}

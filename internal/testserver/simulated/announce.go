package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// news is a message about the transmissions of others. An Ack names only a type, so they go one at a time.
type news struct {
	message tcmsg.Message
	stream  *stream
	sent    bool
}

// announce tells a member that a stream can be received (TS 24.581 6.3.7).
func (l *leg) announce(s *stream) {
	if !l.control.started || l == s.sender || s.state != live {
		return
	}
	m := s.message(tcmsg.MediaTransmissionNotification)
	m.Indicator, m.ReceptionMode = l.call.indicator(), tcmsg.Some(tcmsg.Manual)
	m.MayRequest = tcmsg.Some(!l.call.broadcast)
	if l.call.policy.AutomaticReception {
		m.ReceptionMode = tcmsg.Some(tcmsg.Automatic)
		s.admit(l)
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
	if i := slices.IndexFunc(l.control.news, func(n news) bool { return n.stream == s }); i >= 0 {
		sent := l.control.news[i].sent
		if l.control.news = slices.Delete(l.control.news, i, i+1); !sent {
			return
		}
		l.forgetTopic(announcements{})
	}
	l.report(news{message: s.message(tcmsg.TransmissionEndNotify)})
}

func (c *call) announceIdle() {
	c.busy = false
	c.sequence++
	for _, l := range c.legs {
		if l.control.started {
			l.dropIdle()
			l.report(news{message: tcmsg.Message{Type: tcmsg.TransmissionIdle, Sequence: tcmsg.Some(c.sequence), Indicator: c.indicator()}})
		}
	}
}

// dropIdle withdraws a Transmission Idle that is still waiting and no longer true.
func (l *leg) dropIdle() {
	l.control.news = slices.DeleteFunc(l.control.news, func(n news) bool { return n.message.Type == tcmsg.TransmissionIdle })
}

func (l *leg) report(n news) {
	l.control.news = append(l.control.news, n)
	l.sendNews()
}

func (l *leg) sendNews() {
	for c := &l.control; len(c.news) > 0 && !c.news[0].sent; c.news = c.news[1:] {
		n := &c.news[0]
		if n.message.Type != tcmsg.TransmissionIdle {
			n.sent, n.message.AckRequired = true, true
			l.insist(announcements{}, n.message, func() {
				c.news = c.news[1:]
				l.sendNews()
			})
			return
		}
		l.sendControl(n.message)
	}
}

package simulated

import (
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/loop"
)

// TS 24.581 6.3.7.3.3 leaves it to the server what to do when no Ack comes. We repeat a Media Transmission
// Notification while its stream lasts, and a Transmission End Notify for endNotifyLife. The interval doubles
// from retransmitInterval up to maxAnnounceInterval.
const (
	maxAnnounceInterval = 2 * time.Second
	endNotifyLife       = time.Minute
)

// With the habit MediaBeforeNotification, a notification follows the stream's first packet by mediaLead. If no
// packet comes, it follows the grant by maxNotificationDelay.
const (
	mediaLead            = 20 * time.Millisecond
	maxNotificationDelay = 500 * time.Millisecond
)

// announcement is a message about the transmissions of others.
type announcement struct {
	message  tcmsg.Message
	stream   *stream       // of a notification
	interval time.Duration // the wait after its last copy, or 0 if none has been sent
	expires  time.Time     // of an End Notify
}

// announcer holds a leg's announcements. An Ack names only the type of a message, so only the first in the
// queue is sent. Once it has reached the longest interval, it goes to the back after each copy.
type announcer struct {
	queue  []*announcement
	timer  *loop.Timer // runs while the first waits for its Ack
	sentTo netip.AddrPort
}

// announce tells a member that a stream can be received (TS 24.581 6.3.7.3.3).
func (l *leg) announce(s *stream) {
	c := l.call
	if !l.control.started || l == s.sender || s.state != live || l.control.announcer.find(s) != nil {
		return
	}
	mode := tcmsg.Manual
	if c.receivesAutomatically() {
		mode = tcmsg.Automatic
		hasRoom := l.server.cfg.Strict || !l.hasAllReceptions() // the clause stores the SSRC whatever C9 is
		if hasRoom && !slices.Contains(s.receivers, l) {
			s.addReceiver(l)
		}
	}
	if s.delay.Running() {
		return
	}
	c.sequence++
	m := s.message(tcmsg.MediaTransmissionNotification)
	m.Sequence = tcmsg.Some(c.sequence)
	m.FunctionalAlias = s.alias
	m.ReceptionMode = tcmsg.Some(mode)
	m.MayRequest = tcmsg.Some(!c.broadcast)
	l.dropIdle()
	l.queueAnnouncement(&announcement{message: m, stream: s})
}

func (s *stream) announce() {
	for _, l := range s.sender.call.legs {
		l.announce(s)
	}
}

func (c *call) isOvertakenByMedia() bool {
	return c.server.cfg.Habits.MediaBeforeNotification && c.priority == Emergency
}

// delayNotification holds the stream's notification back until its first packets have been forwarded.
func (s *stream) delayNotification() {
	events := s.sender.server.loop
	s.delay = events.After(maxNotificationDelay, s.announce)
	s.onFirstRTP = func() {
		events.Post(func() {
			if s.delay.Running() {
				s.delay.Reset(mediaLead)
			}
		})
	}
}

// announceEnd tells a member that a stream is over, unless its start was never sent (TS 24.581 6.3.7.3.7).
func (l *leg) announceEnd(s *stream) {
	q := &l.control.announcer
	l.stopRetransmission(s)
	if notification := q.find(s); notification != nil {
		q.remove(notification)
	}
	if slices.Contains(s.announced, l) && !l.server.cfg.Habits.NoEndNotify {
		end := &announcement{message: s.message(tcmsg.TransmissionEndNotify), expires: time.Now().Add(endNotifyLife)}
		q.queue = append(q.queue, end)
	}
	l.sendAnnouncements()
}

func (l *leg) queueAnnouncement(a *announcement) {
	q := &l.control.announcer
	q.queue = append(q.queue, a)
	l.sendAnnouncements()
}

// sendAnnouncements sends from the head of the queue until a message has to wait for its Ack. Transmission Idle
// asks for none.
func (l *leg) sendAnnouncements() {
	q := &l.control.announcer
	for len(q.queue) > 0 && !q.timer.Running() {
		a := q.queue[0]
		if a.message.Type == tcmsg.TransmissionEndNotify && time.Now().After(a.expires) {
			q.remove(a)
			continue
		}
		l.sendAnnouncement(a)
		if !a.message.AckRequired {
			q.remove(a)
			continue
		}
		a.interval = min(max(2*a.interval, retransmitInterval), maxAnnounceInterval)
		q.sentTo = l.media.ports[application].data.addr()
		q.timer = l.server.loop.After(a.interval, l.repeatAnnouncement)
	}
}

func (l *leg) sendAnnouncement(a *announcement) {
	a.message.AckRequired = a.message.Type != tcmsg.TransmissionIdle && !l.server.cfg.Habits.AnnouncesOnce
	if s := a.stream; s != nil {
		a.message.Indicator = l.call.indicator() // the priority may have changed since the last copy
		if !slices.Contains(s.announced, l) {
			s.announced = append(s.announced, l)
		}
	}
	l.sendControl(a.message)
}

func (l *leg) repeatAnnouncement() {
	q := &l.control.announcer
	if first := q.queue[0]; first.interval == maxAnnounceInterval {
		q.remove(first)
		q.queue = append(q.queue, first)
	}
	l.sendAnnouncements()
}

func (l *leg) onAnnouncementAck(ack tcmsg.Message) {
	q := &l.control.announcer
	if q.timer.Running() && ack.Acknowledges(q.queue[0].message.Type) {
		q.remove(q.queue[0])
		l.sendAnnouncements()
	}
}

// redirectAnnouncement repeats the unacknowledged announcement at once, for a client at a new address.
func (l *leg) redirectAnnouncement(to netip.AddrPort) {
	if q := &l.control.announcer; q.sentTo != to {
		q.timer.Stop()
		l.sendAnnouncements()
	}
}

// find returns the notification of a stream, if it is in the queue.
func (q *announcer) find(s *stream) *announcement {
	for _, a := range q.queue {
		if a.stream == s {
			return a
		}
	}
	return nil
}

func (q *announcer) remove(a *announcement) {
	if q.queue[0] == a {
		q.timer.Stop()
	}
	q.queue = without(q.queue, a)
}

func (q *announcer) stop() {
	q.timer.Stop()
	q.queue = nil
}

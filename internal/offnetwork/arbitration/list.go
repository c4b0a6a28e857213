package arbitration

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// Transmitter is a user who transmits. The video's SSRC identifies the transmission. Of one that is known only by its
// RTP, User is "" and the two SSRCs are equal.
type Transmitter = tcmsg.Transmitter

// transmission is a request, or what has come of it.
type transmission struct {
	Transmitter
	device uint32 // the SSRC of its user's control messages, or 0 if none has been heard
	rank   rank
}

// follows reports whether t shows that an earlier transmission of the same device is over.
func (t transmission) follows(earlier transmission) bool {
	sameDevice := t.device != 0 && (earlier.device == 0 || earlier.device == t.device)
	return sameDevice && t.User != "" && t.User == earlier.User && t.VideoSSRC != earlier.VideoSSRC
}

// entry is another user's transmission.
type entry struct {
	transmission
	lostAt      time.Time // when T203 expires
	announcedAt time.Time // zero until its own device has announced it
	grant       retry     // T205, until a transmission that we have granted is heard
}

// ended is a transmission about which late messages and packets may still come.
type ended struct {
	videoSSRC uint32
	until     time.Time
}

// list is the transmitter list of 7.2.3, without ourselves.
type list struct {
	entries    []*entry // oldest first
	arbitrator *entry   // one of them, or nil
	ended      []ended
}

// Transmitters lists the others who transmit, oldest first.
func (m *Machine) Transmitters() (all []Transmitter) {
	for _, e := range m.list.entries {
		all = append(all, e.Transmitter)
	}
	return all
}

// Indicator returns the type of call with which a listed transmitter ranks.
func (m *Machine) Indicator(t Transmitter) tcmsg.Indicator {
	if e := m.list.find(t.VideoSSRC); e != nil {
		return callTypes[e.rank.callType]
	}
	return 0
}

// Heard says that RTP with an SSRC has arrived. Video that nobody has announced is listed as an unknown user's.
func (m *Machine) Heard(now time.Time, ssrc uint32, video bool) Output {
	if !m.state.inCall() {
		return Output{}
	}
	e := m.list.first(func(e *entry) bool { return e.VideoSSRC == ssrc || e.AudioSSRC == ssrc })
	if e == nil && video && !m.list.hasEnded(now, ssrc) {
		e = m.admit(now, transmission{Transmitter: Transmitter{AudioSSRC: ssrc, VideoSSRC: ssrc}})
	}
	if e != nil {
		m.noteAlive(now, e)
	}
	return m.flush(now)
}

func (m *Machine) noteAlive(now time.Time, e *entry) {
	e.lostAt = now.Add(m.config.T203)
	e.grant = retry{}
}

// admit lists a transmission, or completes its entry. It returns nil if there is no room.
func (m *Machine) admit(now time.Time, t transmission) *entry {
	l := &m.list
	if t.VideoSSRC == 0 || t.VideoSSRC == m.own.VideoSSRC {
		return nil
	}
	l.remove(now, func(e *entry) bool { return t.follows(e.transmission) })
	e := l.find(t.VideoSSRC)
	switch {
	case e == nil && l.hasRoom(now) && len(l.entries) < maxListed:
		e = &entry{transmission: t, lostAt: now.Add(m.config.T203)}
		l.entries = append(l.entries, e)
	case e != nil && e.User == "":
		e.transmission = t
	}
	return e
}

func (l *list) first(match func(*entry) bool) *entry {
	if i := slices.IndexFunc(l.entries, match); i >= 0 {
		return l.entries[i]
	}
	return nil
}

func (l *list) find(videoSSRC uint32) *entry {
	return l.first(func(e *entry) bool { return e.VideoSSRC == videoSSRC })
}

// remove takes transmissions off the list as ended.
func (l *list) remove(now time.Time, match func(*entry) bool) {
	for e := l.first(match); e != nil; e = l.first(match) {
		l.drop(e)
		l.noteEnd(now, e.VideoSSRC)
	}
}

// removeNamed ends the transmission that a message is about, even if its grant is still to arrive.
func (l *list) removeNamed(now time.Time, msg tcmsg.Message) {
	l.remove(now, func(e *entry) bool { return names(msg, e.transmission) })
	if msg.VideoSSRC.Present && !l.hasEnded(now, msg.VideoSSRC.Value) {
		l.noteEnd(now, msg.VideoSSRC.Value)
	}
}

// expire follows T203. A transmitter that was only out of range is listed again as soon as it is heard.
func (l *list) expire(now time.Time) {
	for _, e := range slices.Clone(l.entries) {
		if deadline.Reached(e.lostAt, now) {
			l.drop(e)
		}
	}
}

func (l *list) drop(e *entry) {
	l.entries = slices.DeleteFunc(l.entries, func(other *entry) bool { return other == e })
	if l.arbitrator == e {
		l.arbitrator = nil
	}
}

func (l *list) noteEnd(now time.Time, videoSSRC uint32) {
	if l.hasRoom(now) {
		l.ended = append(l.ended, ended{videoSSRC, now.Add(lateWindow)})
	}
}

func (l *list) hasRoom(now time.Time) bool {
	l.ended = slices.DeleteFunc(l.ended, func(e ended) bool { return deadline.Reached(e.until, now) })
	return len(l.entries)+len(l.ended) < maxKnown
}

func (l *list) hasEnded(now time.Time, videoSSRC uint32) bool {
	return slices.ContainsFunc(l.ended, func(e ended) bool { return e.videoSSRC == videoSSRC && now.Before(e.until) })
}

// isLate reports a message about a transmission that has ended. One without a Video SSRC cannot be told to be late,
// since its sender may use one SSRC for all its transmissions.
func (l *list) isLate(now time.Time, msg tcmsg.Message) bool {
	return msg.VideoSSRC.Present && l.hasEnded(now, msg.VideoSSRC.Value)
}

// mayDecide reports whether a message's sender is the arbitrator, or we know of none. No message has its sender's ID
// beside that of the user whom it is about, so the SSRC in its header stands for that.
func (l *list) mayDecide(msg tcmsg.Message) bool {
	return l.arbitrator == nil || l.arbitrator.device == 0 || l.arbitrator.device == msg.SSRC
}

func (l *list) deadline() (due time.Time) {
	for _, e := range l.entries {
		due = deadline.Earlier(due, deadline.Earlier(e.lostAt, e.grant.due))
	}
	return due
}

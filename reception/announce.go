package reception

import (
	"cmp"
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// onNotification stores an announced stream and tells the user once (6.2.5.3.2).
func (m *Machine) onNotification(msg tcmsg.Message) {
	heard := &stream{
		user: msg.Sender(), alias: msg.FunctionalAlias, ssrcs: ssrcsOf(msg), indicator: msg.Indicator,
		automatic: msg.ReceptionMode == tcmsg.Some(tcmsg.Automatic), state: Terminated,
	}
	if m.isSelf(heard.user) || !generalTable.Fire(&m.state, gotNotification) {
		return
	}
	if s := m.first(heard.repeats); s != nil {
		m.update(s, heard)
		return
	}
	if m.first(heard.clashes) != nil && m.isGone(heard.ssrcs) {
		return // a late copy must not replace the stream that followed it
	}
	// A sender with new SSRCs has started over, and the server wants a new request: the End Notify was lost.
	for old := m.first(heard.clashes); old != nil; old = m.first(heard.clashes) {
		m.remove(old, SenderFinished)
	}
	if !m.makeRoom(heard) {
		m.notify(heard, Notice{Kind: Overflow})
		return
	}
	m.lastID++
	heard.id = m.lastID
	m.streams = append(m.streams, heard)
	m.notify(heard, Notice{Kind: Available, Indicator: heard.indicator})
	if heard.automatic {
		m.grant(heard, gotAutomatic, heard.indicator)
	}
}

// clashes reports whether s has the sender or the SSRCs of a known stream.
func (s *stream) clashes(known *stream) bool {
	return s.ssrcs.same(known.ssrcs) || s.user != "" && s.user == known.user
}

// repeats reports whether s describes a known stream again. Streams with neither user nor SSRC count as one.
func (s *stream) repeats(known *stream) bool {
	if s.clashes(known) {
		return !otherUser(s.user, known.user) && !s.ssrcs.contradicts(known.ssrcs)
	}
	return s.user == "" && known.user == "" && !s.ssrcs.known() && !known.ssrcs.known()
}

// update adds what a later message says about s.
func (m *Machine) update(s, heard *stream) {
	before := s.view()
	s.user, s.alias = cmp.Or(s.user, heard.user), cmp.Or(heard.alias, s.alias)
	s.ssrcs = s.ssrcs.or(heard.ssrcs)
	s.indicator = cmp.Or(heard.indicator, s.indicator)
	s.automatic = s.automatic || heard.automatic
	if s.view() != before {
		m.notify(s, Notice{Kind: Updated, Indicator: heard.indicator})
	}
	if s.automatic && !before.Automatic { // a mere repeat must not restart what the user has ended
		m.grant(s, gotAutomatic, heard.indicator)
	}
}

// makeRoom keeps to MaxStreams by removing the oldest of the streams that matter least, unless even that one
// matters more than the newcomer.
func (m *Machine) makeRoom(newcomer *stream) bool {
	if len(m.streams) < m.config.MaxStreams {
		return true
	}
	least := slices.MinFunc(m.streams, func(a, b *stream) int { return a.weight() - b.weight() })
	if least.weight() > newcomer.weight() {
		return false
	}
	if least.state != Terminated {
		m.send(m.endRequest(least))
	}
	m.remove(least, Displaced)
	return true
}

func (s *stream) weight() (weight int) {
	if s.indicator.Has(tcmsg.Emergency | tcmsg.ImminentPeril) {
		weight += 2
	}
	if s.state != Terminated {
		weight++
	}
	return weight
}

// onEndNotify forgets a stream whose sender has finished (6.2.5.3.4). Its reception ends with it.
func (m *Machine) onEndNotify(msg tcmsg.Message) {
	if m.isSelf(msg.TransmittingUser) || m.isSelf(msg.Sender()) && !ssrcsOf(msg).known() {
		return
	}
	s := m.find(msg, func(s *stream) bool { return !s.ssrcs.contradicts(ssrcsOf(msg)) })
	if s != nil && generalTable.Fire(&m.state, gotEndNotify) {
		m.terminated = m.terminated || s.state != Terminated
		m.remove(s, SenderFinished)
	}
}

// remove forgets s, after the last notices of all that is open on it.
func (m *Machine) remove(s *stream, reason Reason) {
	if s.state == HasPermission {
		m.stop(s, Notice{Reason: reason})
	}
	if m.fire(s, streamGone) {
		m.ended(s, Notice{Unconfirmed: reason != SenderFinished})
		m.answer(s, Notice{Kind: Withdrawn, Reason: reason})
	}
	m.notify(s, Notice{Kind: Gone, Reason: reason})
	m.streams = slices.DeleteFunc(m.streams, func(known *stream) bool { return known == s })
	participant.Remember(&m.gone, s.ssrcs, maxGone)
}

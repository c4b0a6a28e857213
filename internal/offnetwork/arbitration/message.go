package arbitration

import (
	"cmp"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// The transmitter list of a message stops at maxListBytes, so that the message fits a datagram. An entry takes
// entryBytes at most beside its user's ID.
const (
	maxListBytes = 600
	entryBytes   = 21
)

// subjectOf returns the transmission that a message is about.
func subjectOf(msg tcmsg.Message) transmission {
	audio, video := msg.SSRCs()
	return transmission{
		Transmitter: Transmitter{User: msg.User, AudioSSRC: cmp.Or(audio.Value, video.Value), VideoSSRC: video.Value},
		rank:        rank{callTypeOf(msg.Indicator), msg.Priority.Value},
	}
}

// senderOf is subjectOf for a message about its sender's own transmission. Without SSRC fields, the header's counts.
func senderOf(msg tcmsg.Message) transmission {
	t := subjectOf(msg)
	t.User = msg.Sender()
	t.device = msg.SSRC
	if t.VideoSSRC == 0 {
		t.AudioSSRC = msg.SSRC
		t.VideoSSRC = msg.SSRC
	}
	return t
}

// names reports whether a message is about a transmission: by its SSRC, or lacking that by its user.
func names(msg tcmsg.Message, t transmission) bool {
	if msg.VideoSSRC.Present {
		return msg.VideoSSRC.Value == t.VideoSSRC
	}
	return (msg.User != "" && msg.User == t.User) || msg.AudioSSRC == tcmsg.Some(t.VideoSSRC)
}

// about returns a message that names a transmission and its type of call.
func (m *Machine) about(kind tcmsg.Type, t transmission) tcmsg.Message {
	msg := tcmsg.Message{Type: kind, User: t.User, AudioSSRC: tcmsg.Some(t.AudioSSRC), Indicator: callTypes[t.rank.callType]}
	if t.VideoSSRC != t.AudioSSRC {
		msg.VideoSSRC = tcmsg.Some(t.VideoSSRC)
	}
	if m.config.Broadcast {
		msg.Indicator |= tcmsg.Broadcast
	}
	return msg
}

// ranking is about, with the priority unless that is the normal one.
func (m *Machine) ranking(kind tcmsg.Type, t transmission) tcmsg.Message {
	msg := m.about(kind, t)
	if t.rank.priority > 0 {
		msg.Priority = tcmsg.Some(t.rank.priority)
	}
	return msg
}

// ending is about for the messages that also mark a normal call.
func (m *Machine) ending(kind tcmsg.Type, t transmission) tcmsg.Message {
	msg := m.about(kind, t)
	msg.Indicator = cmp.Or(msg.Indicator, tcmsg.Normal)
	return msg
}

func (m *Machine) grantOf(t transmission) tcmsg.Message {
	msg := m.about(tcmsg.TransmissionGranted, t)
	msg.Priority = tcmsg.Some(t.rank.priority)
	return msg
}

func (m *Machine) rejectionOf(t transmission, cause uint16) tcmsg.Message {
	msg := m.about(tcmsg.TransmissionRejected, t)
	msg.Cause = tcmsg.Some(tcmsg.Cause{Code: cause})
	return msg
}

func (m *Machine) revocationOf(t transmission) tcmsg.Message {
	msg := m.ending(tcmsg.TransmissionRevoked, t)
	msg.Cause = tcmsg.Some(tcmsg.Cause{Code: preempted})
	return msg
}

// handingOver adds the next arbitrator to a message, and the other transmitters whose users are known.
func (m *Machine) handingOver(msg tcmsg.Message, next *entry) tcmsg.Message {
	msg.TransmittingUser = next.User
	size := 0
	for _, e := range m.list.entries {
		size += entryBytes + len(e.User)
		if e != next && size <= maxListBytes {
			msg.Transmitters = msg.Transmitters.With(e.Transmitter)
		}
	}
	return msg
}

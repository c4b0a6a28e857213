package reception

import (
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// StreamID names a stream within its call. IDs count up from 1 and are not reused.
type StreamID int

// Stream is another user's transmission, as far as the server has described it.
type Stream struct {
	ID              StreamID
	User            string // "" if the server did not say
	FunctionalAlias string
	// AudioSSRC and VideoSSRC are equal if the server gave one for both, and absent if it gave none.
	AudioSSRC, VideoSSRC tcmsg.Optional[uint32]
	Indicator            tcmsg.Indicator
	Automatic            bool // its media comes without a request
}

// stream is a known stream together with its basic machine.
type stream struct {
	id          StreamID
	user, alias string
	ssrcs       ssrcs
	indicator   tcmsg.Indicator
	automatic   bool

	state    State
	retry    participant.Retry // T103 or T104, by the state
	priority uint8
	asking   bool // a request awaits its outcome; in pending release it is yet to be sent
	stopping bool // the user was told Stopped, and not yet Ended
	gaveUp   bool // the server may yet grant a request that has had its outcome
}

// Streams returns the known streams, oldest first.
func (m *Machine) Streams() []Stream {
	var all []Stream
	for _, s := range m.streams {
		all = append(all, s.view())
	}
	return all
}

// Permitted returns the streams whose media may be received now (6.2.5.5.2), oldest first.
func (m *Machine) Permitted() []Stream {
	var permitted []Stream
	for _, s := range m.streams {
		if s.state == HasPermission {
			permitted = append(permitted, s.view())
		}
	}
	return permitted
}

// StreamState returns the state of a stream's basic machine: Terminated if it has none, or is not known.
func (m *Machine) StreamState(id StreamID) State {
	if s := m.byID(id); s != nil {
		return s.state
	}
	return Terminated
}

func (m *Machine) byID(id StreamID) *stream {
	return m.first(func(s *stream) bool { return s.id == id })
}

func (m *Machine) first(match func(*stream) bool) *stream {
	if i := slices.IndexFunc(m.streams, match); i >= 0 {
		return m.streams[i]
	}
	return nil
}

func (s *stream) view() Stream {
	audio, video := s.message(0).SSRCs()
	return Stream{
		ID: s.id, User: s.user, FunctionalAlias: s.alias,
		AudioSSRC: audio, VideoSSRC: video, Indicator: s.indicator, Automatic: s.automatic,
	}
}

// message returns a message that names the stream as it was announced.
func (s *stream) message(t tcmsg.Type) tcmsg.Message {
	return tcmsg.Message{Type: t, TransmittingUser: s.user, AudioSSRC: s.ssrcs.audio, VideoSSRC: s.ssrcs.video}
}

// fire follows the basic table, and reports whether it has a row for the input. No timer outlives its state.
func (m *Machine) fire(s *stream, in input) bool {
	from := s.state
	ok := basicTable.Fire(&s.state, in)
	if s.state != from {
		s.retry = participant.Retry{}
	}
	return ok
}

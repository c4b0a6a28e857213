package offnetwork

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/offnetwork/arbitration"
	"github.com/mcvideo/mcvideo/reception"
)

// nameWait is how long video of an unknown user waits for its announcement, which comes every second. So one who joins
// late is told of each stream with its user and its sound.
const nameWait = 1250 * time.Millisecond

// streams makes a stream of each transmitter. It is a [userplane.ReceptionControl] that grants every request, since
// the media reaches us anyway.
type streams struct {
	call   *Call
	known  []*stream // oldest first
	lastID reception.StreamID
}

type stream struct {
	reception.Stream // its ID is zero until the app is told of it
	listedAt         time.Time
	received         bool
}

// follow brings the streams into line with the transmitter list.
func (s *streams) follow(machine *arbitration.Machine) (out reception.Output) {
	transmitters := machine.Transmitters()
	for _, known := range slices.Clone(s.known) {
		if !slices.ContainsFunc(transmitters, known.isOf) {
			out.Notices = append(out.Notices, s.remove(known, reception.SenderFinished)...)
		}
	}
	for _, t := range transmitters {
		known := s.of(t)
		before := known.Stream
		known.User = t.User
		known.AudioSSRC = tcmsg.Some(t.AudioSSRC)
		known.Indicator = machine.Indicator(t)
		if !s.call.Kind.OnGroup() {
			known.User = s.call.Peer
		}
		switch {
		case known.ID != 0 && known.Stream != before:
			out.Notices = append(out.Notices, reception.Notice{Kind: reception.Updated, Stream: known.Stream, Indicator: known.Indicator})
		case known.ID == 0 && s.mayTell(known, t):
			s.lastID++
			known.ID = s.lastID
			out.Notices = append(out.Notices, reception.Notice{Kind: reception.Available, Stream: known.Stream})
		}
	}
	return out
}

// mayTell also holds a stream back while the app is too far behind with its events.
func (s *streams) mayTell(known *stream, t arbitration.Transmitter) bool {
	waitsForName := t.User == "" && time.Since(known.listedAt) < nameWait
	return !waitsForName && !s.call.manager.host.Listener.Congested()
}

func (s *stream) isOf(t arbitration.Transmitter) bool { return s.VideoSSRC.Value == t.VideoSSRC }

// of returns a transmitter's stream, which it adds if there is none.
func (s *streams) of(t arbitration.Transmitter) *stream {
	for _, known := range s.known {
		if known.isOf(t) {
			return known
		}
	}
	added := &stream{Stream: reception.Stream{VideoSSRC: tcmsg.Some(t.VideoSSRC)}, listedAt: time.Now()}
	s.known = append(s.known, added)
	return added
}

func (s *streams) remove(gone *stream, why reception.Reason) (notices []reception.Notice) {
	s.known = slices.DeleteFunc(s.known, func(other *stream) bool { return other == gone })
	if gone.received {
		notices = append(notices, reception.Notice{Kind: reception.Stopped, Stream: gone.Stream, Reason: why})
	}
	if gone.ID != 0 {
		notices = append(notices, reception.Notice{Kind: reception.Gone, Stream: gone.Stream, Reason: why})
	}
	return notices
}

func (s *streams) byID(id reception.StreamID) *stream {
	if i := slices.IndexFunc(s.known, func(known *stream) bool { return known.ID == id }); i >= 0 {
		return s.known[i]
	}
	return nil
}

func (s *streams) Request(_ time.Time, id reception.StreamID, _ uint8) (reception.Output, error) {
	known := s.byID(id)
	if known == nil {
		return reception.Output{}, reception.ErrNoSuchStream
	}
	known.received = true
	return reception.Output{Notices: []reception.Notice{{Kind: reception.Granted, Stream: known.Stream}}}, nil
}

func (s *streams) End(_ time.Time, id reception.StreamID) (reception.Output, error) {
	known := s.byID(id)
	if known == nil || !known.received {
		return reception.Output{}, reception.ErrNothingToEnd
	}
	known.received = false
	return reception.Output{Notices: []reception.Notice{
		{Kind: reception.Stopped, Stream: known.Stream, Reason: reception.ByUser},
		{Kind: reception.Ended, Stream: known.Stream},
	}}, nil
}

func (s *streams) Close() (out reception.Output) {
	for _, known := range slices.Clone(s.known) {
		out.Notices = append(out.Notices, s.remove(known, reception.CallReleased)...)
	}
	return out
}

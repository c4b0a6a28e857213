package mobile

import "github.com/mcvideo/mcvideo/client"

// Stream is another user's transmission, from the EventStream that says it is available to the one that ends it.
type Stream struct {
	CallID int

	stream *client.Stream
}

func wrapStream(s *client.Stream) *Stream {
	if s == nil {
		return nil
	}
	return &Stream{s.Call().ID(), s}
}

// Streams is a list of streams.
type Streams struct{ items []*client.Stream }

// Size returns the number of streams.
func (s *Streams) Size() int { return len(s.items) }

// Get returns a stream, counted from 0, or nil if there is no such.
func (s *Streams) Get(index int) *Stream { return wrapStream(at(s.items, index)) }

// Streams lists the call's available streams, oldest first.
func (c *Call) Streams() *Streams { return &Streams{c.call.Streams()} }

// User returns who is transmitting, or "" if the server has not said.
func (s *Stream) User() string { return s.stream.User() }

// Alias returns the functional alias of the user who is transmitting, or "".
func (s *Stream) Alias() string { return s.stream.Alias() }

// Call returns the stream's call.
func (s *Stream) Call() *Call { return wrapCall(s.stream.Call()) }

// Reception returns the reception that is asked for or granted, or nil.
func (s *Stream) Reception() *Reception { return wrapReception(s.stream.Reception()) }

// Request asks for the stream, unless that is asked or granted already. EventReception follows. The priority runs from
// 0, which is normal, to 255, and is capped at the one agreed for the call.
func (s *Stream) Request(priority int) (*Reception, error) {
	level, err := inByte("priority", priority)
	if err != nil {
		return nil, err
	}
	r, err := s.stream.Request(client.ReceiveOptions{Priority: level})
	if err != nil {
		return nil, err
	}
	return wrapReception(r), nil
}

// Stream returns the stream that is being received.
func (r *Reception) Stream() *Stream { return wrapStream(r.reception.Stream()) }

package userplane

import (
	"cmp"
	"slices"
	"sync/atomic"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/reception"
)

// StreamListener tells the app of one stream.
type StreamListener interface {
	// NewReception returns the listener for a reception, before anything has happened to it.
	NewReception(*Reception) ReceptionListener
	OnEnded()
}

// Stream is another user's transmission.
type Stream struct {
	plane    *Plane
	listener StreamListener
	sender   atomic.Pointer[reception.Stream] // a copy of described, for other goroutines

	described reception.Stream
	reception *Reception // asked for or granted
	ending    *Reception // stopped by the app, and waiting for the server to agree
	waiting   bool       // AutoReceive asks for it once the limit on receptions allows
	// indicator is the kind of call as its notification had it, until the call's priority changes.
	indicator tcmsg.Indicator
}

// Streams lists the available streams, oldest first.
func (p *Plane) Streams() []*Stream { return slices.Clone(p.streams) }

// Listener returns what [Listener.OnStream] gave.
func (s *Stream) Listener() StreamListener { return s.listener }

// User returns who is transmitting, or "". It may be called from any goroutine.
func (s *Stream) User() string { return s.sender.Load().User }

// Alias returns that user's functional alias, or "". It may be called from any goroutine.
func (s *Stream) Alias() string { return s.sender.Load().FunctionalAlias }

// Reception returns the reception that is asked for or granted, or nil.
func (s *Stream) Reception() *Reception { return s.reception }

// Request asks for the stream, or returns the reception that is asked for or granted already.
func (s *Stream) Request(priority uint8) (*Reception, error) {
	if s.reception != nil {
		return s.reception, nil
	}
	if !slices.Contains(s.plane.streams, s) {
		return nil, callerr.ErrStreamEnded
	}
	if err := s.makeRoom(); err != nil {
		return nil, err
	}
	out, err := s.plane.receptionControl.Request(time.Now(), s.described.ID, priority)
	if err != nil {
		return nil, callerr.ErrStreamEnded
	}
	r := s.newReception()
	r.listener.OnRequested()
	s.plane.applyReception(out)
	return r, nil
}

// ResumeReceptions asks for every stream again after an interruption, if the app has chosen AutoReceive.
func (p *Plane) ResumeReceptions() { p.autoReceive(p.Streams()) }

func (p *Plane) autoReceive(streams []*Stream) {
	if !p.cfg.Settings.AutoReceive {
		return
	}
	for _, s := range streams {
		s.requestOrWait()
	}
}

// applyReception carries out a step of reception control (TS 24.581 6.2.5).
func (p *Plane) applyReception(out reception.Output) {
	p.send(out.Send)
	var announced, unasked []*Stream
	broadcastOver := false
	for _, n := range out.Notices {
		if n.Indicator.Has(tcmsg.Broadcast) { // 6.2.5.4.5, 6.2.5.5.5, 6.2.5.6.4
			p.cfg.Call.SetBroadcast()
		}
		switch n.Kind {
		case reception.Available:
			announced = append(announced, p.addStream(n.Stream))
		case reception.Overflow:
			p.cfg.Call.OnTooManyStreams(n.Stream.User)
		case reception.BroadcastOver:
			broadcastOver = true
		default:
			p.onStreamNotice(n)
		}
		if s := p.stream(n.Stream.ID); s != nil && n.Automatic {
			unasked = append(unasked, s)
		}
	}
	for _, s := range unasked {
		_ = s.makeRoom() // it is received even if there is none, since it may be of an emergency
	}
	p.autoReceive(announced)
	if broadcastOver { // 6.2.5.8.1
		p.cfg.Call.Hangup(nil)
	}
}

func (p *Plane) addStream(described reception.Stream) *Stream {
	s := &Stream{plane: p, indicator: described.Indicator}
	s.describe(described)
	p.streams = append(p.streams, s)
	s.listener = p.cfg.Listener.OnStream(s)
	return s
}

// stream returns nil for a stream that is gone.
func (p *Plane) stream(id reception.StreamID) *Stream {
	if i := slices.IndexFunc(p.streams, func(s *Stream) bool { return s.described.ID == id }); i >= 0 {
		return p.streams[i]
	}
	return nil
}

func (p *Plane) onStreamNotice(n reception.Notice) {
	s := p.stream(n.Stream.ID)
	if s == nil {
		return
	}
	switch n.Kind {
	case reception.Updated:
		s.describe(n.Stream)
		s.indicator = cmp.Or(n.Indicator, s.indicator)
		p.requestWaitingStreams()
	case reception.Gone:
		p.streams = slices.DeleteFunc(p.streams, func(other *Stream) bool { return other == s })
		p.media.DiscardUnclaimed(s.described.AudioSSRC.Value, s.described.VideoSSRC.Value)
		s.listener.OnEnded()
	case reception.Granted:
		s.describe(n.Stream)
		if s.reception == nil { // the server lets us receive without a request
			s.newReception()
		}
		s.reception.onGranted(n.Automatic || p.direct != nil) // there too the media does not wait for our request
	case reception.Rejected:
		s.reception.discard(Rejected, receptionError("rejected", n))
	case reception.TimedOut:
		s.reception.discard(TimedOut, callerr.ErrTimeout)
	case reception.Withdrawn, reception.Stopped:
		s.reception.onStopped(n)
	case reception.Ended:
		if ending := s.ending; ending != nil {
			s.ending = nil
			ending.finish(p.endingOf(n.Unconfirmed), nil)
		}
	}
}

// describe takes what the server last said of the stream. A reception follows a change of its SSRCs.
func (s *Stream) describe(described reception.Stream) {
	changed := described.AudioSSRC != s.described.AudioSSRC || described.VideoSSRC != s.described.VideoSSRC
	s.described = described
	s.sender.Store(&described)
	if s.reception != nil && changed {
		s.reception.listen()
	}
}

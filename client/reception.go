package client

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/reception"
)

func (p *plane) liveStreams() []*Stream { return slices.Clone(p.streams) }

func (s *Stream) newReception() *Reception {
	r := &Reception{stream: s, granted: newOutcome(), stopped: newOutcome(), ended: newOutcome()}
	r.listen()
	s.reception = r
	return r
}

// listen prepares for the stream's SSRCs, behind a shut gate.
func (r *Reception) listen() {
	described := r.stream.described
	if old := r.receiver.Swap(r.stream.plane.media.Receive(described.AudioSSRC.Value, described.VideoSSRC.Value)); old != nil {
		old.Stop()
	}
}

func (s *Stream) request(options ReceiveOptions) (*Reception, error) {
	if s.reception != nil {
		return s.reception, nil
	}
	out, err := s.plane.reception.Request(time.Now(), s.described.ID, options.Priority)
	if err != nil {
		return nil, ErrStreamEnded
	}
	r := s.newReception()
	r.tell(ReceptionRequested, nil)
	s.plane.applyReception(out)
	return r, nil
}

// receiveAll asks for every stream, if the app wants that.
func (p *plane) receiveAll(streams ...*Stream) {
	if p.call.client.cfg.AutoReceive {
		for _, s := range streams {
			_, _ = s.request(ReceiveOptions{}) // fails only for a stream that has ended
		}
	}
}

// stop ends a reception from our side, if it is not over.
func (r *Reception) stop(cause error) {
	if s := r.stream; s.reception == r {
		r.cause = cause
		out, _ := s.plane.reception.End(time.Now(), s.described.ID) // there is something to end
		s.plane.applyReception(out)
	}
}

// applyReception carries out a step of reception control.
func (p *plane) applyReception(out reception.Output) {
	p.send(out.Send)
	var announced []*Stream
	for _, n := range out.Notices {
		if n.Indicator.Has(tcmsg.Broadcast) { // TS 24.581 6.2.5.4.5, 6.2.5.5.5, 6.2.5.6.4
			p.call.broadcast.Store(true)
		}
		known := slices.IndexFunc(p.streams, func(s *Stream) bool { return s.described.ID == n.Stream.ID })
		switch {
		case n.Kind == reception.Available:
			s := &Stream{plane: p}
			s.describe(n.Stream)
			p.streams, announced = append(p.streams, s), append(announced, s)
			p.call.client.emit(StreamAvailable{Call: p.call, Stream: s})
		case n.Kind == reception.Overflow:
			p.call.client.report(fmt.Errorf("call %d has too many streams: that of %q is passed over", p.call.id, n.Stream.User))
		case n.Kind == reception.BroadcastOver:
			defer p.call.hangup(nil)
		case known >= 0:
			p.streams[known].onNotice(n)
		}
	}
	p.receiveAll(announced...)
}

func (s *Stream) describe(described reception.Stream) {
	changed := described.AudioSSRC != s.described.AudioSSRC || described.VideoSSRC != s.described.VideoSSRC
	s.described = described
	s.user.Store(&described.User)
	if r := s.reception; r != nil && changed {
		if r.listen(); r.granted.settled() {
			r.receiver.Load().Permit()
		}
	}
}

func (s *Stream) onNotice(n reception.Notice) {
	p, r := s.plane, s.reception
	switch n.Kind {
	case reception.Updated:
		s.describe(n.Stream)
	case reception.Gone:
		p.streams = slices.DeleteFunc(p.streams, func(other *Stream) bool { return other == s })
		p.call.client.emit(StreamEnded{Call: p.call, Stream: s})
	case reception.Granted:
		if s.describe(n.Stream); r == nil {
			r = s.newReception()
		}
		r.receiver.Load().Permit()
		r.tell(ReceptionGranted, nil)
		r.granted.settle(nil)
	case reception.Rejected:
		r.discard(ReceptionRejected, controlError("rejected", n.Cause))
	case reception.TimedOut:
		r.discard(ReceptionTimedOut, ErrTimeout)
	case reception.Withdrawn, reception.Stopped:
		r.onStopped(n)
	case reception.Ended:
		if r := s.stopping; r != nil {
			s.stopping = nil
			r.finish(ReceptionEnded, nil)
		}
	}
}

func (r *Reception) onStopped(n reception.Notice) {
	s := r.stream
	switch {
	case n.Reason == reception.SenderFinished && n.Kind == reception.Stopped:
		r.receiver.Load().Finish()
		r.finish(ReceptionEnded, nil)
	case n.Reason == reception.SenderFinished:
		r.discard(ReceptionEnded, ErrStreamEnded)
	case n.Reason == reception.CallReleased:
		r.receiver.Load().Finish()
		r.finish(ReceptionEnded, s.plane.releaseError())
	case n.Reason == reception.Overridden:
		r.discard(ReceptionOverridden, controlError("overridden", n.Cause))
	case n.Reason == reception.ByServer:
		r.discard(ReceptionEnded, controlError("ended", n.Cause))
	case n.Reason != reception.ByUser:
		r.discard(ReceptionEnded, errors.New(string(n.Reason)))
	case n.Kind == reception.Withdrawn, r.cause != nil:
		r.discard(ReceptionEnded, r.cause)
	default: // the app's own end is told once the server has agreed
		r.receiver.Load().Stop()
		s.reception, s.stopping = nil, r
	}
}

// discard ends the reception together with what it has buffered (TS 24.581 6.2.5.5.5).
func (r *Reception) discard(state ReceptionState, err error) {
	r.stopped.settle(err)
	r.receiver.Load().Stop()
	r.finish(state, err)
}

func (r *Reception) finish(state ReceptionState, err error) {
	if r.stream.reception == r {
		r.stream.reception = nil
	}
	r.tell(state, err)
	r.granted.settle(cmp.Or(err, ErrStreamEnded))
	r.ended.settle(nil)
}

func (r *Reception) tell(state ReceptionState, err error) {
	call := r.stream.plane.call
	call.log.Debug("reception", "user", r.stream.User(), "state", state, "error", err)
	call.client.emit(ReceptionChanged{Call: call, Reception: r, State: state, Err: err})
}

package simulation

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// callLedger follows, from the events alone, everything that must begin once and end once.
type callLedger struct {
	calls         []*call
	transmissions []*transmission
	streams       []*stream
	receptions    []*reception
	lives         map[any]*life // by the client's handle
}

// life is the course of a call, a transmission, a stream or a reception.
type life struct {
	name  string
	call  *call
	state string
	since time.Time
	bound time.Duration // on the present state; 0 if it may last
	over  bool
}

func (l *life) ended() bool { return l.over }

type call struct {
	*client.Call
	life
	outgoing  bool
	announced time.Time
	left      time.Time // when the user hung up, or gave up calling
	abandoned bool      // the client ended it because the server stayed out of reach
}

type stream struct {
	*client.Stream
	life
}

type reception struct {
	*client.Reception
	life
}

const established = "established"

func (a *app) noteEvent(e client.Event) {
	switch e := e.(type) {
	case client.OutgoingCall:
		a.noteCall(e.Call, true)
	case client.IncomingCall:
		a.noteCall(e.Call, false)
	case client.CallEstablished:
		a.move(e.Call, established, 0, "calling", "ringing")
	case client.CallInterrupted:
		a.move(e.Call, "interrupted", restoreBound, established)
	case client.CallResumed:
		a.w.tally["call resumed"]++
		a.move(e.Call, established, 0, "interrupted")
	case client.CallEnded:
		a.noteCallEnded(e)
	case client.RemoteStart:
		a.noteRemoteStart(e)
	case client.TransmissionChanged:
		a.noteTransmission(e)
	case client.StreamAvailable:
		s := &stream{Stream: e.Stream}
		a.streams = append(a.streams, s)
		a.open(e.Stream, &s.life, "stream of "+e.Stream.User(), e.Call, "available", 0)
	case client.StreamEnded:
		a.finish(e.Stream, "ended", nil)
	case client.ReceptionChanged:
		a.noteReception(e)
	case client.StatusChanged, client.PriorityChanged, client.AlertChanged, client.AlertRaised, client.AlertCancelled, client.Problem,
		client.AliasChanged, client.RegroupChanged, client.AreaChanged:
		a.w.tell(a.name, "  %T%+v", e, e)
	}
}

func (a *app) noteCall(handle *client.Call, outgoing bool) {
	c, state := &call{Call: handle, outgoing: outgoing, announced: time.Now()}, "ringing"
	if a.calls = append(a.calls, c); outgoing {
		state = "calling"
	}
	a.open(handle, &c.life, fmt.Sprintf("%s %s", handle.Kind(), cmp.Or(handle.Group(), handle.Peer())), handle, state, setupBound)
}

func (a *app) noteCallEnded(e client.CallEnded) {
	a.w.tally["call ended: "+string(e.Reason)]++
	a.finish(e.Call, "ended, "+string(e.Reason), e.Err)
	for _, c := range a.calls {
		if c.Call == e.Call {
			c.abandoned = errors.Is(e.Err, client.ErrOffline)
		}
	}
	for _, l := range a.lives {
		if l.call != nil && l.call.Call == e.Call && !l.over {
			a.violate(notOneOutcome, "%s outlives its call", l.name)
		}
	}
}

func (a *app) noteTransmission(e client.TransmissionChanged) {
	a.w.tally["transmission "+string(e.State)]++
	if a.lives[e.Transmission] == nil && e.State != client.TransmissionRequested && a.remoteStarts > 0 {
		a.addCamera(e.Transmission, "requested", 0) // the user's request met a remote start that was yet to be allowed
	}
	switch state := string(e.State); e.State {
	case client.TransmissionRequested:
		a.addCamera(e.Transmission, state, controlBound)
	case client.TransmissionQueued:
		a.move(e.Transmission, state, queueBound, "requested", "queued", "granted")
	case client.TransmissionGranted:
		a.move(e.Transmission, state, 0, "requested", "queued")
	default:
		a.finish(e.Transmission, state, e.Err)
	}
}

func (a *app) noteReception(e client.ReceptionChanged) {
	a.w.tally["reception "+string(e.State)]++
	state, bound := string(e.State), time.Duration(0)
	switch {
	case e.State == client.ReceptionRequested:
		bound = controlBound
	case e.State != client.ReceptionGranted:
		a.finish(e.Reception, state, e.Err)
		return
	case a.lives[e.Reception] != nil: // else it is automatic
		a.move(e.Reception, state, 0, "requested")
		return
	}
	r := &reception{Reception: e.Reception}
	a.receptions = append(a.receptions, r)
	a.open(e.Reception, &r.life, "reception of "+e.Reception.Stream().User(), e.Call, state, bound)
	go a.watch(e.Reception)
}

func (a *app) open(handle any, l *life, name string, in *client.Call, state string, bound time.Duration) {
	*l = life{name: fmt.Sprintf("call %d: %s", in.ID(), name), state: state, since: time.Now(), bound: bound}
	if i := slices.IndexFunc(a.calls, func(c *call) bool { return c.Call == in }); i >= 0 {
		l.call = a.calls[i]
	}
	if a.lives[handle] != nil || l.call == nil || l.call.over {
		a.violate(notOneOutcome, "%s begins twice, or outside a call", l.name)
	}
	if a.lives == nil {
		a.lives = map[any]*life{}
	}
	a.lives[handle] = l
	a.w.tell(a.name, "  %s: %s", l.name, state)
}

func (a *app) move(handle any, state string, bound time.Duration, from ...string) {
	l := a.lives[handle]
	if l == nil || l.over || !slices.Contains(from, l.state) {
		a.violate(notOneOutcome, "a %T is %s after %+v", handle, state, l)
		return
	}
	l.state, l.since, l.bound = state, time.Now(), bound
	a.w.tell(a.name, "  %s: %s", l.name, state)
}

func (a *app) finish(handle any, state string, err error) {
	l := a.lives[handle]
	if l == nil || l.over {
		a.violate(notOneOutcome, "a %T is %s after %+v", handle, state, l)
		return
	}
	l.state, l.since, l.over = state, time.Now(), true
	a.w.tell(a.name, "  %s: %s (%v)", l.name, state, err)
}

// checkCalls compares the events with the client's own list, and looks for a state that has lasted too long.
func (a *app) checkCalls(state client.State) {
	if a.behind() {
		return
	}
	var told []*client.Call
	for _, c := range a.calls {
		if !c.over {
			told = append(told, c.Call)
		}
		if !c.over && !c.left.IsZero() && time.Since(c.left) > hangupBound {
			a.violate(overdue, "%s goes on %v after the user left it", c.name, time.Since(c.left))
		}
	}
	if !slices.Equal(told, state.Calls) {
		a.violate(notOneOutcome, "the events leave %d calls, and the client has %d", len(told), len(state.Calls))
	}
	for _, l := range a.lives {
		waitsForItsCall := l != &l.call.life && (l.call.state != established || time.Since(l.call.since) <= l.bound)
		if !l.over && l.bound > 0 && time.Since(l.since) > l.bound && !waitsForItsCall {
			a.violate(overdue, "%s has been %s for %v", l.name, l.state, time.Since(l.since))
		}
	}
}

// checkAllEnded is for a client that has delivered its last event.
func (a *app) checkAllEnded() {
	for _, l := range a.lives {
		if !l.over {
			a.violate(notOneOutcome, "%s never ended", l.name)
		}
	}
}

package offnetwork

import (
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/offnetwork/privatecall"
	"github.com/mcvideo/mcvideo/sipcall"
)

// reportInterval is the time between the RTCP reports by which each side of a private call shows that it is there.
const reportInterval = time.Second

// privateCall joins a machine to its [Call], whose [call.Control] it is.
type privateCall struct {
	manager   *Manager
	procedure *privateCalls
	machine   *privatecall.Machine
	timer     *loop.Timer
	reports   *loop.Timer

	peer    string
	addr    netip.Addr
	request monp.Message // the set-up request, ours or the peer's
	call    *Call        // nil until an incoming call has passed its checks

	departure departure // once we have left
}

// departure is how a call has ended, in the app's terms.
type departure struct {
	ending sipcall.Ending
	cause  error
}

// isLive reports a call that neither side has left. One of ours is in P0 while its offer is made.
func (p *privateCall) isLive() bool {
	state := p.machine.State()
	return state != privatecall.Releasing && state != privatecall.Ignoring
}

func (p *privateCall) wake() {
	p.noteMedia()
	p.apply(p.machine.Wake(time.Now()))
	if p.machine.State() == privatecall.StartStop {
		p.procedure.remove(p)
	}
}

// apply carries out a step. Its notice comes last, since that may lead to the next step.
func (p *privateCall) apply(out privatecall.Output) {
	for _, msg := range out.Send {
		p.manager.send(p.addr, msg)
	}
	p.timer.Set(p.machine.Deadline())
	switch out.Notice {
	case privatecall.Nothing:
	case privatecall.Invited:
		p.screen()
	case privatecall.Rung:
		p.call.Listener().OnRinging()
	case privatecall.Answered:
		p.onAnswer(out.SDP)
	case privatecall.Established:
		p.onEstablished()
	default:
		p.finish(p.departureFor(out))
	}
}

func (p *privateCall) onOffer(offer []byte, err error) {
	if err != nil {
		p.Hangup(err)
		return
	}
	p.request.SDP = offer
	p.apply(p.machine.Call(time.Now(), p.request))
}

func (p *privateCall) onAnswer(answer []byte) {
	if err := p.call.takeAnswer(answer); err != nil {
		p.Hangup(unusableAnswer(err))
		return
	}
	p.apply(p.machine.Confirm(time.Now()))
}

// onEstablished makes the caller the originating participant, as in TS 24.379 11.2.2.4.2.8.
func (p *privateCall) onEstablished() {
	p.reports.Reset(reportInterval)
	p.call.establish()
	p.call.startControl(!p.call.Incoming)
}

// exchangeReports shows the peer that we are there, and looks whether it is.
func (p *privateCall) exchangeReports() {
	p.reports.Reset(reportInterval)
	p.call.Plane().ReportPresence()
	p.noteMedia()
}

func (p *privateCall) noteMedia() {
	if p.call != nil && p.call.Plane().HeardPeer() {
		p.apply(p.machine.MediaHeard(time.Now()))
	}
}

// Accept implements [call.Control].
func (p *privateCall) Accept() {
	if !p.machine.Accept() {
		return
	}
	p.call.SetStage(call.Calling)
	p.call.answer(p.addr, p.request.SDP, func(answer []byte, err error) {
		if err != nil {
			p.leave(departure{sipcall.Failed, err}, mediaReason(err))
			return
		}
		p.apply(p.machine.Answer(time.Now(), answer))
	})
}

// Release implements [call.Control].
func (p *privateCall) Release() error {
	p.Hangup(nil)
	return nil
}

// Hangup implements [call.Control].
func (p *privateCall) Hangup(cause error) {
	reason := monp.Reject
	if cause != nil {
		reason = monp.Failure
	}
	p.leave(departure{p.call.endingFor(cause), cause}, reason)
}

// leave stops the media at once, and ends the call as its stage needs. reason is for one that can still be rejected.
func (p *privateCall) leave(how departure, reason monp.Reason) {
	if p.call.Stage() == call.Ended {
		return
	}
	p.departure = how
	p.call.SetStage(call.Ended)
	p.call.closePlane()
	switch {
	case p.machine.State() == privatecall.StartStop:
		p.procedure.remove(p)
		p.finish(how)
	case p.machine.CanReject():
		p.reject(reason)
	default:
		p.apply(p.machine.Release(time.Now()))
	}
}

func (p *privateCall) reject(reason monp.Reason) {
	p.apply(p.machine.Reject(time.Now(), p.manager.disclosed(reason, p.peer)))
}

func (p *privateCall) finish(how departure) {
	p.reports.Stop()
	if p.call != nil {
		p.call.finish(how.ending, how.cause)
	}
}

// Upgrade implements [call.Control].
func (p *privateCall) Upgrade(call.Options, func(error)) error { return errNoPrivatePriority }

// Downgrade implements [call.Control].
func (p *privateCall) Downgrade(emergency.Priority, bool, string, func(error)) error {
	return emergency.ErrNothingToCancel
}

package client

import (
	"cmp"

	"github.com/mcvideo/mcvideo/internal/call/userplane"
	"github.com/mcvideo/mcvideo/sipcall"
)

// callListener turns what happens to a call into events and outcomes. An outcome is settled before its event, since
// the app may ask for it as soon as it has the event.
type callListener struct{ *Call }

func (l callListener) OnRinging()     { l.client.emit(CallRinging{Call: l.Call}) }
func (l callListener) OnInterrupted() { l.client.emit(CallInterrupted{Call: l.Call}) }
func (l callListener) OnResumed()     { l.client.emit(CallResumed{Call: l.Call}) }

func (l callListener) OnEstablished() {
	priority := Priority(l.inner.Priority())
	log := l.inner.Logger
	if served, err := l.served(); err == nil {
		log = log.With("call_id", served.SIPCallID())
	}
	log.Info("call established", "kind", l.Kind(), "priority", priority)
	l.established.settle(nil)
	l.client.emit(CallEstablished{Call: l.Call, Priority: priority})
	l.checkFormats()
	l.checkHold()
}

func (l callListener) OnParticipants(users []string, aliases map[string]string) {
	l.client.emit(ParticipantsChanged{Call: l.Call, Users: users, Aliases: aliases})
}

func (l callListener) OnRecordingStored(url string) {
	l.client.emit(RecordingStored{Call: l.Call, URL: url})
}

func (l callListener) OnWarning(code int, text string) {
	l.client.emit(ServerWarning{Call: l.Call, Code: code, Text: text})
}

func (l callListener) OnPriorityRefused(err error) {
	l.client.emit(PriorityRefused{Call: l.Call, Err: publicError(err)})
}

func (l callListener) NewTransmission(inner *userplane.Transmission) userplane.TransmissionListener {
	t := &Transmission{call: l.Call, inner: inner, stopped: newOutcome(), ended: newOutcome()}
	t.granted.Store(newOutcome())
	return transmissionListener{t}
}

func (l callListener) OnStream(inner *userplane.Stream) userplane.StreamListener {
	s := &Stream{call: l.Call, inner: inner}
	l.client.emit(StreamAvailable{Call: l.Call, Stream: s})
	return streamListener{s}
}

func (l callListener) OnEnded(ending sipcall.Ending, err error) {
	reasons := [...]EndReason{
		sipcall.HungUp: EndHangup, sipcall.Released: EndRemote, sipcall.Declined: EndDeclined,
		sipcall.Cancelled: EndCancelled, sipcall.Rejected: EndRejected, sipcall.Failed: EndFailed, sipcall.Lost: EndFailed,
	}
	reason := reasons[ending]
	err = publicError(err)
	l.inner.Logger.Info("call ended", "reason", reason, "error", err)
	l.cause.settle(err)
	l.established.settle(also(cmp.Or(err, ErrCallEnded), ErrCallEnded))
	l.ended.settle(nil)
	l.client.emit(CallEnded{Call: l.Call, Reason: reason, Err: err})
}

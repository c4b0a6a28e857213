package offnetwork

import (
	"fmt"
	"net/netip"
	"time"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/offnetwork/privatecall"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/sipcall"
)

// onRequest starts a machine for a new call. Its checks stand below in their order: the offer, another call with
// that user, consent and room. Each may reject it before the app has heard of it, and the last two may have it wait.
func (ps *privateCalls) onRequest(request monp.Message, from netip.Addr) {
	m := ps.manager
	isPrivate := request.CallType == monp.PrivateCall || request.CallType == monp.PrivateVideoPushCall
	if !isPrivate || request.Callee != m.user || !m.mayBeAt(request.Caller, from) {
		return
	}
	if !takesAnother(ps.calls, from) {
		return
	}
	p := ps.add(request.Caller, from)
	p.request = request
	p.apply(p.machine.Receive(time.Now(), request))
}

func (p *privateCall) device() netip.Addr { return p.addr }

// screen is TS 24.281 10.3.2.4.3.1, in either mode: the user is not alerted to a call that cannot be answered.
func (p *privateCall) screen() {
	m := p.manager
	offered, err := m.inspectOffer(p.peer, p.addr, p.request.SDP)
	if err != nil {
		m.report(fmt.Errorf("refused a call from %q: %w", p.peer, err))
		p.reject(mediaReason(err))
		return
	}
	switch {
	case p.request.CallType == monp.PrivateVideoPushCall:
		p.resolveCrossing(callkind.Named("push"))
	case offered.Pull:
		p.resolveCrossing(callkind.Named("pull"))
	default:
		p.resolveCrossing(callkind.Named("private"))
	}
}

// resolveCrossing keeps to one call with a user. By the clause two users who call each other at once would both
// fail. Here the call of the lower ID goes on.
func (p *privateCall) resolveCrossing(kind callkind.Kind) {
	other := p.procedure.with(p.peer, p.addr) // the oldest, so this one only if there is no other
	if other != p {
		if !other.isDialling() || p.manager.user < p.peer {
			p.reject(monp.Busy)
			return
		}
		other.leave(departure{sipcall.Rejected, crossed(p.peer)}, monp.Busy)
	}
	p.askConsent(kind)
}

// isDialling reports a call of ours that the peer has not accepted.
func (p *privateCall) isDialling() bool {
	state := p.machine.State()
	return state == privatecall.StartStop || state == privatecall.Calling
}

// isWaiting reports that the caller has not given up while the app was being asked.
func (p *privateCall) isWaiting() bool { return p.machine.State() == privatecall.Pending }

// askConsent lets the app refuse a call that would start the camera.
func (p *privateCall) askConsent(kind callkind.Kind) {
	if !kind.WeTransmit(true) {
		p.findRoom(kind)
		return
	}
	p.manager.askConsent(call.NearbyRequest{From: p.peer}, func(allowed bool) {
		if allowed && p.isWaiting() {
			p.findRoom(kind)
		} else {
			p.reject(monp.Reject)
		}
	})
}

// findRoom gives the app the chance to hang up another call, unless that could be one through the server: the event does
// not say that anyone on the link may have caused it.
func (p *privateCall) findRoom(kind callkind.Kind) {
	m := p.manager
	hasServedCall := len(m.host.AllCalls()) > len(m.calls)
	if m.leaving || hasServedCall || m.hasRoomForPrivateCall() {
		p.take(kind)
		return
	}
	m.askForRoom(kind, p.peer, func() { p.take(kind) })
}

// take makes the call, and answers it (TS 24.281 10.3.2.4.3.2) or lets it ring (10.3.2.4.4.1). The user's own wish
// for calls to ring holds as it does on the network.
func (p *privateCall) take(kind callkind.Kind) {
	m := p.manager
	if !p.isWaiting() || !m.hasRoomForPrivateCall() {
		p.reject(monp.Busy)
		return
	}
	auto := !p.request.Manual && !m.host.ManualAnswer()
	p.call = m.newIncomingCall(kind, call.Parties{Peer: p.peer}, call.Options{}, auto, p)
	if auto {
		p.Accept()
		return
	}
	p.apply(p.machine.Ring())
}

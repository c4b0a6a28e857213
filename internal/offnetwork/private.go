package offnetwork

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/offnetwork/privatecall"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// privateCalls is the procedure of private calls, pulls and pushes (TS 24.281 10.3, 12.3, 13.3.2.1).
type privateCalls struct {
	manager *Manager
	calls   []*privateCall // those that have ended too, until TFP7
}

var _ placer = (*privateCalls)(nil)

func (m *Manager) privateCallConfig() privatecall.Config {
	return privatecall.Config{
		TFP1: m.timer("TFP1"), TFP2: m.timer("TFP2"), TFP3: m.timer("TFP3"), TFP4: m.timer("TFP4"),
		TFP5: m.timer("TFP5"), TFP7: m.timer("TFP7"),
		CFP1: m.counter("CFP1"), CFP3: m.counter("CFP3"), CFP4: m.counter("CFP4"),
	}.WithDefaults()
}

func (ps *privateCalls) add(peer string, addr netip.Addr) *privateCall {
	m := ps.manager
	p := &privateCall{manager: m, procedure: ps, peer: peer, addr: addr, machine: privatecall.New(m.privateCallConfig())}
	p.timer = m.host.Loop.Timer(p.wake)
	p.reports = m.host.Loop.Timer(p.exchangeReports)
	ps.calls = append(ps.calls, p)
	return p
}

func (ps *privateCalls) remove(p *privateCall) {
	ps.calls = slices.DeleteFunc(ps.calls, func(other *privateCall) bool { return other == p })
}

// with returns the call that we have with a user's device, or nil. There is one at most (TS 24.281 10.3.2.2).
func (ps *privateCalls) with(peer string, addr netip.Addr) *privateCall {
	for _, p := range ps.calls {
		if p.peer == peer && sameDevice(p.addr, addr) && p.isLive() {
			return p
		}
	}
	return nil
}

// receive gives a call only the messages that come from its peer's address.
func (ps *privateCalls) receive(msg monp.Message, from netip.Addr) {
	for _, p := range ps.calls {
		if sameDevice(p.addr, from) && p.machine.Owns(msg) {
			p.apply(p.machine.Receive(time.Now(), msg))
			return
		}
	}
	if msg.Type == monp.PrivateCallSetupRequest {
		ps.onRequest(msg, from)
	}
}

func (ps *privateCalls) places(kind callkind.Kind, _ call.Options) bool {
	return kind.Target == callkind.User && !kind.IsAmbient()
}

// place is TS 24.281 10.3.2.4.2.1, 12.3.2.1.1 and 13.3.2.1.1. No call type stands for an emergency (17.2.11). Such a
// call is made as a normal one, since that is of more use to the user than none, and the app is told so.
func (ps *privateCalls) place(kind callkind.Kind, to string, options call.Options, _ func(error)) (*Call, bool, error) {
	m := ps.manager
	if options.Alert {
		return nil, false, errors.New("off the network an alert goes only to a group, so neither it nor the call was sent")
	}
	manual, err := m.commencement(to, options.Commencement)
	if err != nil {
		return nil, false, err
	}
	addr, err := m.findDevice(to)
	urgent := m.isUrgent(options)
	switch {
	case err != nil:
		return nil, false, err
	case ps.with(to, addr) != nil:
		return nil, false, fmt.Errorf("%w: off the network there is one call with a user, and %s has one", callerr.ErrCallState, to)
	case !m.hasRoom(emergency.Emergency), !urgent && !m.hasRoomForPrivateCall():
		return nil, false, callerr.ErrTooManyCalls
	}

	options.Priority = emergency.Normal
	p := ps.add(to, addr)
	p.request = monp.Message{CallID: newCallID(), Manual: manual, CallType: callTypeOf(kind), Caller: m.user, Callee: to}
	p.call = m.newOutgoingCall(kind, call.Parties{Peer: to}, options, p)
	if urgent {
		p.call.Listener().OnPriorityRefused(errNoPrivatePriority)
	}
	if options.Transmit || kind.WeTransmit(false) {
		_, _ = p.call.RequestTransmission(0) // only a plane that is closed refuses
	}
	p.call.offer(addr, p.onOffer)
	return p.call, false, nil
}

func newCallID() uint16 { return uint16(rand.Uint32()) }

// callTypeOf gives a pull the type of a private call, since 17.2.11 has none for it. Its offer tells it apart.
func callTypeOf(kind callkind.Kind) monp.CallType {
	if kind.Sender == callkind.Caller {
		return monp.PrivateVideoPushCall
	}
	return monp.PrivateCall
}

// commencement checks that the user may make the call, and chooses its mode (TS 24.281 10.3.2.4.2.1 step 4). MONP
// cannot force an answer, so that asks for an automatic one.
func (m *Manager) commencement(to string, asked call.Commencement) (manual bool, err error) {
	if err := m.mayPrivately(emergency.NormalCall, to); err != nil {
		return false, err
	}
	switch asked {
	case call.Automatic:
		return false, m.mayPrivately(emergency.AskAutomaticAnswer, to)
	case call.Forced:
		return false, m.mayPrivately(emergency.ForceAutomaticAnswer, to)
	case call.Manual:
		return true, m.mayPrivately(emergency.AskManualAnswer, to)
	}
	return m.mayPrivately(emergency.AskAutomaticAnswer, to) != nil, nil
}

// mayPrivately checks the user profile's permission for an action towards another user.
func (m *Manager) mayPrivately(action emergency.Action, user string) error {
	target := emergency.Peer(user)
	return m.host.Documents.Permissions(target).Check(action, target)
}

// hasRoomForPrivateCall adds the UE configuration's limit on normal calls to the app's (TS 24.281 10.3.2.1).
func (m *Manager) hasRoomForPrivateCall() bool {
	private := 0
	for _, c := range m.host.AllCalls() {
		if !c.Kind.OnGroup() && c.Stage() != call.Ended {
			private++
		}
	}
	limit := m.host.Documents.Device.MaxPrivateCalls
	return m.hasRoom(emergency.Normal) && (limit == 0 || private < limit)
}

func (ps *privateCalls) idle() bool {
	return !slices.ContainsFunc(ps.calls, func(p *privateCall) bool { return p.machine.State() == privatecall.Releasing })
}

func (ps *privateCalls) close() {
	calls := ps.calls
	ps.calls = nil
	for _, p := range calls {
		p.timer.Stop()
		p.finish(p.departure)
	}
}

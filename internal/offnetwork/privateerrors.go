package offnetwork

import (
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/offnetwork/privatecall"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/sipcall"
)

var errNoPrivatePriority = fmt.Errorf("%w: off the network a private call has only normal priority", callerr.ErrCallState)

// peerError is another device's refusal or silence. It has words of its own, since those of its kind may speak of a
// server.
type peerError struct {
	text   string
	kind   error
	reason monp.Reason // to pass on to the requester of a push
}

func (e *peerError) Error() string { return e.text }

func (e *peerError) Unwrap() error { return e.kind }

func silence(format string, args ...any) error {
	return &peerError{fmt.Sprintf(format, args...), callerr.ErrTimeout, monp.Failure}
}

func crossed(peer string) error {
	return &peerError{peer + " has called at the same time, and that call goes on", callerr.ErrRefused, monp.Busy}
}

// rejection puts the Reason of TS 24.281 17.2.8 into words.
func rejection(peer string, reason monp.Reason) error {
	switch reason {
	case monp.Reject:
		return &peerError{peer + " has declined the call", callerr.ErrRefused, reason}
	case monp.Busy:
		return &peerError{peer + " is busy", callerr.ErrRefused, reason}
	case monp.MediaFailure:
		return &peerError{peer + " cannot use the call's media", sdp.ErrIncompatible, reason}
	case monp.SecurityFailure:
		return &peerError{peer + " does not accept the call's key, or its lack of one", callerr.ErrUnprotected, reason}
	}
	return &peerError{peer + " has not answered the call, or gives no reason", callerr.ErrRefused, reason}
}

func unusableAnswer(err error) error {
	return fmt.Errorf("the answer to our offer is unusable: %w", err)
}

// mediaReason is the reason to give for an offer that we cannot answer.
func mediaReason(err error) monp.Reason {
	if errors.Is(err, callerr.ErrUnprotected) {
		return monp.SecurityFailure
	}
	return monp.MediaFailure
}

// disclosed hides a reason if the user wants that, and may (TS 24.281 10.3.2.4.4.7).
func (m *Manager) disclosed(reason monp.Reason, to string) monp.Reason {
	if m.host.HidesRefusalReason(emergency.Peer(to)) {
		return monp.Failure
	}
	return reason
}

// departureFor puts the machine's notice of the call's end into the app's terms.
func (p *privateCall) departureFor(out privatecall.Output) departure {
	switch out.Notice {
	case privatecall.Released:
		return departure{ending: sipcall.Released}
	case privatecall.Cancelled:
		return departure{ending: sipcall.Cancelled}
	case privatecall.Rejected:
		return departure{sipcall.Rejected, rejection(p.peer, out.Reason)}
	case privatecall.Unreachable:
		return departure{sipcall.Failed, silence("no response from %s at %s", p.peer, p.addr)}
	case privatecall.Unanswered:
		return departure{sipcall.Failed, silence("nobody answered the call")}
	case privatecall.Unconfirmed:
		return departure{sipcall.Failed, silence("%s has not acknowledged our answer", p.peer)}
	case privatecall.PeerSilent:
		return departure{sipcall.Failed, silence("nothing has come from %s for %v", p.peer, privatecall.MaxSilence)}
	case privatecall.TimeUp:
		return departure{sipcall.Released, errors.New("the call has reached its maximum duration")}
	}
	return p.departure
}

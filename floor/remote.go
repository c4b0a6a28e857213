package floor

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// remoteRequest is a request about another user's transmission. It runs beside the states of our own.
type remoteRequest struct {
	message tcmsg.Message // zero when none is open
	retry   participant.Retry
}

func (r *remoteRequest) isOpen() bool { return r.message.Type != 0 }

// RequestRemote asks the server to make another user transmit (9.2.22), and repeats that as T100 and C100 say.
// The outcome is RemoteAccepted, RemoteRejected or RemoteTimedOut. A response need not name the user, so only
// one remote request is open at a time.
func (m *Machine) RequestRemote(now time.Time, user string) (Output, error) {
	return m.sendRemote(now, tcmsg.Message{Type: tcmsg.RemoteTransmissionRequest, User: user})
}

// CancelRemote asks the server to end another user's transmission (9.2.24). It is otherwise like RequestRemote.
func (m *Machine) CancelRemote(now time.Time, user string) (Output, error) {
	return m.sendRemote(now, tcmsg.Message{Type: tcmsg.RemoteTransmissionCancelRequest, User: user})
}

func (m *Machine) sendRemote(now time.Time, msg tcmsg.Message) (Output, error) {
	switch {
	case msg.User == "" || len(msg.User) > maxIDSize:
		return Output{}, fmt.Errorf("floor: the remote user's ID has %d bytes, and needs 1 to %d", len(msg.User), maxIDSize)
	case m.state.isReleased():
		return Output{}, ErrReleased
	case m.State() == StartStop:
		return Output{}, ErrNotEstablished
	case m.remote.isOpen():
		return Output{}, ErrBusy
	}
	m.remote = remoteRequest{msg, participant.Start(now, m.config.T100, m.config.C100)}
	m.send(msg)
	return m.flush(), nil
}

func (m *Machine) onRemoteResponse(request tcmsg.Type, msg tcmsg.Message) {
	if request != m.remote.message.Type {
		return
	}
	if msg.Granted() {
		m.answerRemote(Notice{Kind: RemoteAccepted})
	} else {
		m.answerRemote(Notice{Kind: RemoteRejected, Cause: msg.Cause.Value})
	}
}

func (m *Machine) onRemoteTimer(now time.Time) {
	if m.remote.retry.AtLimit() {
		m.answerRemote(Notice{Kind: RemoteTimedOut})
		return
	}
	m.remote.retry.Restart(now)
	m.send(m.remote.message)
}

// answerRemote gives the open remote request, if there is one, its outcome.
func (m *Machine) answerRemote(outcome Notice) {
	if !m.remote.isOpen() {
		return
	}
	outcome.User = m.remote.message.User
	m.remote = remoteRequest{}
	m.notify(outcome)
}

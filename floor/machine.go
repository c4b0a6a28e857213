package floor

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// Machine is the transmission control of one call. It is not safe for concurrent use.
type Machine struct {
	config     Config
	state      State
	call       participant.Call
	negotiated Negotiated
	early      []tcmsg.Message // came before the call was established
	released   bool
	out        Output

	retry participant.Retry // T100, T101 or T102, by the state
	limit time.Time         // the end of the granted time, or of our patience in the queue

	asking   bool // a request awaits its outcome; in start-stop and pending end it is yet to be sent
	priority uint8
	position tcmsg.Optional[tcmsg.QueueInfo] // the last that the user was told

	grant    tcmsg.Message
	viewers  []string
	stopping bool // the user was told Stopped, and not yet Ended

	// An unasked grant is a late one while the server may still hold a request that we gave up,
	// and for a while after any request is over.
	unsettled bool
	waryUntil time.Time

	remote remoteRequest
}

// New returns a machine in the start-stop state.
func New(config Config) *Machine {
	config.QueueLimit = participant.Positive(config.QueueLimit, defaultQueueLimit)
	config.LateGrantWindow = participant.Positive(config.LateGrantWindow, defaultLateGrantWindow)
	if len(config.User) > maxIDSize {
		config.User = "" // an End Request must go out, with the ID or without
	}
	return &Machine{
		config: config,
		state:  StartStop,
		call:   participant.Call{Indicator: config.Indicator},
	}
}

// State returns the machine's state.
func (m *Machine) State() State { return m.state }

// Permission reports whether media may be sent now, and on which SSRCs. A repeated grant can change them.
func (m *Machine) Permission() (Permission, bool) {
	if m.state != HasPermission {
		return Permission{}, false
	}
	p := Permission{m.negotiated.AudioSSRC, m.negotiated.VideoSSRC}
	audio, video := m.grant.SSRCs()
	if audio.Present {
		p.AudioSSRC = audio
	}
	if video.Present {
		p.VideoSSRC = video
	}
	return p, true
}

// SetIndicator changes the kind of call, as an upgrade to an emergency does, for every message from now on.
func (m *Machine) SetIndicator(kind tcmsg.Indicator) { m.call.Indicator = kind }

// Receive takes a control message from the server.
func (m *Machine) Receive(now time.Time, msg tcmsg.Message) Output {
	m.call.Hear(msg)
	switch {
	case m.released:
	case msg.Type.IsReception() && msg.Type != tcmsg.MediaReceptionNotification:
	case m.state == StartStop:
		participant.Remember(&m.early, msg, maxEarly)
	default:
		m.handle(now, msg)
	}
	return m.flush()
}

func (m *Machine) handle(now time.Time, msg tcmsg.Message) {
	if msg.AckRequired && !msg.Type.IsReception() {
		m.send(msg.Ack())
	}
	switch msg.Type {
	case tcmsg.TransmissionGranted:
		m.onGranted(now, msg)
	case tcmsg.TransmissionRejected:
		m.onRejected(now, msg)
	case tcmsg.TransmissionRevoked:
		m.onRevoked(now, msg)
	case tcmsg.QueuePositionInfo:
		m.onPosition(now, msg)
	case tcmsg.TransmissionCancelRequestNotify:
		m.onDequeued(now, msg)
	case tcmsg.MediaReceptionNotification:
		m.onViewer(msg)
	case tcmsg.TransmissionEndRequest:
		m.onEndRequest(now, msg)
	case tcmsg.TransmissionEndResponse, tcmsg.TransmissionIdle:
		m.onEndResponse(now)
	case tcmsg.RemoteTransmissionResponse:
		m.onRemoteResponse(tcmsg.RemoteTransmissionRequest, msg)
	case tcmsg.RemoteTransmissionCancelResponse:
		m.onRemoteResponse(tcmsg.RemoteTransmissionCancelRequest, msg)
	}
}

// Deadline returns when Wake is next due, or the zero time if it is not.
func (m *Machine) Deadline() time.Time {
	return participant.Earlier(participant.Earlier(m.retry.Due, m.limit), m.remote.retry.Due)
}

// Wake runs the timers that are due. Calling it early does nothing.
func (m *Machine) Wake(now time.Time) Output {
	if participant.Reached(m.limit, now) {
		m.onTimeUp(now)
	}
	if participant.Reached(m.retry.Due, now) {
		switch m.state {
		case PendingRequest:
			m.onT100(now)
		case PendingEnd:
			m.onT101(now)
		case InQueue:
			m.onT102(now)
		}
	}
	if participant.Reached(m.remote.retry.Due, now) {
		m.onRemoteTimer(now)
	}
	return m.flush()
}

// fire follows the table, and reports whether it has a row for the input. No timer outlives its state.
func (m *Machine) fire(in input) bool {
	from := m.state
	ok := table.Fire(&m.state, in)
	if m.state != from {
		m.retry, m.limit = participant.Retry{}, time.Time{}
	}
	return ok
}

func (m *Machine) send(msg tcmsg.Message) { m.out.Send = append(m.out.Send, m.call.Spell(msg)) }
func (m *Machine) notify(n Notice)        { m.out.Notices = append(m.out.Notices, n) }

func (m *Machine) flush() Output {
	out := m.out
	m.out = Output{}
	return out
}

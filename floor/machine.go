package floor

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
	"github.com/mcvideo/mcvideo/internal/participant"
)

// Machine is the transmission control of one call. It is not safe for concurrent use.
type Machine struct {
	config     Config
	call       participant.Call
	negotiated Negotiated
	early      []tcmsg.Message // the messages that came before the call was established
	out        Output

	state  State              // only fire changes it
	ending participant.Ending // of the last request or transmission

	retry    participant.Retry    // T100, T101 or T102, by the state
	reminder participant.Reminder // runs without permission, until the server confirms that
	limit    time.Time            // when the granted time is up, or a queued request is given up
	// Until lateGrantUntil, an unasked grant counts as an answer to the request or transmission that is over.
	lateGrantUntil time.Time

	alias    string                          // the user's functional alias, or ""
	priority uint8                           // of the pending request
	position tcmsg.Optional[tcmsg.QueueInfo] // the last that the user was told
	grant    tcmsg.Message
	viewers  []string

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
		ending: participant.Settled,
		call:   participant.Call{Indicator: config.Indicator, VideoSSRCAs24: config.VideoSSRCAs24},
	}
}

// State returns the machine's state.
func (m *Machine) State() State { return m.state.inClause() }

// Permission reports whether media may be sent now, and on which SSRCs. A repeated grant can change them.
func (m *Machine) Permission() (Permission, bool) {
	if m.State() != HasPermission {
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

// SetFunctionalAlias gives the alias that each Transmission Request carries from now on (9.2.4), or none for "".
func (m *Machine) SetFunctionalAlias(alias string) {
	m.alias = alias
	if len(alias) > maxIDSize {
		m.alias = "" // a request must go out, with the alias or without
	}
}

// Receive takes a control message from the server. One of an unknown subtype is ignored (9.1.4).
func (m *Machine) Receive(now time.Time, msg tcmsg.Message) Output {
	if !msg.Known() {
		return Output{}
	}
	m.call.Observe(msg)
	// Without permission, an End Request is answered by the news of who has it (6.3.5.4.5).
	if msg.Type == tcmsg.MediaTransmissionNotification {
		m.reminder.Echo(now)
	}
	// Of the reception machine's messages, only the one that names a viewer concerns our transmission.
	concernsUs := !msg.Type.IsReception() || msg.Type == tcmsg.MediaReceptionNotification
	if m.state.isReleased() || !concernsUs {
		return Output{}
	}
	if m.State() == StartStop {
		participant.Remember(&m.early, msg, maxEarly)
		return Output{}
	}
	m.handle(now, msg)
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
		m.onEndResponse(now, msg)
	case tcmsg.RemoteTransmissionResponse:
		m.onRemoteResponse(tcmsg.RemoteTransmissionRequest, msg)
	case tcmsg.RemoteTransmissionCancelResponse:
		m.onRemoteResponse(tcmsg.RemoteTransmissionCancelRequest, msg)
	}
}

// Deadline returns when Wake is next due, or the zero time if it is not.
func (m *Machine) Deadline() time.Time {
	ours := deadline.Earlier(deadline.Earlier(m.retry.Due, m.limit), m.reminder.Due)
	return deadline.Earlier(ours, m.remote.retry.Due)
}

// Wake runs the timers that are due. Calling it early does nothing.
func (m *Machine) Wake(now time.Time) Output {
	if deadline.Reached(m.limit, now) {
		m.onTimeUp(now)
	}
	if deadline.Reached(m.retry.Due, now) {
		switch m.State() {
		case PendingRequest, HasPermission:
			m.onT100(now)
		case PendingEnd:
			m.onT101(now)
		case InQueue:
			m.onT102(now)
		}
	}
	if request, due := m.reminder.Wake(now); due {
		m.send(request)
	}
	if deadline.Reached(m.remote.retry.Due, now) {
		m.onRemoteTimer(now)
	}
	return m.flush()
}

// allows reports whether the table has a row for the input in the present state.
func (m *Machine) allows(in input) bool { return table.Allows(m.state, in) }

// fire follows the table, and returns the state that it left. No timer outlives its state of the clause.
func (m *Machine) fire(in input) (from State) {
	from = m.state
	table.Fire(&m.state, in)
	if m.state.inClause() != from.inClause() {
		m.retry = participant.Retry{}
		m.limit = time.Time{}
		m.reminder = participant.Reminder{}
	}
	return from
}

func (m *Machine) send(msg tcmsg.Message) {
	m.out.Send = append(m.out.Send, m.call.WithServersFieldID(msg))
}

func (m *Machine) notify(n Notice) { m.out.Notices = append(m.out.Notices, n) }

func (m *Machine) flush() Output {
	out := m.out
	m.out = Output{}
	return out
}

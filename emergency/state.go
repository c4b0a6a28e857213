package emergency

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// Why a request was not made, besides a *PermissionError.
var (
	ErrNoTarget            = errors.New("no group or user is named")
	ErrNoAlert             = errors.New("there is no alert to cancel")
	ErrNothingToCancel     = errors.New("no emergency or imminent peril is in progress")
	ErrNotAnUpgrade        = errors.New("an upgrade is to emergency or to imminent peril")
	ErrPrivatePeril        = errors.New("a private call cannot be an imminent peril call")
	ErrEmergencyInProgress = errors.New("the emergency in progress outranks imminent peril")
	ErrInEmergency         = errors.New("the emergency state stays set while the user has an alert or an emergency call")
)

// State is all the emergency states of one user. It is not safe for concurrent use.
type State struct {
	user        string
	inEmergency bool                    // MVES
	held        bool                    // see HoldEmergency
	targets     map[Target]*targetState // between inputs, it has none that is idle

	receipts  receipts
	holdsEnds bool // between HoldEnds and ReleaseEnds

	keepsRefused func(group string) bool // nil keeps none

	serial uint64  // numbers the tickets and the updates of conditions
	saved  Durable // as it was when an Output last said to save
	out    Output
}

// New returns the states of the user with this MCVideo ID, all idle.
func New(user string) *State { return &State{user: user} }

// Deadline says when Wake is next needed, if it is.
func (s *State) Deadline() (due time.Time, ok bool) {
	due = s.receipts.deadline()
	for _, t := range s.targets {
		due = deadline.Earlier(due, t.delivery.due)
		due = deadline.Earlier(due, t.end.deadline())
		for _, c := range t.cancellations {
			due = deadline.Earlier(due, c.deadline())
		}
		due = deadline.Earlier(due, t.infos.perilDue)
	}
	return due, !due.IsZero()
}

// Wake does what has fallen due. It may be called at any time.
func (s *State) Wake(now time.Time) Output {
	s.expireReceipts(now)
	s.expireOthers(now)
	alertIsDue := func(t *targetState) bool { return deadline.Reached(t.delivery.due, now) }
	for _, t := range s.sorted(alertIsDue) {
		s.repeatAlert(now, t)
	}
	s.sendPending(now, func(r *retry) bool { return deadline.Reached(r.due, now) })
	infoIsOverdue := func(t *targetState) bool { return deadline.Reached(t.infos.perilDue, now) }
	for _, t := range s.sorted(infoIsOverdue) {
		s.updateConditions(t, "", func(c *conditions) { c.peril.abandon() })
	}
	return s.finish()
}

func (s *State) notify(n Notice) { s.out.Notices = append(s.out.Notices, n) }

func (s *State) nextSerial() uint64 {
	s.serial++
	return s.serial
}

// finish ends every input, and returns its output.
func (s *State) finish() Output {
	// Setting MVES here covers each way into an alert or an emergency call, a refused cancellation among them.
	if !s.inEmergency && s.emergencyInUse() {
		s.setEmergency(true)
	}
	s.dropIdleTargets()

	durable := s.Durable()
	if !durable.equal(s.saved) {
		s.saved = durable
		s.out.Save = true
	}
	out := s.out
	s.out = Output{}
	return out
}

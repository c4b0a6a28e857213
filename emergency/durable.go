package emergency

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// Durable is what must survive a restart. Calls do not, so neither does an alert in a private call.
type Durable struct {
	Emergency bool // MVES
	Alerts    []DurableAlert
	Groups    []DurableGroup
}

// DurableGroup is the user's part in the emergency of one group.
type DurableGroup struct {
	Group string
	// Ending says that the user has asked for its end. Otherwise the user has begun it.
	Ending bool
}

// DurableAlert is the user's alert to one group.
type DurableAlert struct {
	Group     string
	State     AlertState
	Confirmed bool // the server has confirmed it at some time, and not yet its end
	// Refused marks one that [State.KeepRefusedAlerts] has kept. Its State is confirm pending, as the next run has it.
	Refused bool
}

// Durable returns what to save whenever an Output says so.
func (s *State) Durable() Durable {
	d := Durable{Emergency: s.inEmergency}
	hasGroupAlert := func(t *targetState) bool { return (t.alert != NoAlert || t.hasRefusedAlert()) && !t.target.Private }
	for _, t := range s.sorted(hasGroupAlert) {
		alert := DurableAlert{Group: t.target.ID, State: t.alert, Confirmed: t.delivery.confirmed(), Refused: t.hasRefusedAlert()}
		if alert.Refused {
			alert.State = AlertConfirmPending
		}
		d.Alerts = append(d.Alerts, alert)
	}
	// The end of another user's emergency is not kept: after a restart it might end a newer one.
	isOurs := func(t *targetState) bool { return t.part.ours() || t.part == endingOurs }
	for _, t := range s.sorted(isOurs) {
		d.Groups = append(d.Groups, DurableGroup{Group: t.target.ID, Ending: t.part == endingOurs})
	}
	return d
}

func (d Durable) equal(other Durable) bool {
	return d.Emergency == other.Emergency && slices.Equal(d.Alerts, other.Alerts) && slices.Equal(d.Groups, other.Groups)
}

// Restore takes up what an earlier run saved, and sends each alert, cancellation and end again. That goes for a
// confirmed alert too, since the server may have lost it meanwhile. What the user has done in this run takes
// precedence.
func (s *State) Restore(now time.Time, d Durable) Output {
	if d.Emergency {
		s.setEmergency(true)
	}
	for _, saved := range d.Groups {
		s.restoreGroup(now, saved)
	}
	for _, saved := range d.Alerts {
		s.restoreAlert(now, saved)
	}
	s.sendPending(now, func(r *retry) bool { return deadline.Reached(r.due, now) })
	return s.finish()
}

func (s *State) restoreGroup(now time.Time, saved DurableGroup) {
	if saved.Group == "" {
		return
	}
	t := s.record(Group(saved.Group))
	if t.part != notOurs || (saved.Ending && t.alert.outstanding()) {
		return
	}
	t.movePart(restored)
	if saved.Ending {
		t.movePart(cancelAsked)
		t.end.due = now
	}
}

func (s *State) restoreAlert(now time.Time, saved DurableAlert) {
	if saved.State == NoAlert || saved.Group == "" {
		return
	}
	t := s.record(Group(saved.Group))
	if t.tracksAlert() {
		return
	}
	t.delivery.state = raising // what the server confirmed to the earlier run no longer counts
	if saved.State == AlertCancelPending {
		t.setPendingRequest(cancelAsked)
	} else {
		t.setPendingRequest(asked)
	}
	if saved.State != AlertInitiated {
		t.delivery.noteUnansweredCancel(now) // the earlier run may have sent one, whose answer never comes to this run
	}
	s.sendMessage(now, t)
}

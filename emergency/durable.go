package emergency

import "time"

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
}

// Durable returns what to save whenever an Output says so.
func (s *State) Durable() Durable {
	d := Durable{Emergency: s.inEmergency}
	hasGroupAlert := func(t *targetState) bool { return t.alert != NoAlert && !t.target.Private }
	for _, t := range s.sorted(hasGroupAlert) {
		d.Alerts = append(d.Alerts, DurableAlert{Group: t.target.ID, State: t.alert, Confirmed: t.delivery.confirmed()})
	}
	return d
}

// Restore takes up what an earlier run saved: it tells the user of each alert, and sends the pending
// ones again. What the user has done in this run takes precedence.
func (s *State) Restore(now time.Time, d Durable) Output {
	if d.Emergency {
		s.setEmergency(true)
	}
	for _, saved := range d.Alerts {
		s.restoreAlert(now, saved)
	}
	return s.finish()
}

func (s *State) restoreAlert(now time.Time, saved DurableAlert) {
	if saved.State == NoAlert || saved.Group == "" {
		return
	}
	t := s.record(Group(saved.Group))
	if t.tracksAlert() {
		return
	}
	t.delivery.state = raising
	if saved.Confirmed {
		t.delivery.state = raised
	}
	if saved.State == AlertCancelPending {
		t.setPendingRequest(cancelAsked)
	} else {
		t.setPendingRequest(asked)
	}
	if saved.State == AlertInitiated {
		s.onRequestAccepted(t, 0)
		return
	}
	t.delivery.cancelUnanswered = true // the earlier run may have sent one, whose answer never comes to this run
	s.sendMessage(now, t)
}

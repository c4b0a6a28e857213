package emergency

import "time"

// Durable is what must survive a restart. Calls do not, so neither does an alert in a private call.
type Durable struct {
	Emergency bool // MVES
	Alerts    []DurableAlert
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
	for _, target := range sortedTargets(s.alerts) {
		if a := s.alerts[target]; a.state != NoAlert && !target.Private {
			d.Alerts = append(d.Alerts, DurableAlert{Group: target.ID, State: a.state, Confirmed: a.confirmed})
		}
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
		target := Group(saved.Group)
		if saved.Group == "" || saved.State == NoAlert || s.alerts[target] != nil {
			continue
		}
		wish := asked
		if saved.State == AlertCancelPending {
			wish = cancelAsked
		}
		a := s.wish(target, wish)
		a.confirmed = saved.Confirmed
		if saved.State == AlertInitiated {
			s.conclude(a, true, Outcome{})
		} else {
			s.strays[target] = true // whatever the earlier run had sent is unanswered
			s.sendMessage(now, a)
		}
	}
	return s.finish()
}

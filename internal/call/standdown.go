package call

import (
	"cmp"
	"errors"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
)

// StandDown ends all of the user's own emergency, as far as the documents allow: by re-INVITE in each call that
// is up, and else by MESSAGE (TS 24.281 11.2.1.2 step 5). done gets the outcome once the server has answered all.
func (m *Manager) StandDown(done func(error)) {
	m.state.onStandDown()
	var failures []error
	inCalls := 0
	w := &wait{}
	var unwanted []*Call
	for _, c := range m.liveCalls() {
		if c.isUrgentSetUp() {
			unwanted = append(unwanted, c)
			if c.target.Private {
				m.ForgetAlert(c.target) // it ends with its call
			}
			continue
		}
		priority := c.standDown()
		if priority == emergency.Normal {
			continue
		}
		inCalls++
		onDowngraded := func(err error) {
			inCalls--
			failures = append(failures, err)
			m.finishWaits()
		}
		if c.Kind.OnGroup() {
			// In a MESSAGE of its own, the alert ends even if the emergency may not, or has ended already.
			_ = m.CancelAlert(c.target) // there may be none, and a missing permission shows below
		}
		if err := c.Downgrade(priority, !c.Kind.OnGroup(), "", onDowngraded); err != nil {
			onDowngraded(err)
		}
	}
	out, forbidden := m.emergency.StandDown(time.Now(), m.documents.Permissions)
	w.isOver = func() bool { return inCalls == 0 && !m.emergency.Cancelling() }
	w.done = func(cause error) {
		var left error
		if m.ownEmergencyStands() {
			left = cmp.Or(cause, forbidden, errors.New("the server has kept it, or it was raised again"))
		}
		done(cmp.Or(left, errors.Join(failures...)))
	}
	m.waits = append(m.waits, w)
	m.applyEmergency(out, nil)
	for _, c := range unwanted {
		c.Hangup(nil) // only now, or an alert that it carries would go on by MESSAGE
	}
}

// isUrgentSetUp reports a call of ours that is yet to be answered, and would then begin an emergency or a peril.
func (c *Call) isUrgentSetUp() bool {
	urgent := c.wanted != emergency.Normal || c.manager.emergency.Declared(c.target)
	return urgent && c.stage == Calling && !c.Incoming
}

// standDown withdraws what the user has asked of the call, and returns what a re-INVITE has to end, if anything.
func (c *Call) standDown() emergency.Priority {
	states := c.manager.emergency
	wanted := c.wanted
	c.wanted = emergency.Normal
	switch {
	case c.Kind.OnGroup() && states.Began(c.target) && c.stage == Established:
		return emergency.Emergency
	case !c.Kind.OnGroup() && (states.Declared(c.target) || states.Alert(c.target) != emergency.NoAlert):
		return emergency.Emergency
	case wanted == emergency.Peril && states.Priority(c.target) == emergency.Peril:
		return emergency.Peril
	}
	return emergency.Normal
}

// ownEmergencyStands reports whether anything is left that a stand-down is to end.
func (m *Manager) ownEmergencyStands() bool {
	left := m.emergency.Durable()
	return left.Emergency || len(left.Alerts) > 0 || len(left.Groups) > 0
}

// wait is a caller who waits for the emergency states to come to rest, however many attempts that takes.
type wait struct {
	// target is the one whose refusals are the cause of a failure. The zero value stands for any.
	target emergency.Target
	isOver func() bool
	// done gets the last refusal, or nil. It then looks at the states to see how things have ended.
	done    func(cause error)
	refusal error
}

func (m *Manager) noteRefusal(target emergency.Target, err error) {
	for _, w := range m.waits {
		if w.target == target || w.target == (emergency.Target{}) {
			w.refusal = err
		}
	}
}

// finishWaits tells those whose wait is over.
func (m *Manager) finishWaits() {
	for {
		i := slices.IndexFunc(m.waits, func(w *wait) bool { return w.isOver() })
		if i < 0 {
			return
		}
		w := m.waits[i]
		m.waits = slices.Delete(m.waits, i, i+1)
		w.done(w.refusal)
	}
}

// abandonWaits tells everyone who still waits that the client has closed.
func (m *Manager) abandonWaits(cause error) {
	waits := m.waits
	m.waits = nil
	for _, w := range waits {
		w.done(cause)
	}
}

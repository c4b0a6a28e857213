package call

import (
	"slices"

	"github.com/mcvideo/mcvideo/emergency"
)

// wait is a caller who waits for the emergency states to come to rest, however many attempts that takes.
type wait struct {
	// target is the one whose refusals are the cause of a failure. The zero value stands for any.
	target emergency.Target
	// alertOf is the other user whose alert is to end, if that is what the caller waits for.
	alertOf string
	isOver  func() bool
	// done gets cause, and then looks at the states to see how things have ended.
	done func(cause error)
	// cause is the last refusal, unless there is later news.
	cause error
}

func (m *Manager) noteRefusal(target emergency.Target, err error) {
	for _, w := range m.waits {
		if w.target == target || w.target == (emergency.Target{}) {
			w.cause = err
		}
	}
}

// noteEndGivenUp gives a cause to those who wait for the end of a group's emergency, unless a refusal has.
func (m *Manager) noteEndGivenUp(group emergency.Target) {
	for _, w := range m.waits {
		if w.target == group && w.cause == nil {
			w.cause = errNotEnded
		}
	}
}

// noteAlertNews gives their outcome to those who wait for the end of an alert, which has ended or is raised again.
func (m *Manager) noteAlertNews(n emergency.Notice, err error) {
	for _, w := range m.waits {
		if w.alertOf == n.User && n.User != "" && (w.target == n.Target || n.Target.ID == "") {
			w.cause = err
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
		w.done(w.cause)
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

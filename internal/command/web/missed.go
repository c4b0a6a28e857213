package web

import (
	"cmp"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// maxMissed is how many callers are kept. The oldest are dropped.
const maxMissed = 50

// missedCalls keeps the calls that the user neither took nor declined, one entry for each group or caller.
type missedCalls struct {
	unanswered map[*client.Call]client.Priority
	entries    []missedView
}

func (m *missedCalls) note(from client.Event) {
	switch e := from.(type) {
	case client.IncomingCall:
		if m.unanswered == nil {
			m.unanswered = map[*client.Call]client.Priority{}
		}
		m.unanswered[e.Call] = e.Priority
	case client.CallLimitReached:
		m.add(missedView{Kind: e.Kind, Group: e.Group, Peer: e.Peer})
	case client.CallEstablished:
		delete(m.unanswered, e.Call)
		m.forget(cmp.Or(e.Call.Group(), e.Call.Peer()))
	case client.CallEnded:
		priority, unanswered := m.unanswered[e.Call]
		delete(m.unanswered, e.Call)
		if unanswered && e.Reason != client.EndDeclined && e.Reason != client.EndHangup {
			m.add(missedView{Kind: e.Call.Kind(), Group: e.Call.Group(), Peer: e.Call.Peer(), Priority: priority, OffNetwork: e.Call.OffNetwork()})
		}
	}
}

func (m *missedCalls) add(entry missedView) {
	entry.Count = 1
	entry.Time = time.Now()
	for _, earlier := range m.entries {
		if earlier.target() == entry.target() {
			entry.Count += earlier.Count
			entry.Priority = max(entry.Priority, earlier.Priority)
		}
	}
	m.forget(entry.target())
	m.entries = newest(append(m.entries, entry), maxMissed)
}

func (m *missedCalls) forget(target string) {
	m.entries = slices.DeleteFunc(m.entries, func(entry missedView) bool { return entry.target() == target })
}

func (v missedView) target() string { return cmp.Or(v.Group, v.Peer) }

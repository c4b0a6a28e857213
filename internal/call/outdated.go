package call

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
)

// This file stops sending an old request once it would undo something newer.

// sentRequest is a request of the emergency states that has no outcome yet.
type sentRequest struct {
	ticket   emergency.Ticket
	withdraw func()
	at       time.Time // It is taken before the request leaves, so that the request's own response covers it.
}

type sentRequests []sentRequest

func (list *sentRequests) add(ticket emergency.Ticket, withdraw func(), at time.Time) {
	*list = append(*list, sentRequest{ticket, withdraw, at})
}

func (list *sentRequests) remove(ticket emergency.Ticket) {
	*list = slices.DeleteFunc(*list, func(r sentRequest) bool { return r.ticket == ticket })
}

// withdrawOutdated stops the requests that would undo something newer.
func (m *Manager) withdrawOutdated() {
	for _, r := range slices.Clone(m.sent) {
		if m.emergency.Outdated(r.ticket) {
			m.sent.remove(r.ticket)
			r.withdraw()
		}
	}
}

package emergency

import "time"

// awaitedInfos are the INFO requests that the server has announced by warning 149, and not yet sent.
type awaitedInfos struct {
	requests []uint64  // the IDs of the tickets that were answered so, oldest first
	perilDue time.Time // when an imminent peril call that waits for its INFO fails, or zero
}

func (a *awaitedInfos) expect(ticket Ticket) { a.requests = appendBounded(a.requests, ticket.id) }

// take returns the ID of the ticket that the next INFO is about, or 0 if none was announced. An INFO does not
// name its request, so they are matched in order.
func (a *awaitedInfos) take() (id uint64) {
	if len(a.requests) == 0 {
		return 0
	}
	id = a.requests[0]
	a.requests = a.requests[1:]
	return id
}

// Info takes the INFO by which the server says how much of a request it granted (TS 24.281 6.2.8.1.13,
// 6.2.8.3.7).
func (s *State) Info(target Target, in Indications) Output {
	t := s.record(target)
	perilAwaitsInfo := !t.infos.perilDue.IsZero()
	s.updateConditions(t, in.User, func(c *conditions) {
		c.apply(target, in, lapsed)
		// A peril call that the indications have neither ended nor displaced is granted.
		if c.peril.call == CallRequested && (perilAwaitsInfo || in.Peril == True) {
			c.begin(Peril)
			c.peril.moveCall(granted)
		}
	})

	id := t.infos.take()
	aboutEarlierRequest := id != 0 && id != t.delivery.latest
	if t.awaitsAnswerInCall() && in.Alert != Absent && !aboutEarlierRequest {
		s.settleAlertByInfo(t, in)
	}
	return s.finish()
}

// settleAlertByInfo takes an INFO's alert indication as the answer to the pending alert or cancellation.
func (s *State) settleAlertByInfo(t *targetState, in Indications) {
	noAlertStands := in.Alert == False
	if noAlertStands == t.delivery.cancels() {
		s.onRequestAccepted(t, 0)
	} else {
		s.onRequestFailed(t, Outcome{Indications: in})
	}
}

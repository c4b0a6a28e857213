package arbitration

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// Urgency is what the call's priority and the user's state mean for the rank of our transmission.
type Urgency struct {
	// Call is tcmsg.Emergency, tcmsg.ImminentPeril or zero.
	Call tcmsg.Indicator
	// Own says that it is our user who is in danger. That user's transmission takes the highest priority, and has no
	// time limit.
	Own bool
}

// rank decides between requests and transmissions (7.2.1.2): first by the type of call, and then by the priority.
type rank struct {
	callType int // an index of callTypes
	priority uint8
}

var callTypes = [...]tcmsg.Indicator{0, tcmsg.ImminentPeril, tcmsg.Emergency}

// dangerPriority marks the user who is in danger, since in an urgent call everyone's request has the same indicator.
// There no other user asks with it, and the documents do not lower it.
const dangerPriority = math.MaxUint8

// isOfDanger reports the rank of a user who is in danger in an emergency call, which nothing outranks.
func (r rank) isOfDanger() bool {
	return callTypes[r.callType] == tcmsg.Emergency && r.priority == dangerPriority
}

// allowed lowers a user's rank to what the documents allow (7.2.1.2).
func (m *Machine) allowed(user string, r rank) rank {
	if r.callType == 0 || r.priority != dangerPriority {
		r.priority = min(r.priority, m.config.MaxPriority(user))
	}
	return r
}

func callTypeOf(indicator tcmsg.Indicator) (highest int) {
	for i, bit := range callTypes {
		if indicator.Has(bit) {
			highest = i
		}
	}
	return highest
}

func (r rank) compare(other rank) int {
	return cmp.Or(cmp.Compare(r.callType, other.callType), cmp.Compare(r.priority, other.priority))
}

// compareTransmissions is the one order in which all devices see the transmissions, whose SSRCs break a tie.
func compareTransmissions(a, b transmission) int {
	return cmp.Or(a.rank.compare(b.rank), cmp.Compare(a.VideoSSRC, b.VideoSSRC))
}

// SetUrgency ranks our request or transmission again. The others hear of a change at the next Wake, which is then due.
func (m *Machine) SetUrgency(now time.Time, urgency Urgency) {
	declared := callTypeOf(urgency.Call) > callTypeOf(m.urgency.Call) || (urgency.Own && !m.urgency.Own)
	if declared && m.state.permitted() {
		m.expectMembers(now) // a declaration brings back those who had left the call; only these two show here
		m.announceAt = now
	}
	m.urgency = urgency
	if r := m.ownRank(); r != m.own.rank {
		m.own.rank = r
		m.announceAt = now
	}
}

// ownRank does not raise a transmission for another user's emergency, which must be able to pre-empt it.
func (m *Machine) ownRank() rank {
	r := rank{callTypeOf(m.urgency.Call), m.priority}
	if m.urgency.Own {
		return m.allowed(m.config.User, rank{r.callType, dangerPriority})
	}
	if m.state.permitted() {
		r.callType = min(r.callType, m.own.rank.callType)
	}
	if r.callType > 0 {
		r.priority = min(r.priority, dangerPriority-1)
	}
	return m.allowed(m.config.User, r)
}

// limitWith returns how many of some transmissions may go on at once. Only users in danger pass MaxTransmitters.
func (m *Machine) limitWith(transmissions []transmission) int {
	inDanger := 0
	for _, t := range transmissions {
		if t.rank.isOfDanger() {
			inDanger++
		}
	}
	return max(m.config.MaxTransmitters, min(inDanger, m.config.MaxInDanger))
}

// judge reports whether a request can be granted, and whom it then pre-empts, the lowest first (7.2.1.2).
// Those are several if the list is over the limit.
func (m *Machine) judge(request transmission) (victims []transmission, ok bool) {
	var present []transmission
	for _, e := range m.list.entries {
		if e.VideoSSRC != request.VideoSSRC && !request.follows(e.transmission) {
			present = append(present, e.transmission)
		}
	}
	if m.state.permitted() {
		present = append(present, m.own)
	}
	excess := len(present) + 1 - m.limitWith(append(present, request))
	if excess <= 0 {
		return nil, true
	}
	slices.SortFunc(present, compareTransmissions)
	if present[excess-1].rank.compare(request.rank) >= 0 {
		return nil, false
	}
	return present[:excess], true
}

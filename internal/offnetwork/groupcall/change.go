package groupcall

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// Priority is a group call's type. The more urgent is the greater.
type Priority uint8

// The priorities.
const (
	Basic Priority = iota
	Peril
	Emergency
)

// PriorityOf returns the priority of a call type, and false for one that is no group call's.
func PriorityOf(t monp.CallType) (Priority, bool) {
	for p := range Emergency + 1 {
		if p.callType() == t {
			return p, true
		}
	}
	return Basic, false
}

func (p Priority) callType() monp.CallType {
	return [...]monp.CallType{monp.BasicGroupCall, monp.ImminentPerilGroupCall, monp.EmergencyGroupCall}[p]
}

func (p Priority) input() input { return [...]input{toBasic, toPeril, toEmergency}[p] }

// declaring returns the input for a priority that our user gives the call.
func declaring(p Priority) input {
	if p == Emergency {
		return userDeclares
	}
	return p.input()
}

// stamp is a time as the messages have it: seconds since 1970, in 40 bits (17.2.14, 17.2.15).
type stamp int64

const stampRange = 1 << 40

func stampOf(t time.Time) stamp { return stamp(max(t.Unix(), 0)) % stampRange }
func (s stamp) time() time.Time { return time.Unix(int64(s), 0).UTC() }
func (s stamp) next() stamp     { return (s + 1) % stampRange }

// after compares as serial numbers do (RFC 1982), so that there is no last time, which no change could follow.
func (s stamp) after(other stamp) bool {
	ahead := (s - other + stampRange) % stampRange
	if ahead == stampRange/2 {
		return s > other
	}
	return ahead > 0 && ahead < stampRange/2
}

// change is a change of a call's type (9.3.3.2). One to an emergency or an imminent peril is a declaration.
type change struct {
	priority Priority
	at       stamp
	by       string
}

// replaces reports whether c, announced for the same call, takes the place of the stored change (9.3.3.4.7.2). The
// text leaves changes of the same second apart; here the priority decides, and then the user.
func (c change) replaces(stored change) bool {
	switch {
	case c.by == stored.by && c.at != stored.at:
		return c.at.after(stored.at)
	case c.priority != stored.priority:
		return c.priority > stored.priority
	case c.at != stored.at:
		return c.at.after(stored.at)
	}
	return c.by > stored.by
}

// ending returns the earliest change that ends a declaration, so that it ends no later one.
func (c change) ending(by string) change { return change{priority: Basic, at: c.at.next(), by: by} }

// maxHistory bounds the declarations that are remembered.
const maxHistory = 64

// history is the latest declarations that have been heard or made, oldest first.
type history []declaration

type declaration struct {
	change
	endedBy string // "" unless it is known to be over
	isOwn   bool   // this device has made it, and has not just heard it in the user's name
}

func (h history) index(c change) int {
	return slices.IndexFunc(h, func(d declaration) bool { return d.change == c })
}

func (h history) has(c change) bool      { return h.index(c) >= 0 }
func (h history) hasEnded(c change) bool { return h.endedBy(c) != "" }

func (h history) endedBy(c change) string {
	if i := h.index(c); i >= 0 {
		return h[i].endedBy
	}
	return ""
}

// add remembers a change, if it is a declaration.
func (h *history) add(c change) {
	if c.priority == Basic || h.has(c) {
		return
	}
	if len(*h) == maxHistory {
		*h = slices.Delete(*h, 0, 1)
	}
	*h = append(*h, declaration{change: c})
}

// end notes that a user has ended a declaration.
func (h *history) end(c change, by string) {
	h.add(c)
	(*h)[h.index(c)].endedBy = by
}

// markOwn notes that this device has made a declaration, and reports whether that was known.
func (h *history) markOwn(c change) (wasOwn bool) {
	h.add(c)
	d := &(*h)[h.index(c)]
	wasOwn = d.isOwn
	d.isOwn = true
	return wasOwn
}

// withdraw notes that a user has ended all of that user's own.
func (h history) withdraw(user string) {
	for i := range h {
		if h[i].by == user {
			h[i].endedBy = user
		}
	}
}

package alert

import (
	"net/netip"
	"time"
)

// Nothing shows whether an alert is real, so this file shares out the list, the user's attention and the link. An
// alert that is listed is never pushed out, and one that is passed over is repeated by its sender. An alert's end
// needs no ration, since it takes an admitted alert to have one.

// Source is where a message has come from.
type Source struct {
	Addr netip.Addr
	// Acquainted says that the alert's user is one whom the device knows of. Those have an allowance of their own,
	// which no flood of invented names uses up.
	Acquainted bool
}

// limit is how much one address gets, and how much all do, within one allowance.
type limit struct{ each, all int }

// The list's limit holds at any time, and the others for each second. Our acknowledgements must stay well under what
// other devices read from one address, or a flood would make them drop our own alert.
var (
	listLimit  = limit{each: 16, all: 512}
	alertLimit = limit{each: 4, all: 32}
	moveLimit  = limit{each: 4, all: 32}
	ackLimit   = limit{each: 8, all: 16}
	// spareAckLimit is the part of that for what can do without: a repeated cancellation, or an alert that we have
	// acknowledged lately. Else the same alerts would come too late in every round.
	spareAckLimit = limit{each: 3, all: 8}
)

// floodNoticePause is the least time between two notices of a flood.
const floodNoticePause = time.Minute

// allowance is what acquaintances or strangers have had in the present second.
type allowance struct{ alerts, moves, acks ration }

func (m *Machine) allowanceOf(from Source) *allowance {
	if from.Acquainted {
		return &m.acquaintances
	}
	return &m.strangers
}

// ration counts what has been given out in one second.
type ration struct {
	since time.Time
	given []netip.Addr
}

// take counts one more for an address, if that is within the limit.
func (r *ration) take(now time.Time, addr netip.Addr, l limit) bool {
	if now.Sub(r.since) >= time.Second {
		r.since = now
		r.given = r.given[:0]
	}
	if !l.hasRoom(r.given, addr) {
		return false
	}
	r.given = append(r.given, addr)
	return true
}

// hasRoom reports whether an address may have one more, after those that are given.
func (l limit) hasRoom(given []netip.Addr, addr netip.Addr) bool {
	own := 0
	for _, other := range given {
		if other == addr {
			own++
		}
	}
	return own < l.each && len(given) < l.all
}

// admits reports whether a new alert may be listed and told now, and counts it if so.
func (m *Machine) admits(now time.Time, from Source) bool {
	var listed []netip.Addr
	for _, a := range m.others {
		if a.source.Acquainted == from.Acquainted {
			listed = append(listed, a.source.Addr)
		}
	}
	return listLimit.hasRoom(listed, from.Addr) && m.allowanceOf(from).alerts.take(now, from.Addr, alertLimit)
}

func (m *Machine) tellFlood(now time.Time) {
	if now.Sub(m.floodTold) >= floodNoticePause {
		m.floodTold = now
		m.notify(Flooded, Alert{}, "")
	}
}

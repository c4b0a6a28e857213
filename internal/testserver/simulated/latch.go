package simulated

import (
	"net/netip"
	"sync"
	"time"
)

// rebindAfter is how long a client behind a NAT must have been quiet before another address may stand for it.
const rebindAfter = 2 * time.Second

// latch finds out where a client really is (RFC 7362). The address in its description always counts, and once
// that has been heard from, no other does. Until then the source of the first packet is taken for its NAT's.
type latch struct {
	mu        sync.Mutex
	described netip.AddrPort
	heard     netip.AddrPort
	heardAt   time.Time
}

func (l *latch) expect(described netip.AddrPort) {
	l.mu.Lock()
	defer l.mu.Unlock()
	moved := l.described.IsValid() && l.described != described
	// A packet from another port of the described host has passed no NAT. It is left over from the last
	// call that had our port.
	stray := l.heard != described && l.heard.Addr() == described.Addr()
	if moved || stray {
		l.heard = netip.AddrPort{}
	}
	l.described = described
}

// admit reports whether a packet is the client's, and whether it shows the client at a new address.
func (l *latch) admit(from netip.AddrPort) (admitted, moved bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	moved = from != l.heard
	if from != l.described {
		now := time.Now()
		latched := l.heard.IsValid() && (l.heard == l.described || now.Sub(l.heardAt) < rebindAfter)
		if moved && latched {
			return false, false
		}
		l.heardAt = now
	}
	l.heard = from
	return true, moved
}

func (l *latch) addr() netip.AddrPort {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.heard.IsValid() {
		return l.heard
	}
	return l.described
}

// confirmed reports whether the client has been heard from, so that what we send can be expected to arrive.
func (l *latch) confirmed() bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.heard.IsValid()
}

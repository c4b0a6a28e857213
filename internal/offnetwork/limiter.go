package offnetwork

import (
	"net/netip"
	"sync"
	"time"
)

// The datagrams that are read in a second. A member of a few groups sends less than ten.
const (
	maxFromOneSource = 64
	maxFromAll       = 2048
)

// limiter keeps a flood off the loop, and one device's flood from shutting out the others. It is safe for concurrent use.
type limiter struct {
	mu       sync.Mutex
	since    time.Time
	total    int
	bySource map[netip.Addr]int
}

func (l *limiter) admits(now time.Time, source netip.Addr) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if now.Sub(l.since) >= time.Second {
		l.since = now
		l.total = 0
		l.bySource = map[netip.Addr]int{}
	}
	if l.total == maxFromAll || l.bySource[source] == maxFromOneSource {
		return false
	}
	l.total++
	l.bySource[source]++
	return true
}

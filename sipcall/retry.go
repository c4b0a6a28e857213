package sipcall

import (
	"errors"
	"maps"
	"net/netip"
	"slices"
	"time"
)

// isTemporary reports a refusal that tells of trouble in a server, and leaves as it was the registration,
// subscription or session that the request would have refreshed.
func isTemporary(err error) bool {
	return slices.Contains([]int{408, 500, 502, 503, 504}, statusOf(err))
}

// retryAfter returns how long a refusal asks us to stay away (RFC 3261 20.33), or 0.
func retryAfter(err error) time.Duration {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return min(refusal.RetryAfter, maxRetryAfter)
	}
	return 0
}

// retryPause is the pause after a failure that has had so many in a row before it.
func retryPause(earlierFailures int) time.Duration {
	return min(firstBackoff<<min(earlierFailures, 12), maxRetryAfter)
}

// absences says until when each of the server's addresses has asked us to stay away (TS 24.229 5.1.1.2.1).
type absences map[netip.AddrPort]time.Time

func (ab *absences) note(addr netip.AddrPort, wait time.Duration) {
	now := time.Now()
	maps.DeleteFunc(*ab, func(_ netip.AddrPort, until time.Time) bool { return !until.After(now) })
	if wait == 0 {
		return
	}
	if *ab == nil {
		*ab = absences{}
	}
	(*ab)[addr] = now.Add(wait)
}

// soonest returns the index of the address, from that index on, that may be tried first, and the wait for it.
func (ab *absences) soonest(addrs []netip.AddrPort, from int) (index int, wait time.Duration) {
	index = from
	for i := from; i < len(addrs); i++ {
		if left := max(time.Until((*ab)[addrs[i]]), 0); i == from || left < wait {
			index, wait = i, left
		}
	}
	return index, wait
}

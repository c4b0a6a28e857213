// Package deadline compares deadlines, of which the zero time is one that never comes.
package deadline

import "time"

// Reached reports whether a deadline is set and has come.
func Reached(deadline, now time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }

// Earlier returns the deadline that comes first.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || Reached(b, a) {
		return b
	}
	return a
}

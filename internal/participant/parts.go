// Package participant holds the small parts that the transmission and reception machines both need.
package participant

import (
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// TS 24.581 gives the timers and counters no default.
const (
	defaultInterval = time.Second
	defaultSends    = 3
)

// Retry is a timer and its counter, such as T100 and C100. The zero Retry is stopped.
type Retry struct {
	Due      time.Time
	interval time.Duration
	left     int
}

// Start returns the timer for a message that has just been sent for the first time.
func Start(now time.Time, interval time.Duration, sends int) Retry {
	interval = Positive(interval, defaultInterval)
	return Retry{Due: now.Add(interval), interval: interval, left: Positive(sends, defaultSends) - 1}
}

// Again restarts the timer for one more send, or reports that the counter has run out.
func (r *Retry) Again(now time.Time) bool {
	if r.left == 0 {
		return false
	}
	r.left--
	r.Due = now.Add(r.interval)
	return true
}

// Positive returns a setting, or its default if it is zero or less.
func Positive[T int | time.Duration](setting, fallback T) T {
	if setting > 0 {
		return setting
	}
	return fallback
}

// Reached reports whether a deadline is set and has come.
func Reached(deadline, now time.Time) bool { return !deadline.IsZero() && !now.Before(deadline) }

// Earlier returns the earlier of two deadlines, of which a zero one never comes.
func Earlier(a, b time.Time) time.Time {
	if a.IsZero() || Reached(b, a) {
		return b
	}
	return a
}

// Remember adds v to a list of at most limit values, from which the oldest drops. It reports whether v is new.
func Remember[T comparable](list *[]T, v T, limit int) bool {
	if slices.Contains(*list, v) {
		return false
	}
	if len(*list) >= limit {
		*list = slices.Delete(*list, 0, 1)
	}
	*list = append(*list, v)
	return true
}

// Call is what a machine knows of its call that shapes the messages it sends.
type Call struct {
	Indicator   tcmsg.Indicator
	MaxPriority uint8

	beganNormal, heardBroadcast, videoSSRCAs24 bool
}

// Establish records how the call began.
func (c *Call) Establish(maxPriority uint8) {
	c.MaxPriority = maxPriority
	c.beganNormal = c.Indicator.Has(tcmsg.Normal) || c.Indicator == 0
}

// Hear learns from a message of the server's.
func (c *Call) Hear(m tcmsg.Message) {
	c.videoSSRCAs24 = c.videoSSRCAs24 || m.VideoSSRCAs24
	c.heardBroadcast = c.heardBroadcast || m.Indicator.Has(tcmsg.Broadcast)
}

// Spell gives m's Video SSRC the field ID that the server uses.
func (c *Call) Spell(m tcmsg.Message) tcmsg.Message {
	m.VideoSSRCAs24 = c.videoSSRCAs24 && m.VideoSSRC.Present
	return m
}

// Priority caps a wish at the negotiated priority. Normal priority, zero, is not sent.
func (c *Call) Priority(wish uint8) tcmsg.Optional[uint8] {
	priority := min(wish, c.MaxPriority)
	return tcmsg.Optional[uint8]{Value: priority, Present: priority > 0}
}

// EndIndicator is the indicator of an End Request, which has one only in a broadcast that began as a normal
// call (TS 24.581 6.2.5.5.3).
func (c *Call) EndIndicator() tcmsg.Indicator {
	if c.beganNormal && (c.heardBroadcast || c.Indicator.Has(tcmsg.Broadcast)) {
		return tcmsg.Normal
	}
	return 0
}

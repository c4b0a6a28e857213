package groupcall

import (
	"cmp"
	"time"
)

const (
	// refreshInterval is that of our calls (9.3.2.4.3.1), and the longest that is taken from another's.
	refreshInterval = 10 * time.Second
	// minRefreshInterval is the shortest, so that no announcement makes the group flood its link.
	minRefreshInterval = time.Second
	// maxProbeDelay bounds the wait before a probe is answered (9.3.2.4.1.1.2).
	maxProbeDelay = time.Second / 12
	// correctionGap is the least time between two answers to announcements of a priority that has ended.
	correctionGap = time.Second
)

// Config is a machine's settings. User, Group and Random are required, and every other zero value takes the default
// of TS 24.281 B.3.1 or C.2.1.
type Config struct {
	User, Group string
	// Random returns a number that is uniform in [0, 1).
	Random func() float64

	// TFG1 is how long a probe waits for an announcement. Default: 150 ms.
	TFG1 time.Duration
	// TFG3 is the time between probes. Default: 40 ms.
	TFG3 time.Duration
	// TFG4 is how long a call rings. Default: 30 s, and at most 60 s.
	TFG4 time.Duration
	// TFG5 is how long a call that the user has left is ignored after its last announcement. Default: 30 s.
	TFG5 time.Duration
	// TFG11 is the time between the messages that begin or end an emergency, and TFG12 an imminent peril. Default: 1 s.
	TFG11, TFG12 time.Duration
	// CFG11 and CFG12 are how many of those are sent. Default: 5.
	CFG11, CFG12 int

	// MaxDuration bounds a basic call (TFG6), EmergencyTimeout an emergency (TFG13), and PerilTimeout an imminent peril
	// (TFG14). Default: no bound.
	MaxDuration, EmergencyTimeout, PerilTimeout time.Duration
}

func (c Config) withDefaults() Config {
	c.TFG1 = cmp.Or(c.TFG1, 150*time.Millisecond)
	c.TFG3 = cmp.Or(c.TFG3, 40*time.Millisecond)
	c.TFG4 = min(cmp.Or(c.TFG4, 30*time.Second), time.Minute)
	c.TFG5 = cmp.Or(c.TFG5, 30*time.Second)
	c.TFG11 = cmp.Or(c.TFG11, time.Second)
	c.TFG12 = cmp.Or(c.TFG12, time.Second)
	c.CFG11 = cmp.Or(c.CFG11, 5)
	c.CFG12 = cmp.Or(c.CFG12, 5)
	return c
}

// repetition returns how often, and how far apart, the beginning or the end of a priority is sent.
func (c Config) repetition(p Priority) (times int, gap time.Duration) {
	if p == Emergency {
		return c.CFG11, c.TFG11
	}
	return c.CFG12, c.TFG12
}

// timeout returns how long a priority lasts, or zero if there is no bound.
func (c Config) timeout(p Priority) time.Duration {
	return [...]time.Duration{Peril: c.PerilTimeout, Emergency: c.EmergencyTimeout}[p]
}

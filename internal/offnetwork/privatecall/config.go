package privatecall

import (
	"cmp"
	"time"
)

// MaxSilence is how long a call goes on with no packet from the peer. MONP cannot ask whether a call still stands, so
// this is RTP's circuit breaker: three report intervals of 5 s (RFC 8083 4.1).
const MaxSilence = 15 * time.Second

// Config has the timers of TS 24.281 B.3.2 and the counters of C.2.2. Zero is the default.
type Config struct {
	// TFP1, TFP3 and TFP4 space the copies of a set-up request, a release and an accept. Default: 40 ms.
	TFP1, TFP3, TFP4 time.Duration
	// CFP1, CFP3 and CFP4 are how often each of those is sent. Default: 3.
	CFP1, CFP3, CFP4 int
	// TFP2 is how long the called user has to answer. Default: 30 s.
	TFP2 time.Duration
	// TFP5 is the call's maximum duration, for which the specification has no default. Ours is an hour.
	TFP5 time.Duration
	// TFP7 is how long the messages of a call that has ended are still recognised. Default: 1 s.
	TFP7 time.Duration
}

// WithDefaults fills in what is zero.
func (c Config) WithDefaults() Config {
	const spacing, copies = 40 * time.Millisecond, 3
	return Config{
		TFP1: cmp.Or(c.TFP1, spacing), TFP3: cmp.Or(c.TFP3, spacing), TFP4: cmp.Or(c.TFP4, spacing),
		CFP1: cmp.Or(c.CFP1, copies), CFP3: cmp.Or(c.CFP3, copies), CFP4: cmp.Or(c.CFP4, copies),
		TFP2: cmp.Or(c.TFP2, 30*time.Second), TFP5: cmp.Or(c.TFP5, time.Hour), TFP7: cmp.Or(c.TFP7, time.Second),
	}
}

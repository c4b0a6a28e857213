// Package arbitration is transmission control with no server (TS 24.581 7), as a pure machine: each method takes the
// time and an input, and returns what to send and what to tell.
//
// The clause assumes that everyone hears everything. Two rules make it hold with loss, partitions and devices that
// vanish. Whoever transmits announces that, with its rank, every second. And whoever hears as many announcements of
// higher rank as the call allows transmitters, stops.
//
// Each request has SSRCs of its own, which tell the messages about it from late ones about an earlier request.
// Permission comes only while the user has a request open.
package arbitration

import (
	"math"
	"time"
)

// Config sets up a Machine. A timer, counter or limit that is zero or less takes its default.
type Config struct {
	// User is our MCVideo ID, and SSRC ours in the header of control messages.
	User string
	SSRC uint32
	// Random gives the SSRCs of each transmission.
	Random func() uint32

	// Private and Broadcast are the kind of call, which is otherwise a group call.
	Private, Broadcast bool
	// ReceiveOnly has each request of the user's refused here, as in another's broadcast.
	ReceiveOnly bool
	// SelfArbitration has each device decide on its own transmission (7.1).
	SelfArbitration bool
	// MaxTransmitters is how many may transmit at once. Default 1, and at most 32.
	MaxTransmitters int
	// MaxInDanger is how many users in danger may transmit at once, if that is more. They "transmit anyway" (7.1).
	MaxInDanger int
	// MaxPriority returns the highest priority that the documents allow a user (7.2.1.2). Default: any.
	MaxPriority func(user string) uint8

	// T201 is the wait for an answer to a Transmission Request, and C201 how often that is sent. Defaults 40 ms and 3.
	T201 time.Duration
	C201 int
	// T203 is the silence after which a transmitter counts as lost. Default 4 s.
	T203 time.Duration
	// T205 and C205 repeat a Transmission Granted. Defaults 80 ms and 4.
	T205 time.Duration
	C205 int
	// T206 and T207 together are how long a transmission may last. By default there is no T206, and so no limit:
	// the 27 s of 11.1.2 suit speech, and not a camera. T207's default is 3 s.
	T206, T207 time.Duration
	// T208 and C208 repeat a Transmission Arbitration Release. Defaults 3 s and 4.
	T208 time.Duration
	C208 int
	// T230 is the silence after which the call is reported as inactive. Default 600 s.
	T230 time.Duration
}

const (
	// maxListed bounds the transmitter list.
	maxListed = 32
	// An ended transmission is remembered for lateWindow. The list and that memory together hold maxKnown at most,
	// which also bounds how many streams can come and go in that time.
	lateWindow = time.Second
	maxKnown   = 2 * maxListed
	// maxRounds bounds how long a request waits for others to settle theirs, in runs of C201 times T201.
	maxRounds = 8
	// maxRequests is how many of the others' requests are taken in a second, so that a flood draws no flood of answers.
	// One who is not answered decides for itself.
	maxRequests = 100
)

func (c Config) withDefaults() Config {
	c.MaxTransmitters = min(positive(c.MaxTransmitters, 1), maxListed)
	if c.MaxPriority == nil {
		c.MaxPriority = func(string) uint8 { return math.MaxUint8 }
	}
	c.T201 = positive(c.T201, 40*time.Millisecond)
	c.T203 = positive(c.T203, 4*time.Second)
	c.T205 = positive(c.T205, 80*time.Millisecond)
	c.T207 = positive(c.T207, 3*time.Second)
	c.T208 = positive(c.T208, 3*time.Second)
	c.T230 = positive(c.T230, 600*time.Second)
	c.C201 = positive(c.C201, 3)
	c.C205 = positive(c.C205, 4)
	c.C208 = positive(c.C208, 4)
	return c
}

// timeLimit returns how long a transmission may last, or zero for no limit.
func (c Config) timeLimit() time.Duration {
	if c.T206 <= 0 {
		return 0
	}
	return c.T206 + c.T207
}

// announceInterval lets three announcements in a row be lost before T203 expires.
func (c Config) announceInterval() time.Duration {
	return max(min(time.Second, c.T203/4), time.Millisecond)
}

func positive[T int | time.Duration](value, fallback T) T {
	if value > 0 {
		return value
	}
	return fallback
}

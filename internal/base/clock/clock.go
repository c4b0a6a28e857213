// Package clock keeps the time of day by which keys and certificates are judged. A device's own clock may be
// wrong by minutes or by decades, so the time is taken from servers, each as far as it can be trusted.
package clock

import (
	"slices"
	"sync"
	"time"
)

const (
	// precision is how far a server's time may be from ours before ours is corrected. It comes in whole seconds.
	precision = 2 * time.Second
	// tolerance is how far two clocks may differ and still agree. It is well within what a key message allows.
	tolerance = time.Minute
)

// Source is where a time comes from. A later one is trusted more.
type Source int

// The sources.
const (
	Unverified Source = iota // a response in the clear, which anyone on the path could have written
	Server                   // a response over TLS
	KMS                      // the key management server, over TLS
)

// Clock is safe for concurrent use.
type Clock struct {
	device  func() time.Time
	elapsed func() time.Duration // since the start; setting the device's clock does not move it

	mu        sync.Mutex
	onObserve func(moved bool)
	source    Source // of trusted
	// Each of these is when the clock started by some account, or zero.
	trusted time.Time // the most trusted source's
	hint    time.Time // the last of any lesser source
	floor   time.Time // the earliest possible, by what the KMS said in an earlier run
}

// New returns a clock that follows the device's until it has an authenticated time.
func New() *Clock {
	started, slept := time.Now(), suspended()
	return &Clock{
		device:    func() time.Time { return time.Now().Round(0) },
		elapsed:   func() time.Duration { return time.Since(started) + (suspended() - slept).Round(time.Second) },
		onObserve: func(bool) {},
	}
}

// Agree reports whether two times are close enough to be the same for a key message.
func Agree(a, b time.Time) bool { return a.Sub(b).Abs() <= tolerance }

// OnObserve sets what is called, from any goroutine, after each observation. moved says that the
// candidates have changed.
func (c *Clock) OnObserve(f func(moved bool)) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.onObserve = f
}

// Now returns the trusted time: the authenticated one, or else the device's. An unverified time never moves it.
func (c *Clock) Now() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.now()
}

func (c *Clock) now() time.Time {
	now := c.reading()
	if floor := c.read(c.floor); c.source != KMS && floor.After(now) {
		return floor
	}
	return now
}

// Reading is Now without the floor. That only says what has passed, so it cannot show that a message is recent.
func (c *Clock) Reading() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.reading()
}

func (c *Clock) reading() time.Time {
	if c.source == Unverified {
		return c.device()
	}
	return c.read(c.trusted)
}

// Device returns the time by the device's own clock.
func (c *Clock) Device() time.Time { return c.device() }

// InDoubt reports whether the sources disagree, or the time is known only to be past the floor.
func (c *Clock) InDoubt() bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.restsOnFloor() || len(c.candidates()) > 1
}

func (c *Clock) restsOnFloor() bool { return c.now().Sub(c.reading()) > precision }

// read returns the time by one account, or the zero time if there is no such account.
func (c *Clock) read(start time.Time) time.Time {
	if start.IsZero() {
		return start
	}
	return start.Add(c.elapsed())
}

// Observe takes the time in a response that has just come, roundTrip after its request was sent.
func (c *Clock) Observe(source Source, date time.Time, roundTrip time.Duration) {
	c.mu.Lock()
	before := c.candidates()
	c.observe(source, date, roundTrip)
	moved := !slices.EqualFunc(before, c.candidates(), Agree)
	onObserve := c.onObserve
	c.mu.Unlock()
	onObserve(moved)
}

func (c *Clock) observe(source Source, date time.Time, roundTrip time.Duration) {
	// The response was written at some moment of the round trip, so it only bounds the time.
	now := c.now()
	if now.Before(date.Add(-precision)) || now.After(date.Add(roundTrip+precision)) {
		now = date.Add(time.Second / 2)
	}
	start := now.Add(-c.elapsed())
	if source == Unverified || source < c.source {
		c.hint = start
		return
	}
	c.source = source
	c.trusted = start
}

// Candidates lists the times that the server's clock may show, the likeliest first. Some may be forged, so they
// serve only to date our own key messages, which the server checks.
func (c *Clock) Candidates() []time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.candidates()
}

func (c *Clock) candidates() (distinct []time.Time) {
	now, hint := c.now(), c.read(c.hint)
	all := []time.Time{now, hint}
	switch {
	case c.source == Server:
		all = append(all, c.device())
	case c.source == Unverified && (c.restsOnFloor() || !Agree(now, hint)):
		all = []time.Time{hint, now}
	}
	for _, t := range all {
		if !t.IsZero() && !slices.ContainsFunc(distinct, func(other time.Time) bool { return Agree(t, other) }) {
			distinct = append(distinct, t)
		}
	}
	return distinct
}

// DeviceError returns how far the device's clock is ahead of the likeliest time, or 0 if they agree.
func (c *Clock) DeviceError() time.Duration {
	likeliest, device := c.Candidates()[0], c.device()
	if Agree(likeliest, device) {
		return 0
	}
	return device.Sub(likeliest)
}

// Passed returns the latest time that is known to have passed, by an authenticated source. It may be zero.
func (c *Clock) Passed() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.source == Unverified {
		return c.read(c.floor)
	}
	return c.now()
}

// Floor returns the time by the KMS, to be stored for [Clock.SetFloor]. It is zero if the KMS has never given one.
func (c *Clock) Floor() time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	if c.source == KMS {
		return c.read(c.trusted)
	}
	return c.read(c.floor)
}

// SetFloor gives the time by the KMS in an earlier run. Only the KMS can set the clock back before it.
func (c *Clock) SetFloor(floor time.Time) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.floor = floor.Add(-c.elapsed())
}

// CertificateTime returns the time at which to verify certificates that are not valid by the device's clock. Until
// there is an authenticated time, their issuer's signature is the evidence that the day of issue has come. That
// only ever moves the time forward, so it accepts no certificate that we know to have expired.
func (c *Clock) CertificateTime(issued time.Time) time.Time {
	c.mu.Lock()
	defer c.mu.Unlock()
	now := c.now()
	if c.source == Unverified && issued.After(now) {
		return issued
	}
	return now
}

// OnDate is Observe for the Date header of a SIP or HTTP response.
func (c *Clock) OnDate(date time.Time, roundTrip time.Duration, overTLS bool) {
	source := Unverified
	if overTLS {
		source = Server
	}
	c.Observe(source, date, roundTrip)
}

package congestion

import (
	"cmp"
	"slices"
	"time"
)

const (
	// maxReceivers is how many receivers are followed.
	maxReceivers = 32
	// forgetAfter is the silence after which a receiver is taken to have left, and its limit with it.
	// Its own estimate lapses after the same time, unless it is repeated.
	forgetAfter = 20 * time.Second
	// laggingShare is the share of the rate under which a receiver cannot follow the stream.
	laggingShare = 0.5
)

// controller follows each receiver apart, and sends at the rate of the best. Our own link is on the way to all of
// them, so it bounds the best one too, while one viewer's narrow link holds back nobody else.
type controller struct {
	minRate   float64
	sent      history
	socket    socket
	receivers []receiver
	inGroup   bool
	best      State // of the receivers that still report; in a multicast group, the middle one's

	heardAt    time.Duration // the sending time at which a receiver last confirmed a new packet
	stallAfter time.Duration // the silence that makes a stall, or zero while no report is expected
	quietAfter time.Duration // the silence that slows the encoder
	quietRate  float64       // what it is slowed to
	heldFrom   time.Duration // the sending time at which packets last began to be held
	heldAt     time.Duration // and at which they last were
	alarm      float64       // the least rate of delivery that a viewer's NACKs have shown, or zero
	flooding   bool          // and they were still coming at the last feedback
	doubtUntil time.Duration // the sending time before which no flood gives the alarm
}

// New returns a controller that goes by delay and loss, and never estimates less than minRate.
func New(minRate float64) Controller {
	return &controller{minRate: minRate, socket: socket{estimate: estimate{floor: minRate}}}
}

// NewForGroup is New for a multicast group. There many viewers report on one link, and the best of so many estimates is
// nearly always too high. So it goes by the middle one, which a few viewers with narrow links do not move either.
func NewForGroup(minRate float64) Controller {
	return &controller{minRate: minRate, socket: socket{estimate: estimate{floor: minRate}}, inGroup: true}
}

func (c *controller) OnSent(now time.Time, sequence uint16, size int) {
	c.sent.add(now, sequence, size)
	if len(c.receivers) > 0 && c.sent.active-c.heardAt > max(forgetAfter, 2*c.stallAfter) {
		c.receivers = c.receivers[:0]
		c.best = State{}
	}
}

func (c *controller) OnResent(size int) { c.sent.resent += int64(size) }

func (c *controller) OnSocket(now time.Time, state SocketState) {
	wasOut := c.socket.observe(now, state, c.sent.bytes+c.sent.resent)
	if wasOut {
		for i := range c.receivers {
			c.receivers[i].interrupted = true
		}
	}
}

func (c *controller) OnReport(now time.Time, report Report) {
	r := c.receiver(report.From)
	if r == nil {
		return
	}
	before := r.last
	r.onReport(now, report, &c.sent)
	c.judgeFloods(now, r, before)
	c.choose()
}

func (c *controller) OnArrivals(now time.Time, arrivals Arrivals) {
	r := c.receiver(arrivals.From)
	if r == nil {
		return
	}
	before := r.last
	r.onArrivals(now, arrivals, &c.sent)
	c.judgeFloods(now, r, before)
	c.choose()
}

func (c *controller) OnEstimate(from uint32, rate float64) {
	r := c.receiver(from)
	if r == nil {
		return
	}
	r.ownEstimate = max(rate, c.minRate)
	r.estimatedAt = c.sent.active
	if !r.started {
		r.heardAt = c.sent.active // it may send nothing else
	}
	c.choose()
}

func (c *controller) OnBye(from uint32) {
	c.receivers = slices.DeleteFunc(c.receivers, func(r receiver) bool { return r.ssrc == from })
	c.choose()
}

func (c *controller) Lagging(from uint32) bool {
	for i := range c.receivers {
		if r := &c.receivers[i]; r.ssrc == from {
			state := r.state()
			if !r.hasRate() {
				return r.requests.lagging(&c.sent)
			}
			// The best estimate stays at the stream's peak, which may be long past.
			return state.Limited && state.Rate < laggingShare*min(c.best.Rate, firstHeadroom*c.sent.recentRate())
		}
	}
	return false
}

func (c *controller) State() State {
	state := c.best
	if local := &c.socket.estimate; local.limited() && (!state.Limited || local.rate < state.Rate) {
		state.Rate = local.rate
		state.Pace = local.rate
		state.Limited = true
	}
	state.Stalled = c.stalled()
	state.Caution, state.Overflowing = c.caution()
	return state
}

func (c *controller) stalled() bool {
	silent := c.stallAfter > 0 && c.sent.active-c.heardAt > c.stallAfter
	return silent || c.socket.fullFor > minStall
}

// receiver finds or adds a receiver, or returns nil if there is no room. A new one begins at the present estimate,
// which it has no cause to doubt.
func (c *controller) receiver(ssrc uint32) *receiver {
	for i := range c.receivers {
		if c.receivers[i].ssrc == ssrc {
			return &c.receivers[i]
		}
	}
	if len(c.receivers) == maxReceivers {
		spare := c.spare()
		if spare < 0 {
			return nil
		}
		c.receivers = slices.Delete(c.receivers, spare, spare+1)
	}
	r := receiver{ssrc: ssrc, heardAt: c.heardAt}
	r.estimate = estimate{floor: c.minRate, rate: c.best.Rate}
	if c.best.Limited {
		r.estimate.capacity = c.best.Rate
	}
	c.receivers = append(c.receivers, r)
	return &c.receivers[len(c.receivers)-1]
}

// spare returns the index of the receiver that may make way for a new one, or -1. It is one that has no say, and has
// not asked for a packet for longest. If those that report took turns, none would be followed for long enough to show
// a limit.
func (c *controller) spare() int {
	spare := -1
	for i := range c.receivers {
		r := &c.receivers[i]
		if !c.hasSay(r) && (spare < 0 || r.requests.askedAt.Before(c.receivers[spare].requests.askedAt)) {
			spare = i
		}
	}
	return spare
}

// hasSay is false for a receiver that gives no rate, or has fallen silent while others report.
func (c *controller) hasSay(r *receiver) bool {
	return r.hasRate() && c.heardAt-r.heardAt <= r.stallAfter()
}

// choose finds the best receiver.
func (c *controller) choose() {
	for i := range c.receivers {
		c.heardAt = max(c.heardAt, c.receivers[i].heardAt)
	}
	c.stallAfter = 0
	c.quietAfter = 0
	c.quietRate = max(c.minRate, quietShare*c.sent.recentRate())
	c.alarm = 0
	c.flooding = false
	states := make([]State, 0, maxReceivers)
	for i := range c.receivers {
		r := &c.receivers[i]
		if c.sent.active-r.estimatedAt > forgetAfter {
			r.ownEstimate = 0
		}
		if alarm := r.requests.alarm(); alarm > 0 && c.sent.active >= c.doubtUntil && (c.alarm == 0 || alarm < c.alarm) {
			c.alarm = alarm
			c.flooding = r.requests.flooding(&c.sent)
		}
		if !c.hasSay(r) {
			continue
		}
		if r.started {
			c.stallAfter = max(c.stallAfter, r.heardAt+r.stallAfter()-c.heardAt, minStall)
			c.quietAfter = max(c.quietAfter, r.heardAt+r.quietAfter()-c.heardAt)
		}
		states = append(states, r.state())
	}
	c.best = c.pick(states)
}

func (c *controller) pick(states []State) State {
	if len(states) == 0 {
		return State{}
	}
	if !c.inGroup {
		return slices.MinFunc(states, bestFirst)
	}
	slices.SortFunc(states, bestFirst)
	return states[(len(states)-1)/2]
}

func bestFirst(a, b State) int {
	switch {
	case a.Limited == b.Limited:
		return cmp.Compare(b.Rate, a.Rate)
	case a.Limited:
		return 1
	}
	return -1
}

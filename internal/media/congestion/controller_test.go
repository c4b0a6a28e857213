package congestion

import (
	"math/rand/v2"
	"testing"
	"time"
)

const (
	ms         = time.Millisecond
	packetSize = 1000
	fullRate   = 2e6
	floor      = 16000
)

// viewer is a receiver behind a link of its own, with a queue that has no end.
type viewer struct {
	ssrc     uint32
	detailed bool
	capacity float64
	delay    time.Duration // one way; reports come back at once
	jitter   time.Duration // the most that is added to the delay at random
	loss     float64
	policed  bool // what the link cannot carry is lost, and not queued
	out      bool

	freeAt, reportAt time.Time
	arrivals         []time.Time // of each packet; zero if it is lost
	told, lost       int
}

// bench sends at the controller's rate, up to fullRate, in steps of a millisecond.
type bench struct {
	Controller
	now     time.Time
	viewers []*viewer
	random  *rand.Rand
	credit  float64
	count   int
	lowest  float64 // the lowest rate of the last run
}

func newBench(viewers ...*viewer) *bench {
	return &bench{Controller: New(floor), now: time.Unix(1e9, 0), viewers: viewers, random: rand.New(rand.NewPCG(1, 2))}
}

// sequence begins near the wrap.
func sequence(number int) uint16 { return uint16(65000 + number) }

func (b *bench) rate() float64 {
	if state := b.State(); state.Limited {
		return min(state.Rate, fullRate)
	}
	return fullRate
}

func (b *bench) run(d time.Duration) {
	b.lowest = fullRate
	for end := b.now.Add(d); b.now.Before(end); b.now = b.now.Add(ms) {
		b.lowest = min(b.lowest, b.rate())
		for b.credit += b.rate() / 8000; b.credit >= packetSize; b.credit -= packetSize {
			b.OnSent(b.now, sequence(b.count), packetSize)
			b.count++
			for _, v := range b.viewers {
				b.carry(v)
			}
		}
		for _, v := range b.viewers {
			b.report(v)
		}
	}
}

func (b *bench) carry(v *viewer) {
	if v.freeAt.Before(b.now) {
		v.freeAt = b.now
	}
	if v.out || b.random.Float64() < v.loss || (v.policed && v.freeAt.Sub(b.now) > 20*ms) {
		v.arrivals = append(v.arrivals, time.Time{})
		return
	}
	v.freeAt = v.freeAt.Add(time.Duration(8 * packetSize / v.capacity * float64(time.Second)))
	arrival := v.freeAt.Add(v.delay)
	if v.jitter > 0 {
		arrival = arrival.Add(time.Duration(b.random.Int64N(int64(v.jitter))))
	}
	if last := len(v.arrivals) - 1; last >= 0 && arrival.Before(v.arrivals[last]) && v.jitter > 0 {
		arrival = v.arrivals[last] // a radio link keeps the order
	}
	v.arrivals = append(v.arrivals, arrival)
}

func (b *bench) report(v *viewer) {
	if b.now.Before(v.reportAt) || v.out {
		return
	}
	v.reportAt = b.now.Add(time.Second/2 + time.Duration(b.random.Int64N(int64(time.Second))))
	if v.detailed {
		v.reportAt = b.now.Add(100 * ms)
	}
	first := v.told
	for i := first; i < len(v.arrivals) && !v.arrivals[i].After(b.now); i++ {
		if !v.arrivals[i].IsZero() {
			v.told = i + 1
		}
	}
	var packets []Arrival
	for _, at := range v.arrivals[first:v.told] {
		packets = append(packets, Arrival{Received: !at.IsZero(), Before: b.now.Sub(at)})
		if at.IsZero() {
			v.lost++
		}
	}
	if v.detailed {
		timestamp := uint32(b.now.UnixMilli() << 16 / 1000)
		b.OnArrivals(b.now, Arrivals{From: v.ssrc, Timestamp: timestamp, First: sequence(first), Packets: packets})
	} else if v.told > 0 {
		b.OnReport(b.now, Report{From: v.ssrc, Highest: sequence(v.told - 1), Lost: v.lost})
	}
}

// withEitherFeedback gives a test a link of 4 Mbit/s that has been in use for 10 s.
func withEitherFeedback(t *testing.T, test func(*testing.T, *bench, *viewer)) {
	for name, detailed := range map[string]bool{"reports": false, "RFC8888": true} {
		t.Run(name, func(t *testing.T) {
			v := &viewer{ssrc: 1, detailed: detailed, capacity: 4e6, delay: 30 * ms}
			b := newBench(v)
			b.run(10 * time.Second)
			if state := b.State(); state.Limited || state.Stalled {
				t.Fatalf("on a wide link: %+v", state)
			}
			test(t, b, v)
		})
	}
}

// meanRate runs the bench, and returns the rate that it sent at.
func (b *bench) meanRate(d time.Duration) float64 {
	before := b.count
	b.run(d)
	return bitRate(float64((b.count-before)*packetSize), d)
}

func TestAQueueIsFoundByItsDelayAloneAndDrained(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		v.capacity = 5e5
		b.run(10 * time.Second)
		if rate, queue := b.meanRate(20*time.Second), v.freeAt.Sub(b.now); rate < 4e5 || queue > 500*ms {
			t.Errorf("%.0f bit/s and a queue of %v on a link of 500000", rate, queue)
		}
		v.capacity = 4e6
		b.run(8 * time.Second)
		if b.rate() < 0.8*fullRate {
			t.Errorf("%.0f bit/s once the link is wide again", b.rate())
		}
	})
}

func TestAPolicerIsFoundByItsLossAlone(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		v.capacity, v.policed = 5e5, true
		b.run(5 * time.Second)
		if rate := b.meanRate(30 * time.Second); rate < 4e5 || rate > 6.5e5 {
			t.Errorf("%.0f bit/s on a link of 500000", rate)
		}
	})
}

func TestTheLossOfARadioIsNotCongestion(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		v.loss = 0.08
		b.run(time.Minute)
		if b.lowest < fullRate {
			t.Errorf("the rate fell to %.0f", b.lowest)
		}
	})
}

func TestAnOutageIsAStallAndNotCongestion(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		v.out = true
		b.run(4 * time.Second)
		if !b.State().Stalled {
			t.Error("no stall after 4 s")
		}
		v.out = false
		b.run(10 * time.Second)
		if b.lowest < fullRate || b.State().Stalled {
			t.Errorf("the rate fell to %.0f, and then: %+v", b.lowest, b.State())
		}
	})
}

func TestAPauseOfTheAppIsNoStall(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, _ *viewer) {
		b.now = b.now.Add(time.Minute)
		b.OnSent(b.now, sequence(b.count), packetSize)
		if b.State().Stalled {
			t.Error("the first packet after a pause is a stall")
		}
	})
}

func TestALongerRouteIsNotAQueueForLong(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		v.delay = 350 * ms
		b.run(15 * time.Second)
		if b.rate() < 0.8*fullRate {
			t.Errorf("%.0f bit/s after 15 s", b.rate())
		}
	})
}

func TestASlightlyLongerRouteDoesNotStopTheGrowth(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		v.capacity, v.delay = 5e5, 85*ms
		b.run(8 * time.Second)
		v.capacity = 4e6
		b.run(10 * time.Second)
		if b.rate() < 0.8*fullRate {
			t.Errorf("%.0f bit/s once the link is wide again", b.rate())
		}
	})
}

func TestTheBestViewerSetsTheRateUntilItLeaves(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, good *viewer) {
		bad := &viewer{ssrc: 2, detailed: good.detailed, capacity: 3e5, policed: true, told: b.count}
		bad.arrivals = make([]time.Time, b.count)
		b.viewers = append(b.viewers, bad)
		b.run(10 * time.Second)
		if b.lowest < fullRate || !b.Lagging(bad.ssrc) || b.Lagging(good.ssrc) {
			t.Errorf("%.0f bit/s; lagging: the bad one %v, the good one %v", b.lowest, b.Lagging(bad.ssrc), b.Lagging(good.ssrc))
		}
		good.out = true
		b.run(6 * time.Second)
		if b.rate() > 5e5 || b.State().Stalled {
			t.Errorf("with only the bad one left: %+v", b.State())
		}
		bad.out = true
		b.run(25 * time.Second)
		if b.State().Limited {
			t.Errorf("with nobody left: %+v", b.State())
		}
	})
}

func TestAViewerWhoSaysGoodbyeLeavesNoStall(t *testing.T) {
	withEitherFeedback(t, func(t *testing.T, b *bench, v *viewer) {
		b.OnBye(v.ssrc)
		v.out = true
		b.run(10 * time.Second)
		if b.State().Stalled {
			t.Error("a stall")
		}
	})
}

// FuzzFeedback reads its input as reports from any number of receivers, between packets.
func FuzzFeedback(f *testing.F) {
	f.Add([]byte("\x01\x00\x00\x30\x01\x01\x05\xf0\x01\x01\x05\xf0\x81\x00\xff\xf0\x81\x00\x00\x00\x81\x02\x80\xff"))
	many := make([]byte, 1024)
	for i := range many {
		many[i] = byte(i * 37 / 4)
	}
	f.Add(many)
	f.Fuzz(func(t *testing.T, steps []byte) {
		b := newBench()
		for ; len(steps) >= 4; steps = steps[4:] {
			b.run(time.Duration(steps[3]) * 2 * ms)
			from, highest := uint32(steps[0]&0x7f), sequence(b.count-1-int(steps[1]))
			b.OnNACK(b.now, from+1, []uint16{highest - uint16(steps[2]), highest - 2, highest - 1, highest})
			b.Obstructs(b.now, b.now.Add(-time.Second))
			if steps[0]&0x80 == 0 {
				b.OnReport(b.now, Report{From: from, Highest: highest, Lost: int(int8(steps[2])) << 16})
			} else {
				packets := []Arrival{{}, {Received: true, Before: time.Duration(steps[2]) * 30 * ms}}
				b.OnArrivals(b.now, Arrivals{From: from, Timestamp: uint32(steps[2]) << 24, First: highest - 1, Packets: packets})
			}
			state, receivers := b.State(), len(b.Controller.(*controller).receivers)
			sound := state.Rate >= 0 && state.Rate < 1e12 && state.Queue >= 0 && (!state.Limited || min(state.Rate, state.Pace) >= floor)
			if !sound || receivers > maxReceivers {
				t.Fatalf("%+v with %d receivers", state, receivers)
			}
		}
	})
}

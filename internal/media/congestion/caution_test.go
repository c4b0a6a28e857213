package congestion

import (
	"testing"
	"time"
)

const nackingViewer = 9

// runWithNACKs has a viewer ask every 20 ms for the packets that a link has lost, if a later one has passed.
func (b *bench) runWithNACKs(d time.Duration, lost func(number int) bool) {
	next := b.count
	for range d / (20 * ms) {
		b.run(20 * ms)
		var missing []uint16
		for ; next < b.count; next++ {
			if lost(next) {
				missing = append(missing, sequence(next))
			}
		}
		b.OnNACK(b.now, nackingViewer, missing)
	}
}

// betweenReports returns a bench whose server reports next in a second.
func betweenReports() (*bench, *viewer) {
	server := &viewer{ssrc: 1, capacity: 4e6, delay: 30 * ms}
	b := newBench(server)
	b.run(10 * time.Second)
	b.run(server.reportAt.Sub(b.now) + ms)
	server.reportAt = b.now.Add(time.Second)
	return b, server
}

func TestAFloodOfNACKsFindsOurFullLinkBeforeTheReport(t *testing.T) {
	b, server := betweenReports()
	server.capacity, server.policed = 5e5, true
	b.runWithNACKs(400*ms, func(number int) bool { return server.arrivals[number].IsZero() })
	if state := b.State(); !state.Overflowing || state.Caution < 1.5e5 || state.Caution > 4e5 || state.Limited {
		t.Errorf("before the report: %+v", state)
	}
	b.run(700 * ms)
	if state := b.State(); state.Caution != 0 || state.Rate < 3.5e5 || state.Rate > 5.5e5 || b.Lagging(nackingViewer) {
		t.Errorf("after the report: %+v, lagging: %v", state, b.Lagging(nackingViewer))
	}
}

func TestAViewerWhoseOwnLinkIsFullRaisesOneAlarm(t *testing.T) {
	withEitherFeedback(t, raisesOneAlarm)
}

func raisesOneAlarm(t *testing.T, b *bench, reporter *viewer) {
	reporter.loss = 0.05
	most := func(number int) bool { return number%4 != 0 }
	b.runWithNACKs(2*time.Second, most)
	for range 100 {
		if state := b.State(); state.Caution != 0 || state.Limited || !b.Lagging(nackingViewer) {
			t.Fatalf("%+v, lagging: %v", state, b.Lagging(nackingViewer))
		}
		b.runWithNACKs(200*ms, most)
	}
	b.run(4 * time.Second)
	if b.Lagging(nackingViewer) {
		t.Error("it still lags when it has stopped asking")
	}
}

func TestTheNACKsOfARadioOrOfAShortOutageRaiseNoAlarm(t *testing.T) {
	b, _ := betweenReports()
	var outage []uint16
	for number := b.count - 100; number < b.count; number++ {
		outage = append(outage, sequence(number))
	}
	b.OnNACK(b.now, nackingViewer, outage)
	for range 100 {
		b.runWithNACKs(200*ms, func(int) bool { return b.random.Float64() < 0.08 })
		if state := b.State(); state.Caution != 0 {
			t.Fatalf("%+v", state)
		}
	}
}

func TestTheEncoderIsSlowedWhileArrivalsAreOverdue(t *testing.T) {
	v := &viewer{ssrc: 1, detailed: true, capacity: 4e6, delay: 30 * ms}
	b := newBench(v)
	b.run(10 * time.Second)
	for _, step := range []struct {
		out    bool
		length time.Duration
		slowed bool
	}{
		{true, 300 * ms, false}, {true, 400 * ms, true}, {false, 200 * ms, false},
		{true, 4 * time.Second, true}, {true, 2 * time.Second, false},
	} {
		v.out = step.out
		b.run(step.length)
		if state := b.State(); (state.Caution > 0) != step.slowed || state.Caution > 0.3*fullRate || state.Limited {
			t.Errorf("%+v: %+v", step, state)
		}
	}
}

func TestTheEncoderIsSlowedWhileTheSocketTakesNothing(t *testing.T) {
	b, _ := betweenReports()
	for _, step := range []struct {
		socket SocketState
		slowed bool
	}{{SocketFull, false}, {SocketFull, false}, {SocketFull, true}, {SocketBusy, false}} {
		b.now = b.now.Add(400 * ms)
		b.OnSocket(b.now, step.socket)
		if state := b.State(); (state.Caution > 0) != step.slowed || state.Caution > 0.3*fullRate || state.Limited {
			t.Errorf("%+v: %+v", step, state)
		}
	}
}

func TestVideoObstructsARequestUntilItIsConfirmed(t *testing.T) {
	b, server := betweenReports()
	b.run(100 * ms)
	sent := b.now
	if b.Obstructs(b.now, sent) {
		t.Error("before an answer can have come")
	}
	b.run(200 * ms)
	if !b.Obstructs(b.now, sent) {
		t.Error("not while the video ahead is unconfirmed")
	}
	b.run(server.reportAt.Sub(b.now) + ms)
	if b.Obstructs(b.now, sent) {
		t.Error("after later video has arrived")
	}
}

func TestHeldVideoStallsOnADeadLinkAndThenObstructsNothing(t *testing.T) {
	b, _ := betweenReports()
	b.run(100 * ms)
	sent := b.now
	for range 400 {
		b.now = b.now.Add(10 * ms)
		b.OnHeld(b.now)
	}
	if !b.State().Stalled || b.Obstructs(b.now, sent) {
		t.Errorf("%+v, obstructs: %v", b.State(), b.Obstructs(b.now, sent))
	}
}

func TestOneNACKEndsTheGrowthOnlyAfterAReportHasShownAQueueBegin(t *testing.T) {
	server := &viewer{ssrc: 1, capacity: 5e5, delay: 30 * ms}
	b := newBench(server)
	b.run(20 * time.Second)
	ended := 0
	for range 600 {
		b.run(100 * ms)
		before := b.State()
		b.OnNACK(b.now, nackingViewer, []uint16{sequence(b.count - 1)})
		if before.Full || !b.State().Full {
			continue
		}
		ended++
		if before.Queue < 40*ms {
			t.Errorf("a NACK has cut the rate at a queue of %v", before.Queue)
		}
	}
	if ended == 0 {
		t.Error("no NACK has cut the rate")
	}
}

// flood has the viewer ask for every other packet for a time, and returns how many that was.
func (b *bench) flood(d time.Duration) (missing int) {
	before := b.count
	b.runWithNACKs(d, func(number int) bool { return number%2 == 0 })
	return (b.count - before) / 2
}

// reportLoss is a report of the server's that shows no queue, and so many packets lost in all.
func (b *bench) reportLoss(server *viewer, lost int) {
	b.OnReport(b.now, Report{From: server.ssrc, Highest: sequence(b.count - 1), Lost: lost})
}

// The cumulative loss of a report falls again when a retransmission arrives (RFC 3550 6.4.1).
func TestAFloodIsFromOurLinkThoughItsLossesAreMendedByTheNextReport(t *testing.T) {
	b, server := betweenReports()
	missing := b.flood(200 * ms)
	b.reportLoss(server, missing)
	for range missing {
		b.OnResent(packetSize)
	}
	b.run(400 * ms)
	b.reportLoss(server, 0)
	if state := b.State(); !state.Limited || b.Lagging(nackingViewer) {
		t.Errorf("%+v, lagging: %v", state, b.Lagging(nackingViewer))
	}
}

// atFullRate has the bench send more than the link allows.
type atFullRate struct{ Controller }

func (atFullRate) State() State { return State{} }

// A viewer does not ask for what it has given up for a key frame, so more seems to have passed than has.
func TestAFloodNeverRaisesTheRate(t *testing.T) {
	b, server := betweenReports()
	c := b.Controller.(*controller)
	c.receiver(server.ssrc).estimate.onFull(4e5, 0)
	b.Controller = atFullRate{c}
	missing := b.flood(200 * ms)
	b.run(400 * ms)
	b.reportLoss(server, missing)
	if state := c.State(); !state.Limited || state.Rate > 4e5 {
		t.Errorf("%+v", state)
	}
}

// withResends has each new packet followed by a retransmission of half its size.
type withResends struct{ Controller }

func (c withResends) OnSent(now time.Time, sequence uint16, size int) {
	c.Controller.OnSent(now, sequence, size)
	c.OnResent(size / 2)
}

func TestAFloodCountsTheRetransmissionsThatTheLinkCarries(t *testing.T) {
	b, server := betweenReports()
	b.Controller = withResends{b.Controller}
	missing := b.flood(200 * ms)
	b.run(400 * ms)
	b.reportLoss(server, missing)
	const carried = 1.5 * fullRate / 2
	if rate := b.State().Rate; rate < 0.8*carried || rate > carried {
		t.Errorf("%.0f bit/s on a link that has carried %.0f", rate, carried)
	}
}

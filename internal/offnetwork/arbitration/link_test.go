package arbitration

import (
	"cmp"
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

var seeds = flag.Uint64("seeds", 40, "how many runs TestManyDevicesOnABadLink makes")

// link is machines that exchange real packets, with delay, loss, copies and partitions, on virtual time.
type link struct {
	t       *testing.T
	seed    uint64
	random  *rand.Rand
	now     time.Time
	devices []*device
	limit   int
	self    bool

	loss     float64
	maxDelay time.Duration
	inFlight []packet // by the time of arrival
	mediaAt  time.Time
}

type packet struct {
	at   time.Time
	to   *device
	data []byte // a control message, or else
	ssrc uint32 // that of a video packet
}

type device struct {
	*Machine
	side     int // of a partition
	vanished bool

	askedAt time.Time // zero unless the user waits for an answer
	sending bool      // as the notices have it
}

func newLink(t *testing.T, seed uint64) *link {
	random := rand.New(rand.NewPCG(seed, 7))
	l := &link{t: t, seed: seed, random: random, now: time.Unix(1e9, 0), limit: 1 + random.IntN(3), self: random.IntN(3) == 0}
	l.mediaAt = l.now
	count := 2 + random.IntN(6)
	for i := range count {
		d := &device{Machine: New(Config{
			User: fmt.Sprint("sip:", i), SSRC: random.Uint32(), Random: random.Uint32,
			Private: count == 2 && !l.self, SelfArbitration: l.self, MaxTransmitters: l.limit,
		})}
		l.devices = append(l.devices, d)
	}
	for i, d := range l.devices {
		if random.IntN(2) == 0 {
			l.request(d, 0)
		}
		l.apply(d, d.Start(l.now, i == 0))
	}
	return l
}

func (l *link) fail(format string, args ...any) {
	l.t.Helper()
	l.t.Fatalf("seed %d, at %v: %s", l.seed, l.now.Sub(time.Unix(1e9, 0)), fmt.Sprintf(format, args...))
}

// apply sends a step's messages, and holds its notices and the permission to what the user has asked for.
func (l *link) apply(d *device, out Output) {
	for _, n := range out.Notices {
		isAnswer := n.Kind == Granted || n.Kind == Rejected || n.Kind == Withdrawn
		if (isAnswer && d.askedAt.IsZero()) || (!isAnswer && !d.sending) {
			l.fail("%s is told %q out of turn", d.config.User, n.Kind)
		}
		d.askedAt = time.Time{}
		d.sending = n.Kind == Granted
	}
	if _, permitted := d.Permission(); permitted != d.sending {
		l.fail("%s has permission %v, and was told otherwise", d.config.User, permitted)
	}
	for _, msg := range out.Send {
		data, err := msg.Marshal()
		if err != nil {
			l.fail("%v", err)
		}
		l.send(d, packet{data: data})
	}
}

func (l *link) send(from *device, p packet) {
	for _, to := range l.devices {
		copies := 1
		if l.random.Float64() < l.loss/4 {
			copies = 2
		}
		for range copies {
			if to == from || to.side != from.side || l.random.Float64() < l.loss {
				continue
			}
			p.to = to
			p.at = l.now.Add(ms + time.Duration(l.random.Int64N(int64(l.maxDelay)+1)))
			i, _ := slices.BinarySearchFunc(l.inFlight, p.at, func(q packet, at time.Time) int { return cmp.Or(q.at.Compare(at), -1) })
			l.inFlight = slices.Insert(l.inFlight, i, p)
		}
	}
}

func (l *link) present() []*device {
	return slices.DeleteFunc(slices.Clone(l.devices), func(d *device) bool { return d.vanished })
}

func (l *link) senders() []*device {
	return slices.DeleteFunc(l.present(), func(d *device) bool { return !d.sending })
}

func (l *link) run(span time.Duration) {
	end := l.now.Add(span)
	for l.now.Before(end) {
		next := deadline.Earlier(end, l.mediaAt)
		if len(l.inFlight) > 0 {
			next = deadline.Earlier(next, l.inFlight[0].at)
		}
		for _, d := range l.present() {
			next = deadline.Earlier(next, d.Deadline())
		}
		if next.After(l.now) {
			l.now = next
		}
		l.step()
	}
}

func (l *link) step() {
	for len(l.inFlight) > 0 && deadline.Reached(l.inFlight[0].at, l.now) {
		p := l.inFlight[0]
		l.inFlight = l.inFlight[1:]
		if !p.to.vanished {
			l.deliver(p)
		}
	}
	for _, d := range l.present() {
		if deadline.Reached(d.Deadline(), l.now) {
			l.apply(d, d.Wake(l.now))
		}
		if !d.askedAt.IsZero() && l.now.Sub(d.askedAt) > 1080*ms { // nine runs of C201 times T201
			l.fail("%s still waits for an answer", d.config.User)
		}
	}
	if deadline.Reached(l.mediaAt, l.now) {
		l.mediaAt = l.now.Add(250 * ms)
		for _, d := range l.senders() {
			l.send(d, packet{ssrc: d.own.VideoSSRC})
		}
	}
}

func (l *link) deliver(p packet) {
	if p.data == nil {
		l.apply(p.to, p.to.Heard(l.now, p.ssrc, true))
		return
	}
	messages, err := tcmsg.Parse(p.data)
	if err != nil {
		l.fail("%v", err)
	}
	l.apply(p.to, p.to.Receive(l.now, messages[0]))
}

func (l *link) request(d *device, priority uint8) {
	if out, err := d.Request(l.now, priority); err == nil {
		d.askedAt = l.now
		l.apply(d, out)
	}
}

func (l *link) end(d *device) {
	out, _ := d.End(l.now)
	l.apply(d, out)
}

// act is one thing that a user or the link does. The first device never vanishes.
func (l *link) act() {
	present := l.present()
	d := present[l.random.IntN(len(present))]
	switch n := l.random.IntN(20); {
	case n < 9:
		l.request(d, uint8(l.random.IntN(3)))
	case n < 12:
		l.end(d)
	case n < 14:
		d.SetUrgency(l.now, Urgency{Call: callTypes[l.random.IntN(2)], Own: l.random.IntN(2) == 0})
	case n < 19:
		sides := 1 + l.random.IntN(3)
		for _, other := range l.devices {
			other.side = l.random.IntN(sides)
		}
	default:
		d.vanished = d != l.devices[0]
	}
}

func (l *link) heal() {
	l.loss, l.maxDelay = 0, 10*ms
	for _, d := range l.devices {
		d.side = 0
	}
}

// checkAgreement demands that each device lists just those who transmit, and that one at most arbitrates.
func (l *link) checkAgreement() {
	arbitrators := 0
	for _, d := range l.present() {
		var want []Transmitter
		for _, other := range l.senders() {
			if other != d {
				want = append(want, other.own.Transmitter)
			}
		}
		got := d.Transmitters()
		if len(got) != len(want) || slices.ContainsFunc(got, func(t Transmitter) bool { return !slices.Contains(want, t) }) {
			l.fail("%s lists %v, want %v", d.config.User, got, want)
		}
		if d.State() == Arbitrating {
			arbitrators++
		}
	}
	if arbitrators > 1 || (l.self && arbitrators > 0) {
		l.fail("%d arbitrate", arbitrators)
	}
}

func TestManyDevicesOnABadLink(t *testing.T) {
	overLimit := 0
	for seed := range *seeds {
		l := newLink(t, seed)
		l.loss = []float64{0, 0.1, 0.3, 0.6}[l.random.IntN(4)]
		l.maxDelay = []time.Duration{5 * ms, 50 * ms, 400 * ms}[l.random.IntN(3)]
		for range 40 {
			l.act()
			l.run([]time.Duration{0, 10 * ms, 100 * ms, time.Second}[l.random.IntN(4)])
		}
		if len(l.senders()) > l.limit {
			overLimit++
		}

		// A pending request takes 1.1 s at most, and then each transmitter is heard twice.
		l.heal()
		l.run(3200 * ms)
		settled := l.senders()
		if len(settled) > l.limit {
			l.fail("%d transmit, of %d allowed", len(settled), l.limit)
		}
		l.run(4 * time.Second)
		if !slices.Equal(l.senders(), settled) {
			l.fail("the transmitters have changed on a quiet link")
		}
		l.checkAgreement()

		// An emergency gets through whatever is lost, and stays while everyone else asks.
		l.loss = []float64{0, 0.5, 1}[l.random.IntN(3)]
		caller := l.devices[0]
		caller.SetUrgency(l.now, Urgency{Call: tcmsg.Emergency, Own: true})
		l.request(caller, 0)
		l.run(130 * ms)
		l.heal()
		l.run(1100 * ms)
		for _, d := range l.present()[1:] {
			d.SetUrgency(l.now, Urgency{Call: tcmsg.Emergency})
			l.request(d, 9)
		}
		l.run(3200 * ms)
		if !caller.sending || len(l.senders()) > l.limit {
			l.fail("the emergency is in %q, and %d transmit", caller.State(), len(l.senders()))
		}

		for _, d := range l.present() {
			l.end(d)
		}
		l.run(5 * time.Second)
		for _, d := range l.present() {
			if d.State() != Silence {
				l.fail("%s is left in %q", d.config.User, d.State())
			}
		}
	}
	t.Logf("%d of %d runs were over the limit when the link healed", overLimit, *seeds)
	if overLimit == 0 {
		t.Error("no run has tried the limit")
	}
}

// FuzzReceive gives a machine that nobody has asked to transmit, and one that arbitrates, any datagram.
func FuzzReceive(f *testing.F) {
	var datagram []byte
	for _, msg := range []message{ann.takes(), bob.requests(), ann.delegates(me, bob), naming(me, ann.resigns(), cat), ranked(cat.requests(), 1), ann.revokes(me)} {
		datagram, _ = msg.Append(datagram)
		f.Add(slices.Clone(datagram))
	}
	f.Fuzz(func(t *testing.T, datagram []byte) {
		messages, _ := tcmsg.Parse(datagram)
		idle, arbitrator := newRig(t, Config{Private: true}).start(true), reach(t, Arbitrating, Config{MaxTransmitters: 2, T206: 27 * time.Second})
		for _, msg := range messages {
			arbitrator.get(msg).wait(30 * ms)
			if _, permitted := idle.get(msg).wait(30 * ms).Permission(); permitted {
				t.Fatalf("%v gives permission", msg)
			}
		}
		for _, r := range []*rig{idle, arbitrator} {
			r.wait(time.Minute).skip().want(Silence)
		}
	})
}

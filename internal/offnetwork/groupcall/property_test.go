package groupcall

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

var (
	seeds     = flag.Int("seeds", 100, "how many seeds TestConnectedMembersEndInOneCallWithOneType runs")
	firstSeed = flag.Int("first", 1, "the first of them")
	story     = flag.Bool("story", false, "log each seed's steps and messages")
)

// member is a device, and what its user knows from the notices alone.
type member struct {
	*Machine
	name   string
	skew   time.Duration
	manual bool
	island int

	inCall   bool
	sdp      string
	priority Priority
	// inDanger says that the user has asked for an emergency, and has neither ended it nor left the call.
	inDanger bool
}

type datagram struct {
	due  time.Time
	to   *member
	data []byte
}

// world is members on a lossy link that may be cut into islands.
type world struct {
	*testing.T
	rng      *rand.Rand
	now      time.Time
	members  []*member
	loss     float64
	inFlight []datagram
	sent     int
}

func newWorld(t *testing.T, seed int) *world {
	w := &world{T: t, rng: rand.New(rand.NewPCG(uint64(seed), 0)), now: second(0)}
	skews := []time.Duration{0, 0, time.Second, -3 * time.Second, time.Hour, -50 * 365 * 24 * time.Hour, 100 * 365 * 24 * time.Hour}
	for i := range 2 + w.rng.IntN(7) {
		name := fmt.Sprintf("sip:%d@example.org", i)
		w.members = append(w.members, &member{
			Machine: New(Config{User: name, Group: fire, Random: w.rng.Float64}),
			name:    name, skew: skews[w.rng.IntN(len(skews))], manual: w.rng.IntN(3) == 0,
		})
	}
	return w
}

func (w *world) clock(m *member) time.Time { return w.now.Add(m.skew) }

func (w *world) tell(m *member, what ...any) {
	if *story {
		w.Log(w.now.Sub(second(0)), m.name, what)
	}
}

func (w *world) carryOut(m *member, out Output) {
	for _, msg := range out.Send {
		w.transmit(m, msg)
	}
	for _, n := range out.Notices {
		w.tell(m, "is told", n.Kind, n.Priority, n.By, string(n.SDP))
		if n.Kind == Originated || n.Kind == Joined || n.Kind == Merged {
			m.inCall = true
			m.sdp = string(n.SDP)
		}
		m.priority = n.Priority
	}
	if m.inDanger && m.inCall && m.priority != Emergency {
		w.Fatalf("%s is in danger, and was told of priority %d", m.name, m.priority)
	}
}

func (w *world) transmit(from *member, msg monp.Message) {
	w.tell(from, "sends", msg.Type, msg.CallID, msg.CallType, msg.ChangeTime.Unix(), msg.ChangedBy)
	data, err := msg.Marshal()
	if err != nil {
		w.Fatal(err)
	}
	w.sent++
	for _, to := range w.members {
		if to != from && to.island == from.island && w.rng.Float64() >= w.loss {
			w.inFlight = append(w.inFlight, datagram{w.now.Add(time.Duration(1+w.rng.IntN(20)) * ms), to, data})
		}
	}
}

func (w *world) run(d time.Duration) {
	for until := w.now.Add(d); w.now.Before(until); {
		next := until
		for _, d := range w.inFlight {
			next = slices.MinFunc([]time.Time{next, d.due}, time.Time.Compare)
		}
		for _, m := range w.members {
			if at, set := m.Deadline(); set {
				next = slices.MinFunc([]time.Time{next, at.Add(-m.skew)}, time.Time.Compare)
			}
		}
		w.now = next
		w.serveWhatIsDue()
	}
}

func (w *world) serveWhatIsDue() {
	flying := w.inFlight
	w.inFlight = nil
	for _, d := range flying {
		if d.due.After(w.now) {
			w.inFlight = append(w.inFlight, d)
			continue
		}
		msg, _ := monp.Parse(d.data)
		w.carryOut(d.to, d.to.Receive(w.clock(d.to), msg, d.to.manual))
	}
	for _, m := range w.members {
		w.carryOut(m, m.Wake(w.clock(m)))
	}
}

// call asks for a call as the driver does, whatever the state.
func (w *world) call(m *member, p Priority) {
	w.tell(m, "calls", p)
	now := w.clock(m)
	w.carryOut(m, m.Accept(now))
	out := m.Call(now, p, fmt.Appendf(nil, "sdp %d", w.rng.Uint32()))
	if len(out.Send)+len(out.Notices) == 0 {
		out = m.Upgrade(now, p)
	}
	w.carryOut(m, out)
	m.inDanger = m.inDanger || (p == Emergency && m.inCall)
}

func (w *world) standDown(m *member) {
	w.tell(m, "stands down")
	m.inDanger = false
	if !m.inCall && m.Began() {
		m.Release(w.clock(m))
	}
	w.carryOut(m, m.StandDown(w.clock(m)))
}

// forge sends, on a member's island, a message about that member's call with any type and time, in any member's name.
func (w *world) forge(near *member) {
	if !near.inCall {
		return
	}
	msg := near.announcement()
	msg.Group = fire
	msg.Type = []monp.Type{msg.Type, msg.Type, emergencyEnd, perilEnd}[w.rng.IntN(4)]
	msg.CallType = Priority(w.rng.IntN(3)).callType()
	msg.ChangeTime = stamp(w.rng.Int64N(stampRange)).time()
	msg.ChangedBy = w.members[w.rng.IntN(len(w.members))].name
	if w.rng.IntN(3) == 0 {
		msg.StartTime = stamp(w.rng.Int64N(1 << 32)).time()
	}
	w.transmit(&member{name: "a forger", island: near.island}, msg)
}

func (w *world) step() {
	m := w.members[w.rng.IntN(len(w.members))]
	switch action := w.rng.IntN(11); action {
	case 0, 1, 2:
		w.call(m, Priority(action))
	case 3:
		w.call(m, Basic)
	case 4:
		w.tell(m, "leaves")
		m.inCall, m.inDanger = false, false
		m.Release(w.clock(m))
	case 5:
		w.standDown(m)
	case 6:
		if m.inCall {
			w.tell(m, "downgrades")
			m.inDanger = false
			w.carryOut(m, m.Downgrade(w.clock(m)))
		}
	case 7:
		w.loss = []float64{0, 0.2, 0.6}[w.rng.IntN(3)]
	case 8:
		w.forge(m)
	default:
		islands := 1 + w.rng.IntN(3)
		for _, m := range w.members {
			m.island = w.rng.IntN(islands)
			w.tell(m, "is on island", m.island)
		}
	}
	w.run([]time.Duration{0, 30 * ms, 400 * ms, 4 * time.Second, 40 * time.Second}[w.rng.IntN(5)])
}

// agreed waits for the link to be quiet, and returns the priority of the one call that all who are in a call share.
func (w *world) agreed() Priority {
	w.run(time.Minute)
	w.sent = 0
	w.run(30 * time.Second)
	// A member announces at most every two thirds of the refresh interval, so more is a quarrel.
	if w.sent > 5*len(w.members) {
		w.Fatalf("%d messages in 30 s at rest", w.sent)
	}
	in := slices.DeleteFunc(slices.Clone(w.members), func(m *member) bool { return !m.inCall })
	if len(in) == 0 {
		return Basic
	}
	for _, m := range in {
		if m.sdp != in[0].sdp || m.priority != in[0].priority {
			w.Fatalf("%s has %q at priority %d, and %s has %q at %d", m.name, m.sdp, m.priority, in[0].name, in[0].sdp, in[0].priority)
		}
	}
	return in[0].priority
}

func TestConnectedMembersEndInOneCallWithOneType(t *testing.T) {
	for seed := *firstSeed; seed < *firstSeed+*seeds; seed++ {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			w := newWorld(t, seed)
			for range 5 + w.rng.IntN(40) {
				w.step()
			}
			w.loss = 0
			for _, m := range w.members {
				m.island = 0
			}
			w.agreed()

			// A new emergency reaches everyone, whatever each has done before.
			w.call(w.members[0], Emergency)
			priority := w.agreed()
			if out := slices.IndexFunc(w.members, func(m *member) bool { return !m.inCall }); out >= 0 || priority != Emergency {
				t.Fatalf("after a new emergency the priority is %d, and the first member outside the call is %d", priority, out)
			}

			// It is over when all have stood down, in any order.
			for _, i := range w.rng.Perm(len(w.members)) {
				w.standDown(w.members[i])
				w.run(time.Duration(w.rng.IntN(100)) * ms)
			}
			if priority := w.agreed(); priority != Basic {
				t.Fatalf("after all have stood down the priority is %d", priority)
			}
		})
	}
}

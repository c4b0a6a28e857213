package reception

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// ledger follows the notices about one stream as a user would, and objects to one that is out of place.
type ledger struct{ known, asking, receiving, ending bool }

func (l *ledger) note(n Notice) (ok bool) {
	switch n.Kind {
	case Overflow, BroadcastOver:
		return n.Stream.ID == 0
	case Available:
		ok, l.known = *l == ledger{}, true
	case Updated:
		return l.known
	case Gone:
		ok, l.known = *l == ledger{known: true}, false
	case Granted:
		ok = l.known && l.asking != n.Automatic && !l.receiving && !l.ending
		l.asking, l.receiving = false, true
	case Rejected, TimedOut, Withdrawn:
		ok, l.asking = l.asking, false
	case Stopped:
		ok, l.receiving, l.ending = l.receiving, false, true
	case Ended:
		ok, l.ending = l.ending, false
	}
	return ok
}

func randomMessage(random *rand.Rand) message {
	types := []tcmsg.Type{notification, notification, response, response, override, endNotify, endRequest, endResponse}
	msg := message{
		Type:             types[random.IntN(len(types))],
		TransmittingUser: []string{"", "sip:ann", "sip:bob", "sip:cy", "sip:di"}[random.IntN(5)],
		Result:           tcmsg.Some(random.IntN(4) > 0),
		ReceptionMode:    tcmsg.Some(tcmsg.Mode(min(1, random.IntN(5)))),
		Indicator:        tcmsg.Normal >> random.IntN(5),
	}
	if n := random.Uint32N(10); n < 6 {
		msg.VideoSSRC = ssrc(n)
	}
	return msg
}

func TestAnyOrderOfInputsKeepsThePromisesOfTheNotices(t *testing.T) {
	const steps = 100
	for seed := range uint64(1000) {
		random, config := rand.New(rand.NewPCG(seed, 0)), Config{MaxStreams: 3}
		if seed%5 == 0 {
			config.Indicator = tcmsg.Broadcast
		}
		var user [steps + 1]ledger
		check := func(r *rig) {
			for _, n := range r.last.Notices {
				if !user[n.Stream.ID].note(n) {
					t.Fatalf("seed %d: %+v is out of place", seed, n)
				}
			}
			for id, l := range user[:r.lastID+1] {
				if state := r.StreamState(StreamID(id)); l.receiving != (state == HasPermission) {
					t.Fatalf("seed %d: stream %d is in %q, and the user believes %+v", seed, id, state, l)
				}
			}
		}
		r := newRig(t, config).establish()
		for range steps {
			s := Stream{ID: max(0, r.lastID-StreamID(random.IntN(3)))}
			switch random.IntN(8) {
			case 0, 1:
				user[s.ID].asking = r.request(s, 0).err == nil || user[s.ID].asking
			case 2:
				r.end(s)
			case 3:
				r.wait(time.Duration(random.IntN(4000)) * time.Millisecond)
			default:
				r.get(randomMessage(random))
			}
			check(r)
		}
		check(r.wait(6 * time.Second)) // the server falls silent
		for id, l := range user {
			if l.asking || l.ending {
				t.Fatalf("seed %d: stream %d is left with %+v", seed, id, l)
			}
		}
		if check(r.release()); user != [steps + 1]ledger{} {
			t.Fatalf("seed %d: the release left %+v", seed, user)
		}
	}
}

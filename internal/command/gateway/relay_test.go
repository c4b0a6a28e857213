package gateway

import (
	"errors"
	"fmt"
	"slices"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// screen is an output that notes each frame as its stream's number and its own, such as "1:25".
type screen struct {
	shown  []string
	times  []time.Duration
	full   bool
	closed atomic.Bool
}

func (*screen) restart() {}
func (s *screen) close() { s.closed.Store(true) }

func (s *screen) write(frame client.Frame) error {
	if s.full {
		return errors.New("full")
	}
	s.shown = append(s.shown, string(frame.Data))
	s.times = append(s.times, frame.PTS)
	return nil
}

// expect takes what has been shown, which must be these runs of frames, on a clock that only goes forward.
func (s *screen) expect(t *testing.T, runs ...[3]int) {
	t.Helper()
	var want []string
	for _, run := range runs {
		for n := run[1]; n <= run[2]; n++ {
			want = append(want, fmt.Sprint(run[0], ":", n))
		}
	}
	if !slices.Equal(s.shown, want) || !slices.IsSorted(s.times) {
		t.Errorf("shown %v at %v, want %v", s.shown, s.times, want)
	}
	s.shown = nil
}

// sender feeds a relay.
type sender struct {
	*feed
	relay    *relay
	codec    client.Codec
	keyEvery int
	next     int
	asked    atomic.Int32
}

func newSender(r *relay, user string, number int) *sender {
	s := &sender{relay: r, codec: client.H264, keyEvery: 25}
	s.feed = &feed{askForKey: func() { s.asked.Add(1) }}
	r.begin(s.feed, origin{user: user, number: number, callAudio: client.AMRWB})
	return s
}

// run has each sender send so many pictures, side by side.
func run(count int, senders ...*sender) {
	for range count {
		for _, s := range senders {
			pts := time.Duration(s.next)*frameTime - time.Duration(s.number)*time.Hour // each has a clock of its own
			s.relay.write(s.feed, client.Frame{Codec: s.codec, Key: s.next%s.keyEvery == 0, PTS: pts, Data: fmt.Append(nil, s.number, ":", s.next)})
			s.next++
		}
		pass(frameTime)
	}
}

func watch(r *relay, a address) *screen {
	s := &screen{}
	r.add(a, client.H264, "", s)
	return s
}

func TestAReaderStartsAtTheKeyFrameThatItAsksFor(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		s, other := newSender(r, unit7, 1), newSender(r, unit8, 2)
		run(10, s, other)
		one, two := watch(r, address{user: unit7}), watch(r, address{user: unit7})
		run(20, s, other)
		one.expect(t, [3]int{1, 25, 29})
		two.expect(t, [3]int{1, 25, 29})
		if s.asked.Load() != 1 || other.asked.Load() != 0 {
			t.Errorf("%d and %d requests for a key frame, want 1 and 0", s.asked.Load(), other.asked.Load())
		}
	})
}

func TestWithoutANewKeyFrameAReaderStartsAtTheLastIfThatIsKept(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		s := newSender(r, unit7, 1)
		s.keyEvery = 1200
		run(10, s)
		early := watch(r, address{user: unit7})
		run(50, s)
		early.expect(t)
		run(5, s)
		early.expect(t, [3]int{1, 0, 64})
		run(maxKeptFrames, s)
		late := watch(r, address{user: unit7})
		run(1202-s.next, s)
		late.expect(t, [3]int{1, 1200, 1201})
	})
}

func TestASlowReaderSkipsToAKeyFrameAndCostsOthersNothing(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		s := newSender(r, unit7, 1)
		slow, quick := watch(r, address{user: unit7}), watch(r, address{user: unit7})
		run(5, s)
		slow.full = true
		run(80, s)
		slow.full = false
		run(20, s)
		slow.expect(t, [3]int{1, 0, 4}, [3]int{1, 100, 104})
		quick.expect(t, [3]int{1, 0, 104})
		if s.asked.Load() != 0 {
			t.Error("the sender was asked for a key frame")
		}
	})
}

func TestAReaderGoesOnWithTheUsersNextStreamOrIsClosed(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		first := newSender(r, unit7, 1)
		byUser, byNumber := watch(r, address{user: unit7}), watch(r, address{user: unit7, number: 1})
		pass(time.Second)
		run(3, first)
		r.end(first.feed)
		pass(linger - time.Second)
		second := newSender(r, unit7, 2)
		run(50, second)
		byUser.expect(t, [3]int{1, 0, 2}, [3]int{2, 0, 49})
		byNumber.expect(t, [3]int{1, 0, 2})
		if gap := byUser.times[3] - byUser.times[2]; gap != linger-time.Second+frameTime || byUser.closed.Load() || !byNumber.closed.Load() {
			t.Errorf("the gap is %v; closed: %v and %v", gap, byUser.closed.Load(), byNumber.closed.Load())
		}
		r.end(second.feed)
		pass(linger)
		if !byUser.closed.Load() {
			t.Error("the reader is kept with no stream")
		}

		next := watch(r, address{user: unit7})
		third := newSender(r, unit7, 3)
		third.codec = client.H265
		run(1, third)
		next.expect(t)
		if !next.closed.Load() {
			t.Error("the reader is kept for another codec")
		}
	})
}

func TestOfTwoStreamsTheMoreUrgentThatFlowsIsShown(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		older, newer := newSender(r, unit7, 1), newSender(r, unit7, 2)
		byUser, byNumber := watch(r, address{user: unit7}), watch(r, address{user: unit7, number: 2})
		run(30, older, newer)
		byUser.expect(t, [3]int{1, 0, 29})
		byNumber.expect(t, [3]int{2, 0, 29})
		r.rank(newer.feed, client.Emergency)
		run(30, older, newer)
		byUser.expect(t, [3]int{1, 30, 50}, [3]int{2, 50, 59})
		run(100, older)
		byUser.expect(t, [3]int{1, 150, 159})
	})
}

func TestFindWaitsForAStreamAndItsSound(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		r := newRelay()
		go func() {
			time.Sleep(time.Second)
			s := newSender(r, unit7, 1)
			r.write(s.feed, client.Frame{Codec: client.H264, Key: true})
			time.Sleep(soundPatience / 2)
			r.write(s.feed, client.Frame{Codec: client.Opus})
		}()
		found, carried, ok := r.find(t.Context(), address{user: "sip:unit7@EXAMPLE.org"})
		if !ok || found.user != unit7 || carried.audio != client.Opus {
			t.Errorf("found %v with %+v: %v", found, carried, ok)
		}
		start := time.Now()
		if _, _, ok := r.find(t.Context(), address{user: unit8}); ok || time.Since(start) != findPatience {
			t.Errorf("a user who does not send: %v after %v", ok, time.Since(start))
		}
	})
}

package loop

import (
	"container/heap"
	"time"
)

// Timer runs a function on its loop. Use it on the loop only: then a stopped timer never fires.
type Timer struct {
	loop     *Loop
	f        func()
	due      time.Time
	sequence uint64 // orders timers that are due together
	isWait   bool   // it was set for a duration, not for a time
	index    int    // in the heap, or -1
}

// Timer returns a stopped timer for f.
func (l *Loop) Timer(f func()) *Timer { return &Timer{loop: l, f: f, index: -1} }

// After returns a timer that runs f after d.
func (l *Loop) After(d time.Duration, f func()) *Timer {
	t := l.Timer(f)
	t.Reset(d)
	return t
}

// Reset makes the timer fire after d. Time in which the device is suspended counts.
func (t *Timer) Reset(d time.Duration) {
	t.Set(time.Now().Add(d))
	t.isWait = true
}

// Set makes the timer fire at due. The zero time stops it.
func (t *Timer) Set(due time.Time) {
	t.Stop()
	if due.IsZero() {
		return
	}
	t.loop.sequence++
	t.due = due
	t.isWait = false
	t.sequence = t.loop.sequence
	heap.Push(&t.loop.timers, t)
}

// Stop keeps the timer from firing. A nil timer is a stopped one.
func (t *Timer) Stop() {
	if t.Running() {
		heap.Remove(&t.loop.timers, t.index)
	}
}

// Due returns when a running timer fires.
func (t *Timer) Due() time.Time { return t.due }

// Running reports whether the timer is yet to fire.
func (t *Timer) Running() bool { return t != nil && t.index >= 0 }

func (l *Loop) nextDue() time.Time {
	if len(l.timers) == 0 {
		return time.Time{}
	}
	return l.timers[0].due
}

// catchUp takes a suspension of the device off every wait, and runs what has become due, so that no input finds
// state that has lapsed meanwhile. A timer that is set for a time keeps it: its owner reads the monotonic clock,
// which has stood still.
func (l *Loop) catchUp() {
	slept := l.slept()
	if slept == 0 {
		return
	}
	for _, t := range l.timers {
		if t.isWait {
			t.due = t.due.Add(-slept)
		}
	}
	heap.Init(&l.timers)
	l.fireTimers()
}

// fireTimers runs what is due. Timers set meanwhile wait for the next turn, so input is never starved.
func (l *Loop) fireTimers() {
	now := time.Now()
	last := l.sequence
	for len(l.timers) > 0 && !l.stopping {
		t := l.timers[0]
		if t.due.After(now) || t.sequence > last {
			return
		}
		t.Stop()
		t.f()
	}
}

type timerHeap []*Timer

func (h timerHeap) Len() int { return len(h) }

func (h timerHeap) Less(i, j int) bool {
	if order := h[i].due.Compare(h[j].due); order != 0 {
		return order < 0
	}
	return h[i].sequence < h[j].sequence
}

func (h timerHeap) Swap(i, j int) {
	h[i], h[j] = h[j], h[i]
	h[i].index, h[j].index = i, j
}

func (h *timerHeap) Push(x any) {
	t := x.(*Timer)
	t.index = len(*h)
	*h = append(*h, t)
}

func (h *timerHeap) Pop() any {
	last := len(*h) - 1
	t := (*h)[last]
	t.index = -1
	(*h)[last] = nil
	*h = (*h)[:last]
	return t
}

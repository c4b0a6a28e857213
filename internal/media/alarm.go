package media

import (
	"sync"
	"time"
)

// alarm is a timer that has a goroutine only while it rings, and that Close can wait for.
// Its owner's lock guards it.
type alarm struct {
	running *sync.WaitGroup
	ring    func()
	timer   *time.Timer
}

func (a *alarm) set(after time.Duration) {
	a.running.Add(1)
	if a.timer == nil {
		a.timer = time.AfterFunc(after, func() {
			defer a.running.Done()
			a.ring()
		})
	} else if a.timer.Reset(after) {
		a.running.Done() // the earlier setting will not ring
	}
}

func (a *alarm) stop() {
	if a.timer != nil && a.timer.Stop() {
		a.running.Done()
	}
}

// earliest returns the earlier of two deadlines, where zero is none.
func earliest(a, b time.Time) time.Time {
	if a.IsZero() || !b.IsZero() && b.Before(a) {
		return b
	}
	return a
}

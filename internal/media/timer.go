package media

import (
	"sync"
	"time"
)

// timer is a time.AfterFunc that Session.Close can wait for. Its owner's lock guards it.
type timer struct {
	pending *sync.WaitGroup // counts the calls of fire that are scheduled or running
	fire    func()
	system  *time.Timer
}

func (t *timer) set(after time.Duration) {
	t.pending.Add(1)
	if t.system == nil {
		t.system = time.AfterFunc(after, func() {
			defer t.pending.Done()
			t.fire()
		})
		return
	}
	replaced := t.system.Reset(after)
	if replaced {
		t.pending.Done() // the earlier setting will not fire
	}
}

func (t *timer) stop() {
	if t.system == nil {
		return
	}
	stopped := t.system.Stop()
	if stopped {
		t.pending.Done()
	}
}

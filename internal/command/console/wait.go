package console

import (
	"cmp"
	"fmt"
	"time"
)

// wait holds the script until an event meets it, or none can any more.
func (c *console) wait(cmd command) error {
	w, err := newAwaited(cmd)
	if err != nil {
		return err
	}
	var timeout <-chan time.Time
	if c.options.WaitTimeout > 0 {
		timeout = time.After(c.options.WaitTimeout)
	}
	for {
		if met, err := c.settle(w); err != nil {
			return fmt.Errorf("%q will not come: %w", w, err)
		} else if met {
			return nil
		}
		select {
		case <-c.news:
		case <-timeout:
			return fmt.Errorf("%q did not come within %v", w, c.options.WaitTimeout)
		case <-c.ctx.Done():
			return nil
		}
	}
}

func (c *console) settle(w awaited) (met bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	if e, met := c.backlog.take(w); met {
		if e.name == "incoming" {
			c.focus = e.call
		}
		return true, nil
	}
	if w.call != 0 && w.call <= c.newest && c.calls[w.call] == nil {
		return false, fmt.Errorf("call %d has ended", w.call)
	}
	return false, c.backlog.obstacle(w, cmp.Or(w.call, c.focus))
}

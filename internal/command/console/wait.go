package console

import (
	"cmp"
	"context"
	"fmt"
	"time"
)

// wait holds the script until an event meets it, or none can any more.
func (c *console) wait(cmd command) error {
	w, err := newAwaited(cmd)
	if err != nil {
		return err
	}
	if w.name == "alert" && w.state == "confirmed" && !c.hasServer() {
		return fmt.Errorf("%q will not come, since only a server confirms that: wait for \"nearby-alert confirmed\"", w)
	}
	var timeout <-chan time.Time
	if c.options.WaitTimeout > 0 {
		timeout = time.After(c.options.WaitTimeout)
	}
	for {
		met, err := c.tryWait(cmd.script, w)
		if err != nil {
			return fmt.Errorf("%q will not come: %w", w, err)
		}
		if met {
			return nil
		}
		select {
		case <-cmd.script.news:
		case <-timeout:
			return fmt.Errorf("%q did not come within %v", w, c.options.WaitTimeout)
		case <-cmd.script.ctx.Done():
			cmd.await(context.Context.Err)
			return nil
		}
	}
}

// tryWait uses up an event that meets w, if there is one. The error says that none can come any more.
func (c *console) tryWait(s *script, w awaited) (met bool, err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	e, met := s.backlog.take(w)
	if met {
		if e.name == "incoming" {
			s.focus = e.call
		}
		return true, nil
	}
	if w.call != 0 && w.call <= c.newest && c.calls[w.call] == nil {
		return false, fmt.Errorf("call %d has ended", w.call)
	}
	return false, s.backlog.obstacle(w, cmp.Or(w.call, s.focus))
}

package client

import (
	"crypto/rand"
	"fmt"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/store"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// saveWait is how long events wait for the disk. Nothing on the wire ever does.
	saveWait = time.Second
	// saveRetry is the pause after a failed save.
	saveRetry = 10 * time.Second
)

// keeper writes to the store off the loop, one write at a time, and only the latest of each blob.
type keeper struct {
	store    Store // nil keeps nothing
	file     *store.StateFile
	restored emergency.Durable
	problems []error // found before the loop ran

	mu      sync.Mutex
	pending map[string]func()
	idle    chan struct{} // closed when the writer has caught up; nil before the first write
	writing bool

	// Owned by the loop.
	failing bool // the failure has been reported
	retry   *loop.Timer
}

// openStore reads what an earlier run kept. Nothing that is wrong with the store keeps the client from starting.
func (c *Client) openStore() {
	k := &keeper{store: c.cfg.Store}
	c.keeper, c.clientID, c.emergency = k, newClientID(), emergency.New(message.Canonical(c.cfg.User))
	if c.cfg.StateDir != "" {
		dir, err := store.Open(c.cfg.StateDir)
		if err != nil {
			k.problems = append(k.problems, fmt.Errorf("nothing will survive a restart: %w", err))
			return
		}
		k.store = dir
	}
	if k.store == nil {
		return
	}
	var state store.State
	var err error
	if k.file, state, err = store.OpenState(k.store); err != nil {
		k.problems = append(k.problems, err)
	}
	switch {
	case message.SameURI(state.User, c.cfg.User):
		k.restored = state.Emergency
	case state.Emergency.Emergency || len(state.Emergency.Alerts) > 0:
		k.setAside(store.StateName, fmt.Errorf("the store holds the emergency state of another user, %q", state.User))
		state.User = ""
	}
	if state.ClientID != "" {
		c.clientID = state.ClientID
	}
	if state.User != c.cfg.User {
		if err := k.file.Save(store.State{ClientID: c.clientID, User: c.cfg.User, Emergency: k.restored}); err != nil {
			k.problems = append(k.problems, fmt.Errorf("save the client ID: %w", err))
		}
	}
	c.loadCachedDocuments()
}

func (k *keeper) setAside(name string, why error) {
	if newName, err := k.store.SetAside(name); err != nil {
		k.problems = append(k.problems, fmt.Errorf("%w, and cannot be set aside: %w", why, err))
	} else {
		k.problems = append(k.problems, fmt.Errorf("%w; it is set aside as %s", why, newName))
	}
}

// newClientID makes a UUID URN of version 4 (TS 24.281 4.10, RFC 9562 5.4).
func newClientID() string {
	var id [16]byte
	_, _ = rand.Read(id[:]) // never fails
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80
	return fmt.Sprintf("urn:uuid:%x-%x-%x-%x-%x", id[:4], id[4:6], id[6:8], id[8:10], id[10:])
}

// resume takes up what openStore found.
func (c *Client) resume() {
	for _, err := range c.keeper.problems {
		c.report(err)
	}
	c.applyEmergency(c.emergency.Restore(time.Now(), c.keeper.restored), nil)
}

func (c *Client) saveState() {
	k := c.keeper
	if k.store == nil {
		return
	}
	state := store.State{ClientID: c.clientID, User: c.cfg.User, Emergency: c.emergency.Durable()}
	saved := k.write(store.StateName, func() {
		err := k.file.Save(state)
		c.loop.Post(func() { c.onStateSaved(err) })
	})
	c.emit(barrier{saved: saved, deadline: time.Now().Add(saveWait)})
}

func (c *Client) onStateSaved(err error) {
	k := c.keeper
	if err != nil && !k.failing {
		c.report(fmt.Errorf("save the emergency state: %w", err))
	}
	k.failing = err != nil
	if k.retry.Stop(); k.failing {
		k.retry = c.loop.After(saveRetry, c.saveState)
	}
}

// write queues a save, and returns a channel that is closed once it has been tried.
func (k *keeper) write(name string, save func()) <-chan struct{} {
	k.mu.Lock()
	defer k.mu.Unlock()
	if k.pending == nil {
		k.pending = map[string]func(){}
	}
	if k.pending[name] = save; !k.writing {
		k.writing, k.idle = true, make(chan struct{})
		go k.run()
	}
	return k.idle
}

func (k *keeper) run() {
	for {
		k.mu.Lock()
		batch := k.pending
		if k.pending = nil; len(batch) == 0 {
			k.writing = false
			close(k.idle)
			k.mu.Unlock()
			return
		}
		k.mu.Unlock()
		for _, save := range batch {
			save()
		}
	}
}

// flush waits for the last writes, but not for a disk that hangs.
func (k *keeper) flush() {
	k.mu.Lock()
	idle := k.idle
	k.mu.Unlock()
	if idle != nil {
		waitFor(idle, 5*saveWait)
	}
}

package offnetwork

import (
	"slices"
	"sync"

	inner "github.com/mcvideo/mcvideo/internal/offnetwork"
)

// clients are the managers of those that have been started on a link.
type clients struct {
	mu      sync.Mutex
	running []*inner.Manager // oldest first
	closed  *inner.Manager   // the latest
}

// first returns the manager that takes the link's own requests, or nil before any start. It is the oldest that runs,
// since that has MONP's port, or else a closed one, which says so.
func (c *clients) first() *inner.Manager {
	c.mu.Lock()
	defer c.mu.Unlock()
	if len(c.running) > 0 {
		return c.running[0]
	}
	return c.closed
}

// attached is a client's manager, which is among the link's from its start to its close.
type attached struct {
	*inner.Manager
	clients *clients
}

func (a attached) Start() {
	a.Manager.Start()
	a.clients.mu.Lock()
	defer a.clients.mu.Unlock()
	a.clients.running = append(a.clients.running, a.Manager)
}

func (a attached) Close() {
	a.Manager.Close()
	a.clients.mu.Lock()
	defer a.clients.mu.Unlock()
	a.clients.running = slices.DeleteFunc(a.clients.running, func(m *inner.Manager) bool { return m == a.Manager })
	a.clients.closed = a.Manager
}

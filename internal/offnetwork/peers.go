package offnetwork

import (
	"fmt"
	"net/netip"
	"sync"
)

// maxHeard bounds the addresses that are learnt from the link.
const maxHeard = 1024

// Peers are the addresses that the app has given for other users, by canonical ID. It is safe for concurrent use.
type Peers struct {
	mu    sync.Mutex
	addrs map[string]netip.Addr
}

// Set gives a user's address. The zero address forgets it.
func (p *Peers) Set(user string, addr netip.Addr) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if !addr.IsValid() {
		delete(p.addrs, user)
		return
	}
	if p.addrs == nil {
		p.addrs = map[string]netip.Addr{}
	}
	p.addrs[user] = addr.Unmap()
}

func (p *Peers) get(user string) (netip.Addr, bool) {
	p.mu.Lock()
	defer p.mu.Unlock()
	addr, known := p.addrs[user]
	return addr, known
}

// addressOf returns where a user is: as the app says, or else where the user was last heard from.
func (m *Manager) addressOf(user string) (netip.Addr, bool) {
	if addr, given := m.settings.Peers.get(user); given {
		return addr, true
	}
	addr, heard := m.heard[user]
	return addr, heard
}

// findDevice returns the address at which to call another user.
func (m *Manager) findDevice(user string) (netip.Addr, error) {
	addr, known := m.addressOf(user)
	switch {
	case user == m.user:
		return addr, fmt.Errorf("%s is this client's own user", user)
	case !m.hasLink():
		return addr, errNoLink
	case !known:
		return addr, fmt.Errorf("no address is known for %s: none was given, and that user has not been heard", user)
	case addr.Is4() != m.endpoint.link.Addr.Is4():
		return addr, fmt.Errorf("%s is at %s, which is of another IP version than the interface's %s", user, addr, m.endpoint.link.Addr)
	}
	return addr, nil
}

// mayBeAt reports whether a request in another user's name may come from an address. If the app has said where that
// user is, it may come from nowhere else.
func (m *Manager) mayBeAt(user string, from netip.Addr) bool {
	addr, given := m.settings.Peers.get(user)
	return user != m.user && (!given || sameDevice(addr, from))
}

// sameDevice ignores the zone, since there is one link.
func sameDevice(a, b netip.Addr) bool { return a.WithZone("") == b.WithZone("") }

// noteAddress keeps where a message has come from that names its sender. Past the limit, any other is forgotten.
func (m *Manager) noteAddress(user string, from netip.Addr) {
	if _, known := m.heard[user]; !known && len(m.heard) == maxHeard {
		for other := range m.heard {
			delete(m.heard, other)
			break
		}
	}
	m.heard[user] = from
}

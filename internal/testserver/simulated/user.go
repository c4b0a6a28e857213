package simulated

import (
	"cmp"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// user is someone whom the server has heard from. Of several clients of one user, the latest is called.
type user struct {
	server   *Server
	id       string
	clientID string
	// authorisedClient is the client that last passed service authorisation, and affiliatedClient the one that
	// last affiliated.
	authorisedClient, affiliatedClient string

	contact  string
	flow     transport.Peer // where its requests came from
	lastUDP  transport.Peer // where its last datagram came from
	path     []string
	instance string
	bound    struct { // the REGISTER that made or last refreshed the binding
		callID   string
		sequence uint32
	}

	registration  *loop.Timer // runs while it is registered
	loggedIn      bool        // it has registered or published since the server started
	authorised    bool
	manualAnswer  bool
	devices       []*device // the oldest first
	affiliations  publication
	mandatedETag  string // of the last publication of its affiliations by another user
	affiliatedAt  time.Time
	subscriptions []*subscription
	groups        []*group // those that it is affiliated to
	publishID     string
	legs          []*leg
	outbox        noticeOutbox
	messages      []queuedMessage // the first is under way
	location      userLocation
	keys          userKeys
	aliases       userAliases
}

func (u *user) account() Account {
	account, _ := u.server.cfg.Accounts.Get(u.id)
	return account
}

// identify finds who sent a request outside a dialog, and learns where they are.
func (s *Server) identify(r *request) (*user, *refusal) {
	identity := r.From().URI
	if message.CheckURI(identity) != nil {
		return nil, malformed("Bad From")
	}
	account, listed := s.cfg.Accounts.Get(identity)
	if !listed && s.cfg.ListedOnly {
		return nil, refuse(403)
	}
	if refused := s.authenticate(account, r); refused != nil {
		return nil, refused
	}
	u := s.userFor(account.ID)
	if u == nil {
		return nil, refuse(503)
	}
	if r.Method != "REGISTER" && (!u.registration.Running() || !s.isOpen(u.flow)) {
		u.locate(r)
	}
	u.noteSource(r)
	return u, nil
}

// userFor returns the record of a user, or nil if there is no room for it.
func (s *Server) userFor(id string) *user {
	if u := s.users[id]; u != nil {
		return u
	}
	if len(s.users) >= maxUsers && !s.evictUser() {
		return nil
	}
	u := &user{server: s, id: id}
	s.users[id] = u
	return u
}

func (s *Server) evictUser() bool {
	for _, u := range s.users {
		if !u.registration.Running() && len(u.legs) == 0 {
			u.logOut()
			return true
		}
	}
	return false
}

// findUser returns the record of a user by its MCVideo ID or its SIP identity, or nil.
func (s *Server) findUser(uri string) *user {
	account, _ := s.cfg.Accounts.Get(uri)
	return s.users[account.ID]
}

// locate takes the user's contact and flow from a request.
func (u *user) locate(r *request) {
	via := r.Via()
	sentBy := "sip:" + via.Host + ":" + strconv.Itoa(int(cmp.Or(via.Port, 5060)))
	u.contact = cmp.Or(r.Contact().URI, u.contact, sentBy)
	u.flow = r.tx.From
	u.outbox.wake()
}

// noteSource remembers where the user's datagrams come from. A client behind a NAT that uses a connection
// only for large requests is reached there once the connection has closed.
func (u *user) noteSource(r *request) {
	if from := r.tx.From; from.Transport == transport.UDP && from.Addr.Addr() == u.flow.Addr.Addr() {
		u.lastUDP = from
	}
}

func (s *Server) isOpen(flow transport.Peer) bool {
	return flow.Transport == transport.UDP || s.connections[flow]
}

// nextHop is where a new request for the user goes: back along its flow, which passes a NAT, or once
// that connection has closed, to the port in its Contact or to where its datagrams come from.
func (u *user) nextHop() transport.Peer {
	s := u.server
	if s.cfg.Proxy.IsValid() && u.flow.Transport != transport.TLS {
		return transport.Peer{Transport: transport.UDP, Addr: s.cfg.Proxy}
	}
	if s.isOpen(u.flow) {
		return u.flow
	}
	hostStart := max(strings.IndexByte(u.contact, '@'), strings.IndexByte(u.contact, ':')) + 1
	hostPort, params := message.Split(u.contact[hostStart:])
	listening, err := netip.ParseAddrPort(hostPort)
	advertised := transport.Transport(strings.ToUpper(cmp.Or(params.Value("transport"), "udp")))
	switch host := u.flow.Addr.Addr(); {
	case err == nil && listening.Addr() == host:
		return transport.Peer{Transport: advertised, Addr: listening}
	case advertised == transport.UDP && u.lastUDP.Addr.Addr() == host:
		return u.lastUDP
	}
	return u.flow
}

// logOut forgets all that a client has set up, and releases its calls.
func (u *user) logOut() {
	for len(u.legs) > 0 {
		u.legs[0].hangUp()
	}
	for len(u.subscriptions) > 0 {
		u.subscriptions[0].forget()
	}
	for _, d := range u.devices {
		d.expiry.Stop()
	}
	u.affiliations.expiry.Stop()
	u.affiliateTo(nil)
	u.dropAliases()
	u.registration.Stop()
	u.outbox.clear()
	u.dropMessages()
	delete(u.server.users, u.id)
	u.updateRegroups()
	u.notifyOfAffiliations() // other users may follow them
}

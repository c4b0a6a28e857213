// Package simulated is the machinery of the simulated MCVideo server: the registrar, the participating and
// the controlling function of TS 24.281, and the transmission control server of TS 24.581, in one.
//
// It shares codecs and transport with the client, and no procedure, so that each checks the other.
// One loop owns all state. Media goes around it, along routes that the loop publishes.
package simulated

import (
	"context"
	cryptorand "crypto/rand"
	"math/rand/v2"
	"net/netip"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
)

// Server is a running server. Its exported methods are safe for concurrent use.
type Server struct {
	cfg     Config
	network *mutedNetwork
	loop    *loop.Loop
	sip     *transport.Endpoint
	workers sync.WaitGroup

	// Owned by the loop.
	policies        map[string]Group
	users           map[string]*user // by MCVideo ID
	groups          map[string]*group
	regroups        []*regroup                 // the oldest first
	removedRegroups []string                   // the identities of the last ones
	sessions        map[string]*call           // the group calls, by name
	legs            map[string]*leg            // by our tag
	subscriptions   map[string]*subscription   // likewise
	watchers        map[string][]*subscription // those to presence, by the user or group that they follow
	connections     map[transport.Peer]bool    // those that are still open
	aliasHolders    map[string][]*user         // by functional alias, the earliest first
	sockets         map[*port]bool
	nonces          map[string]nonce // by MCVideo ID
	recordings      []*recording     // the oldest first
	serverCalls     int              // pushes to the server and pulls from it
	openingKeys     int              // key messages being opened
	lastSSRC        uint32
	ssrcs           ssrcPool
	random          *rand.Rand
}

// Start opens the server's SIP port.
func Start(cfg Config) (*Server, error) {
	s := &Server{
		cfg: cfg, network: &mutedNetwork{Network: cfg.Network}, loop: loop.Start(),
		policies: cfg.policies(), users: map[string]*user{}, groups: map[string]*group{},
		legs: map[string]*leg{}, subscriptions: map[string]*subscription{}, connections: map[transport.Peer]bool{},
		sockets: map[*port]bool{}, nonces: map[string]nonce{}, sessions: map[string]*call{},
		watchers: map[string][]*subscription{}, aliasHolders: map[string][]*user{},
	}
	var seed [32]byte
	cryptorand.Read(seed[:]) // a source that a test can seed, so that its run is reproducible
	s.random = rand.New(rand.NewChaCha8(seed))
	s.lastSSRC = s.random.Uint32()
	var err error
	s.sip, err = transport.Listen(transport.Config{
		Loop: s.loop, Network: s.network, Logger: cfg.Logger, Tap: cfg.Tap, Local: cfg.Listen, ListenTLS: cfg.TLS,
		MaxStreams: maxStreams, MaxTransactions: maxTransactions, Date: cfg.Now,
		OnRequest: s.onRequest, OnStrayAnswer: s.onStrayAnswer,
		OnStreamLost: func(peer transport.Peer, _ error) { delete(s.connections, peer) },
	})
	if err != nil {
		s.loop.Do(s.loop.Stop)
		return nil, err
	}
	s.loop.Do(s.sip.Serve)
	return s, nil
}

// Addr returns the SIP address.
func (s *Server) Addr() netip.AddrPort { return s.sip.Local() }

// Close shuts every socket without telling any client, and waits for the server's goroutines.
func (s *Server) Close() {
	s.loop.Do(func() {
		s.sip.Close()
		for p := range s.sockets {
			p.close()
		}
		s.loop.Stop()
	})
	<-s.loop.Done()
	s.sip.Wait()
	s.workers.Wait()
}

// newSSRC returns an SSRC that it has not returned before.
func (s *Server) newSSRC() uint32 {
	s.lastSSRC++
	return s.lastSSRC
}

func (s *Server) jitter(limit time.Duration) time.Duration {
	return time.Duration(s.random.Int64N(int64(limit)))
}

// addrFor returns the server's SIP address as a peer can use it, also when it listens on all interfaces.
func (s *Server) addrFor(peer transport.Peer) netip.AddrPort {
	local := s.Addr()
	if !local.Addr().IsUnspecified() {
		return local
	}
	// Connecting a datagram socket only consults the routing table.
	probe, err := s.cfg.Network.DialContext(context.Background(), "udp", peer.Addr.String())
	if err != nil {
		return local
	}
	defer probe.Close()
	return netip.AddrPortFrom(network.AddrPort(probe.LocalAddr()).Addr(), local.Port())
}

// uriFor returns a SIP URI of ours that leads a peer back here.
func (s *Server) uriFor(name string, peer transport.Peer) string {
	return dialog.URI(name, s.addrFor(peer), peer.Transport)
}

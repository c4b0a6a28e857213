// Package clienttest provides a simulated MCVideo server, for tests as net/http/httptest does for HTTP.
//
//	srv := clienttest.NewServer(t)
//	c, err := client.New(srv.Config("sip:unit7@example.org"))
//
// The server registers and authorises users, keeps affiliations, hosts chat, prearranged, broadcast and
// private calls, arbitrates transmissions, forwards media, and passes on emergencies and alerts. A test
// can look at its state and make it act, fall silent or restart. Given a [client.Network] in memory, it
// runs on the virtual time of testing/synctest.
//
// It also collects location reports, says who is in a call, and hosts pulls, pushes, ambient viewings,
// remote starts and remote changes of the selected group. Video that is pushed to it stays in memory for
// pulling: the last 16 transmissions, each of which is revoked at 8 MiB.
//
// It regroups groups and users, lets one user follow and change another's affiliations, tells of areas, and
// writes the documents of a [Directory].
//
// With [Options.Secure] it issues keys, and protects media, control messages and XML.
//
// It is not built to serve the public. It reaches a user at one client, the latest, and does not transcode.
package clienttest

import (
	"cmp"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"net/http"
	"net/netip"
	"sync"
	"sync/atomic"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/simulated"
)

// T is the part of testing.TB that [NewServer] uses.
type T interface {
	Helper()
	Fatalf(format string, args ...any)
	Cleanup(func())
}

// Server is a running server. Its methods are safe for concurrent use.
type Server struct {
	cfg  simulated.Config
	core atomic.Pointer[simulated.Server]

	httpServers []*http.Server // XCAP and the KMS
	serving     sync.WaitGroup
	kms         string
	kmsTLS      *tls.Config

	mu        sync.Mutex // orders Restart, SetDirectory and Close
	closed    bool
	directory map[string][]byte // the documents that the Directory has given
}

// NewServer starts a server that is closed when the test ends. It takes at most one Options.
func NewServer(t T, options ...Options) *Server {
	t.Helper()
	if len(options) > 1 {
		t.Fatalf("clienttest: NewServer takes at most one Options, not %d", len(options))
	}
	s, err := Start(firstOrZero(options))
	if err != nil {
		t.Fatalf("%v", err)
	}
	t.Cleanup(s.Close)
	return s
}

// firstOrZero reads an optional argument.
func firstOrZero[V any](values []V) (first V) {
	if len(values) > 0 {
		return values[0]
	}
	return first
}

// Start starts a server, for a program. The caller closes it.
func Start(options Options) (*Server, error) {
	cfg, err := options.config()
	if err != nil {
		return nil, err
	}
	s := &Server{cfg: cfg}
	if err := s.start(options); err != nil {
		s.stopHTTP()
		return nil, wrap(err)
	}
	return s, nil
}

func (s *Server) start(options Options) error {
	if options.Secure {
		if err := s.serveKeys(options.KeyPeriod); err != nil {
			return err
		}
	}
	if err := s.serveDocuments(options.Documents, options.Directory); err != nil {
		return err
	}
	core, err := simulated.Start(s.cfg)
	if err != nil {
		return err
	}
	s.cfg.Listen = core.Addr() // a restart keeps the port
	s.core.Store(core)
	return nil
}

// Addr returns the SIP address, "IP:port".
func (s *Server) Addr() string { return s.cfg.Listen.String() }

// Config returns the configuration of a client for a user, with the secrets of its account if it has one.
// Over TLS the client trusts the server's certificate, and it gets its keys from a secure server.
// Network is left for the caller to set.
func (s *Server) Config(user string) client.Config {
	account, listed := s.cfg.Accounts.Get(user)
	c := client.Config{
		Server: reachable(cmp.Or(s.cfg.Proxy, s.cfg.Listen)).String(), User: user, PSI: s.cfg.PSI,
		Password: client.Secret(account.Password), Token: client.Secret(account.Token),
		Documents: client.Documents{XCAPRoot: s.cfg.Documents.Root},
	}
	if s.cfg.Strict {
		c.Documents.PSI, c.Documents.GroupPSI = s.ConfigurationPSI(), s.GroupPSI()
	}
	if listed && account.Identity != account.ID {
		c.User, c.Identity = account.ID, account.Identity
	}
	if s.cfg.TLS != nil {
		c.Transport, c.TLS = client.TLS, trusting(s.cfg.TLS)
	}
	if keyServer := s.cfg.KeyServer; keyServer != nil {
		c.User = account.ID // identity keys depend on the exact spelling of the ID
		c.Token = client.Secret(keyServer.Token(user))
		s.provision(&c.Security, user)
		c.TLS = cmp.Or(c.TLS, &tls.Config{RootCAs: x509.NewCertPool()})
		c.TLS.RootCAs.AppendCertsFromPEM(s.RootPEM())
	}
	return c
}

// reachable puts loopback in place of "all interfaces".
func reachable(addr netip.AddrPort) netip.AddrPort {
	switch addr.Addr() {
	case netip.IPv4Unspecified():
		return netip.AddrPortFrom(netip.AddrFrom4([4]byte{127, 0, 0, 1}), addr.Port())
	case netip.IPv6Unspecified():
		return netip.AddrPortFrom(netip.IPv6Loopback(), addr.Port())
	}
	return addr
}

func trusting(server *tls.Config) *tls.Config {
	roots := x509.NewCertPool()
	for _, chain := range server.Certificates {
		for _, der := range chain.Certificate {
			if certificate, err := x509.ParseCertificate(der); err == nil { // a bad one fails the handshake
				roots.AddCert(certificate)
			}
		}
	}
	return &tls.Config{RootCAs: roots}
}

// Close stops the server as a crash would, without telling its clients. It leaves no goroutine or socket.
func (s *Server) Close() {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.closed = true
	s.core.Load().Close()
	s.stopHTTP()
}

// Restart drops all connections and forgets all registrations, affiliations, calls, emergencies, alerts,
// recordings and what [Server.ConfigureLocation] has set. The address, the accounts, the documents, the KMS
// and the group keys stay. A silence ends.
func (s *Server) Restart() error {
	s.mu.Lock()
	defer s.mu.Unlock()
	if s.closed {
		return errors.New("clienttest: the server is closed")
	}
	s.core.Load().Close()
	core, err := simulated.Start(s.cfg)
	if err != nil {
		return wrap(err)
	}
	s.core.Store(core)
	return nil
}

// Silence cuts off SIP, control messages and media until [Server.Resume]: datagrams are lost and
// connections stall. The server keeps its state, and its timers run on.
func (s *Server) Silence() { s.core.Load().SetSilent(true) }

// Resume ends a silence.
func (s *Server) Resume() { s.core.Load().SetSilent(false) }

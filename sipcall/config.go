package sipcall

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Config describes an agent. Loop, Server, User and PSI are required; every other zero value works.
type Config struct {
	// Loop is where the agent lives.
	Loop *Loop
	// Handler is told of what concerns the agent as a whole.
	Handler Handler

	// Server is the outbound proxy, where every request goes first: "host:port", or a domain with SRV records.
	Server string
	// Transport carries SIP. Default: UDP, which gives way to TCP for large requests; TLS for a sips: URI.
	Transport Transport
	// Listen is the local address. Default: a free port on the interface that reaches the server.
	Listen netip.AddrPort
	// TLS has the roots and the client certificate. Default: the system's roots.
	TLS *tls.Config
	// Clock learns the time from the server. Default: certificates are verified by the device's clock alone.
	Clock Clock
	// AcceptAnySource takes messages from hosts other than Server.
	AcceptAnySource bool
	// OneSocket keeps to Transport whatever a request's size, and accepts no connections. UDP still gives way
	// to TCP on a path that is found to drop large datagrams.
	OneSocket bool

	// User is the MCVideo ID, such as "sip:unit7@example.org".
	User string
	// Identity is the SIP public user identity. Default: User.
	Identity string
	// PSI is the public service identity of the participating function.
	PSI string
	// ClientID is the MCVideo client ID, which should stay the same across restarts. Default: [NewClientID].
	ClientID string

	// Register turns on registration, service authorisation and keep-alives. Only a test bench needs none.
	Register bool
	// Credentials answer challenges.
	Credentials Credentials
	// SecurityAgreement has SIP protected by TLS or IPsec, as agreed with the P-CSCF. Default: there is none.
	SecurityAgreement SecurityAgreement
	// Token supplies the access token. It is called off the loop, and again shortly before each expiry.
	Token func(context.Context) (token xmlbody.Token, expiry time.Time, err error)
	// OnTokenRefused is told, on the loop, of a token that a server has refused. Token is called again before
	// the next try, and should then give another. Default: nobody is told.
	OnTokenRefused func(xmlbody.Token)
	// AuthoriseInRegister puts the token into the REGISTER (TS 24.281 7.2.1), and needs Token. Default: it goes in
	// the PUBLISH of the settings (7.2.2).
	AuthoriseInRegister bool
	// AccessNetwork is the value of P-Access-Network-Info. See [Agent.SetAccessNetwork]. Default: none is sent.
	AccessNetwork string
	// ManualAnswer is the user's answer mode setting.
	ManualAnswer bool
	// OfferPreconditions puts preconditions (RFC 3312) into the offer of a call that is not urgent. Those of an
	// invitation are answered without it.
	OfferPreconditions bool

	// Protector protects the XML of SIP bodies. Default: it goes in the clear.
	Protector Protector
	// AwaitPolicy says that Protector does not know yet whether XML must be signed. Requests with unsigned XML
	// then wait for [Agent.PolicySettled], for up to 8 seconds.
	AwaitPolicy bool

	// Network opens sockets. Default: the system's.
	Network Network
	// Resolver looks up Server. Default: net.DefaultResolver.
	Resolver Resolver
	// Logger gets diagnostics, and never a secret. They go through a queue, so its handler may block, except
	// in Enabled; what finds no room is dropped and counted. Default: none are written.
	Logger *slog.Logger
	// Trace sees every SIP message, with secrets masked. It is called from several goroutines and must not block.
	Trace func(Packet)

	hasPrivateIdentity bool // the credentials are those of an IMS subscriber
}

// Transport is a way to carry SIP, spelt as in a Via.
type Transport string

// The transports.
const (
	UDP Transport = "UDP"
	TCP Transport = "TCP"
	TLS Transport = "TLS"
)

// Network opens sockets. Its methods take the arguments of their namesakes in package net.
type Network interface {
	ListenPacket(ctx context.Context, network, address string) (net.PacketConn, error)
	Listen(ctx context.Context, network, address string) (net.Listener, error)
	DialContext(ctx context.Context, network, address string) (net.Conn, error)
}

// Resolver looks names up. *net.Resolver is one.
type Resolver interface {
	LookupNetIP(ctx context.Context, network, host string) ([]netip.Addr, error)
	LookupSRV(ctx context.Context, service, proto, name string) (string, []*net.SRV, error)
}

// Packet is one SIP message, as [Config.Trace] sees it.
type Packet struct {
	Time     time.Time
	Stream   bool // carried over TCP or TLS
	Outgoing bool
	From, To netip.AddrPort
	Data     []byte // valid only until Trace returns
}

func (cfg *Config) fillDefaults() {
	cfg.Handler.fillDefaults()
	cfg.Identity = cmp.Or(cfg.Identity, cfg.User)
	if cfg.Transport == "" && cfg.hasSecureURI() {
		cfg.Transport = TLS
	}
	cfg.Transport = cmp.Or(cfg.Transport, UDP)
	ignoreIfNil(&cfg.OnTokenRefused)
	cfg.hasPrivateIdentity = cfg.Credentials.hasSIM() || (cfg.Credentials.Password != nil && cfg.Credentials.Username != "")
	cfg.Credentials.fillDefaults(cfg.Identity)
	if cfg.ClientID == "" {
		cfg.ClientID = NewClientID()
	}
	if cfg.Network == nil {
		cfg.Network = network.NewSystem(cfg.Listen.Addr())
	}
	if cfg.Resolver == nil {
		cfg.Resolver = net.DefaultResolver
	}
	if cfg.Logger == nil {
		cfg.Logger = slog.New(slog.DiscardHandler)
	}
}

// check returns the first wrong field.
func (cfg *Config) check() error {
	for _, field := range []struct{ name, uri string }{{"User", cfg.User}, {"Identity", cfg.Identity}, {"PSI", cfg.PSI}} {
		if err := message.CheckURI(field.uri); err != nil {
			return fmt.Errorf("sipcall.Config.%s: %w, not %q", field.name, err, field.uri)
		}
	}
	if err := CheckAccessNetwork(cfg.AccessNetwork); err != nil {
		return fmt.Errorf("sipcall.Config.AccessNetwork: %w, not %.100q", err, cfg.AccessNetwork)
	}
	switch {
	case cfg.AuthoriseInRegister && (cfg.Token == nil || !cfg.Register):
		return errors.New("sipcall.Config.AuthoriseInRegister: want Register and Token with it")
	case cfg.Loop == nil:
		return errors.New("sipcall.Config.Loop: want a loop from StartLoop")
	case !network.IsServerName(cfg.Server):
		return fmt.Errorf("sipcall.Config.Server: want host:port or a domain, such as pcscf.example.org:5060, not %q", cfg.Server)
	case !slices.Contains([]Transport{UDP, TCP, TLS}, cfg.Transport):
		return fmt.Errorf("sipcall.Config.Transport: want UDP, TCP or TLS, not %q", cfg.Transport)
	case cfg.hasSecureURI() && cfg.Transport != TLS:
		return fmt.Errorf("sipcall.Config.Transport: want TLS for a sips: URI, not %q", cfg.Transport)
	case cfg.Protector != nil && !cfg.Register:
		return errors.New("sipcall.Config.Register: want it set with a Protector, since the service authorisation carries the key")
	}
	return cfg.checkAgreement()
}

func (cfg *Config) hasSecureURI() bool {
	return message.IsSecure(cfg.Identity) || message.IsSecure(cfg.PSI)
}

func (cfg *Config) tap() network.Tap {
	trace := cfg.Trace
	if trace == nil {
		return nil
	}
	return func(p network.Packet) {
		trace(Packet{Time: p.Time, Stream: p.Stream, Outgoing: p.Outgoing, From: p.From, To: p.To, Data: p.Data})
	}
}

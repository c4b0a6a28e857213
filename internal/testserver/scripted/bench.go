// Package scripted plays an MCVideo server's side towards one client, a step at a time: send this, expect
// that. It answers the preamble by itself, passes over retransmissions and keep-alives, and fails on all else
// that the script does not expect. It shares codecs and transport with the client, and no procedure.
package scripted

import (
	"cmp"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log/slog"
	"net"
	"net/netip"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
)

// Options describe a bench. User and PSI are required.
type Options struct {
	// User is the client's identity, and PSI the bench's.
	User, PSI string
	// Transport carries SIP. Default: UDP. Without a Proxy, UDP takes no connection, so that large
	// messages stay on UDP too.
	Transport transport.Transport
	// TLS has the certificate for that transport.
	TLS *tls.Config
	// Listen is the SIP address. Default: a free port on 127.0.0.1.
	Listen netip.AddrPort
	// Proxy is a registrar and proxy in front. All requests go there, new ones addressed to User.
	Proxy netip.AddrPort
	// Patience bounds each wait for the client. Default: 5 s.
	Patience time.Duration
	// Network opens sockets. Default: the system's.
	Network network.Network
	// Conference leaves subscriptions to who is in a call to the script. Default: they get 489.
	Conference bool
	// Authority turns on the protection of TS 33.180: the bench protects its XML, control messages and
	// media, and fails on any of the client's that are unprotected.
	Authority *Authority
	// Strict fails on a request that the strict simulated server would refuse for its form.
	Strict bool
	// AnyDevice is for a client that is not ours, with a person at it. The bench takes UDP and TCP whatever the
	// Transport, goes by what the client registers, and answers the refreshes of a session by itself.
	AnyDevice bool
	// Habits change what the steps send, and which offers reach them.
	Habits habit.Set
	// Tap sees every packet as it is on the wire, with secrets masked.
	Tap network.Tap
}

// Bench is a running bench. One goroutine plays its steps; Close may come from any.
type Bench struct {
	Options
	loop     *loop.Loop
	endpoint *transport.Endpoint
	wire     wire
	changed  chan struct{} // wakes await when something has arrived or left
	closing  sync.Once
	until    context.Context // bounds the waits in place of Patience; see Until

	// Owned by the loop.
	preamble     preamble
	inbox        []*Message
	requests     map[string]*transport.ServerTx // the client's latest that was expected, by method
	bypassed     map[string]bool                // the requests that were answered without the script
	call         *call
	held         *call  // see Hold
	released     string // the Call-ID of the call that Release ended
	subscription *subscription
	roles        roles
	protection   protection
	plane        userPlane
	fault        error // the first thing that the client must not have sent
}

// maxWaiting bounds the SIP messages, and the control messages, that no step has expected yet.
const maxWaiting = 256

var errFlood = fmt.Errorf("more than %d messages that no step has expected", maxWaiting)

// ErrClosed is what a step returns once the bench is closed.
var ErrClosed = errors.New("the bench is closed")

// Start opens the bench's sockets.
func Start(options Options) (*Bench, error) {
	b := &Bench{
		Options: options, changed: make(chan struct{}, 1), requests: map[string]*transport.ServerTx{}, call: &call{},
	}
	b.bypassed = map[string]bool{}
	b.protection.media = map[string]*cipher{}
	b.Transport = cmp.Or(b.Transport, transport.UDP)
	b.Listen = cmp.Or(b.Listen, netip.MustParseAddrPort("127.0.0.1:0"))
	b.Patience = cmp.Or(b.Patience, 5*time.Second)
	if b.Network == nil {
		b.Network = &network.System{}
	}
	cfg := transport.Config{
		Network: b.Network, Logger: slog.New(slog.DiscardHandler), Tap: b.onSIP, Local: b.Listen,
		MaxStreams: 16, MaxTransactions: 1024, OnRequest: b.onRequest, OnStreamLost: b.onStreamLost,
	}
	switch {
	case b.Transport == transport.TLS && (b.TLS == nil || b.Proxy.IsValid()):
		return nil, errors.New("a bench speaks TLS only with a certificate, and not to a proxy")
	case b.Transport == transport.TLS:
		cfg.ListenTLS = b.TLS
	case b.Transport == transport.UDP && !b.Proxy.IsValid() && !b.AnyDevice:
		cfg.Network = datagramsOnly{b.Network}
	}

	b.loop = loop.Start()
	cfg.Loop = b.loop
	var err error
	b.endpoint, err = transport.Listen(cfg)
	if err != nil {
		b.loop.Do(b.loop.Stop)
		return nil, err
	}
	b.Listen = b.endpoint.Local()
	if err := b.openPlane(); err != nil {
		b.Close()
		return nil, err
	}
	b.endpoint.Serve()
	return b, nil
}

// Close frees every socket and goroutine, and sends the client nothing.
func (b *Bench) Close() {
	b.closing.Do(func() {
		b.loop.Do(b.endpoint.Close)
		b.plane.close()
		b.endpoint.Wait()
		b.loop.Do(b.loop.Stop)
		<-b.loop.Done()
	})
}

// do runs f on the loop.
func (b *Bench) do(f func() error) error {
	err := ErrClosed
	b.loop.Do(func() { err = f() })
	return err
}

// errNotYet is how a condition says that it may still come true.
var errNotYet = errors.New("not yet")

// await runs condition on the loop whenever something has changed, until it returns anything but
// errNotYet or the limit has passed.
func (b *Bench) await(limit time.Duration, condition func() error) error {
	timer := time.NewTimer(limit)
	defer timer.Stop()
	timeout := timer.C
	var interrupted <-chan struct{}
	if b.until != nil {
		timeout, interrupted = nil, b.until.Done()
	}
	expired := false
	for {
		err := b.do(func() error {
			if b.fault != nil {
				return b.fault
			}
			err := condition()
			if b.until != nil && errors.Is(err, errNotYet) && b.hasHungUp() {
				return errHungUp
			}
			return err
		})
		if expired || !errors.Is(err, errNotYet) {
			return err
		}
		select {
		case <-b.changed:
		case <-b.loop.Done():
		case <-timeout:
			expired = true
		case <-interrupted:
			return context.Cause(b.until)
		}
	}
}

// wake makes await check its condition again.
func (b *Bench) wake() {
	select {
	case b.changed <- struct{}{}:
	default:
	}
}

// fail makes the present or the next wait fail.
func (b *Bench) fail(err error) {
	b.fault = cmp.Or(b.fault, err)
	b.wake()
}

// datagramsOnly refuses connections both ways, so that a large request falls back to UDP (RFC 3261 18.1.1).
type datagramsOnly struct{ network.Network }

func (n datagramsOnly) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	listener, err := n.Network.Listen(ctx, kind, address)
	if err != nil {
		return nil, err
	}
	return listener, listener.Close()
}

func (datagramsOnly) DialContext(context.Context, string, string) (net.Conn, error) {
	return nil, errors.New("the bench speaks only UDP")
}

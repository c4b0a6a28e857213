package sipcall_test

import (
	"context"
	"fmt"
	"io"
	"net"
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
	"github.com/mcvideo/mcvideo/sipcall"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// device is an agent without a client, on a device that can be suspended, and its peer.
type device struct {
	*peer
	loop  *sipcall.Loop
	agent *sipcall.Agent
	slept time.Duration // what the loop has yet to notice; it belongs to the loop
}

func withDevice(t *testing.T, edit func(*sipcall.Config), test func(d *device)) {
	t.Helper()
	synctest.Test(t, func(t *testing.T) {
		d := &device{peer: &peer{T: t, net: memnet.New(1)}}
		inner := loop.NewOn(func() (slept time.Duration) {
			slept, d.slept = d.slept, 0
			return slept
		})
		go inner.Run()
		d.loop = (*sipcall.Loop)(inner)
		defer d.loop.Stop()
		var err error
		d.conn, err = network.ListenUDP(d.net.Host(serverAddr.Addr()), serverAddr)
		d.check(err)
		cfg := sipcall.Config{
			Loop: d.loop, Network: d.net.Host(clientAddr.Addr()), Listen: clientAddr,
			Server: serverAddr.String(), User: unit7, PSI: "sip:mcvideo@example.org", Register: true,
		}
		edit(&cfg)
		d.agent = sipcall.New(cfg)
		defer d.agent.Wait()
		defer d.loop.Do(d.agent.Close)
		d.loop.Do(func() { err = d.agent.Start() })
		d.check(err)
		test(d)
	})
}

func TestASleepCountsAgainstTheRegistration(t *testing.T) {
	for sleep, staysOnline := range map[time.Duration]bool{5 * time.Minute: true, 10 * time.Minute: false} {
		withDevice(t, func(*sipcall.Config) {}, func(d *device) {
			d.admit(d.want("REGISTER"), "Expires: 600")
			d.wantSilence(time.Second)
			d.loop.Do(func() { d.slept = sleep })
			var online bool
			d.loop.Do(func() { online = d.agent.Online() })
			equal(d.peer, fmt.Sprint("online after ", sleep), online, staysOnline)
			d.nextAfter("REGISTER", 0, 0)
		})
	}
}

// numberedTokens gives the same token until that is refused.
func numberedTokens(cfg *sipcall.Config) {
	var mu sync.Mutex
	number := 1
	cfg.Token = func(context.Context) (xmlbody.Token, time.Time, error) {
		mu.Lock()
		defer mu.Unlock()
		return xmlbody.Token(fmt.Sprint("t", number)), time.Time{}, nil
	}
	cfg.OnTokenRefused = func(token xmlbody.Token) {
		mu.Lock()
		defer mu.Unlock()
		if token == xmlbody.Token(fmt.Sprint("t", number)) {
			number++
		}
	}
}

func (d *device) tokenIn(method string) xmlbody.Token {
	d.Helper()
	m := d.want(method)
	d.respond(m, 200, "SIP-ETag: e1")
	info, err := xmlbody.ParseInfo([]byte(d.partOf(m, infoType)))
	d.check(err)
	return info.AccessToken
}

func TestATokenThatAPublishIsRefusedForIsRenewed(t *testing.T) {
	for _, c := range []struct {
		status  int
		warning string
		next    xmlbody.Token
	}{{403, `399 h "101 no"`, "t2"}, {403, "", "t2"}, {403, `399 h "140 no"`, "t1"}, {500, "", "t1"}} {
		withDevice(t, numberedTokens, func(d *device) {
			d.respond(d.want("REGISTER"), 200)
			d.respond(d.want("PUBLISH"), c.status, "Warning: "+c.warning)
			d.respond(d.want("REGISTER"), 200)
			equal(d.peer, fmt.Sprint("the token after ", c.status, c.warning), string(d.tokenIn("PUBLISH")), string(c.next))
		})
	}
}

func TestATokenInARegisterIsRenewedWhenEitherRequestIsRefused(t *testing.T) {
	withDevice(t, func(cfg *sipcall.Config) { numberedTokens(cfg); cfg.AuthoriseInRegister = true }, func(d *device) {
		d.respond(d.want("REGISTER"), 403, `Warning: 399 h "101 no"`)
		equal(d.peer, "second", string(d.tokenIn("REGISTER")), "t2")
		for range 3 {
			d.respond(d.want("PUBLISH"), 404)
		}
		equal(d.peer, "third", string(d.tokenIn("REGISTER")), "t3")
	})
}

func TestATokenThatADocumentServerRefusesIsRenewed(t *testing.T) {
	withDevice(t, numberedTokens, func(d *device) {
		d.admit(d.want("REGISTER"))
		d.loop.Do(func() { d.agent.WatchDocuments("sip:cms@example.org", []string{"a/b"}, nil) })
		d.respond(d.want("SUBSCRIBE"), 403)
		equal(d.peer, "for the service", string(d.tokenIn("PUBLISH")), "t2")
		equal(d.peer, "for the documents", d.partOf(d.want("SUBSCRIBE"), xmlbody.ContentTypeMCPTTInfo),
			`<mcpttinfo xmlns="urn:3gpp:ns:mcpttInfo:1.0"><mcptt-Params><mcptt-access-token type="Normal"><mcpttString>t2</mcpttString>`+
				`</mcptt-access-token></mcptt-Params></mcpttinfo>`)
	})
}

// reclaiming lets a test close the client's sockets behind its back, as a phone's system does.
type reclaiming struct {
	client.Network
	mu      sync.Mutex
	sockets map[string][]io.Closer
}

func (r *reclaiming) keep(kind string, socket io.Closer, err error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	if err == nil {
		r.sockets[kind] = append(r.sockets[kind], socket)
	}
}

func (r *reclaiming) ListenPacket(ctx context.Context, kind, address string) (net.PacketConn, error) {
	conn, err := r.Network.ListenPacket(ctx, kind, address)
	r.keep("udp", conn, err)
	return conn, err
}

func (r *reclaiming) Listen(ctx context.Context, kind, address string) (net.Listener, error) {
	listener, err := r.Network.Listen(ctx, kind, address)
	r.keep("tcp", listener, err)
	return listener, err
}

func (r *reclaiming) reclaim(kind string) {
	r.mu.Lock()
	defer r.mu.Unlock()
	for _, socket := range r.sockets[kind] {
		socket.Close()
	}
}

func TestASocketThatTheSystemHasClosedIsOpenedAgain(t *testing.T) {
	for _, kind := range []string{"udp", "tcp"} {
		system := &reclaiming{sockets: map[string][]io.Closer{}}
		reclaimable := func(cfg *client.Config) { system.Network, cfg.Network = cfg.Network, system }
		withPeer(t, edits(registering, reclaimable), func(p *peer) {
			p.admit(p.want("REGISTER"))
			p.join()
			p.wantSilence(time.Second)
			system.reclaim(kind)
			p.isOnline(false)
			register := p.wantAfter("REGISTER", 0, time.Second)
			equal(p, "Contact", register.Contact().URI, ownContact)
			p.admit(register)
			p.send(answer(p.want("INVITE"), "server"))
			event[client.CallResumed](p)
			conn, err := p.net.Host(serverAddr.Addr()).DialContext(p.Context(), "tcp", clientAddr.String())
			p.check(err)
			conn.Close()
		})
	}
}

// demanding is a Protector that takes no body at all.
type demanding struct{ sipcall.Protector }

func (d demanding) OfferKey(context.Context) (sipcall.KeyOffer, error) { return d, nil }
func (demanding) Message() []byte                                      { return []byte("key") }
func (demanding) Accepted() error                                      { return nil }
func (demanding) HasKey() bool                                         { return true }
func (demanding) Protect(parts []sipcall.Part) ([]sipcall.Part, error) { return parts, nil }
func (demanding) Unprotect([]sipcall.Part) ([]sipcall.Part, error)     { return nil, sipcall.ErrIntegrity }

func TestTheRegistrarsXMLNeedsNoSignature(t *testing.T) {
	withDevice(t, func(cfg *sipcall.Config) { cfg.Protector, cfg.AwaitPolicy = demanding{}, true }, func(d *device) {
		start := time.Now()
		d.admitToIMS().tell("terminated", `state="terminated" event="deactivated"`, ownContact)
		d.want("REGISTER")
		equal(d.peer, "at once", time.Since(start) < time.Second, true)
	})
}

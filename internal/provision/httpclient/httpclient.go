// Package httpclient reaches the key management server and the document servers.
package httpclient

import (
	"cmp"
	"context"
	"crypto/tls"
	"net"
	"net/http"
	"sync"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/base/network"
)

const (
	// dialTimeout bounds the opening of a connection, which package http lets go on after its request has ended.
	dialTimeout = 30 * time.Second
	// maxHeaderSize bounds the header of a response.
	maxHeaderSize = 64 << 10
)

// Client is an HTTP client that can be closed for good. Package http closes the connection of a cancelled
// request only some time later, so a Client keeps track of the connections that it opens.
type Client struct {
	HTTP *http.Client

	// The rest is unset if HTTP is the app's, whose connections are not ours to close.
	transport *http.Transport
	tls       *tls.Config
	proxy     Proxy
	clock     *clock.Clock
	network   network.Network
	running   context.Context
	stop      context.CancelFunc
	dialling  sync.RWMutex // each dial that is under way holds it for reading

	mu    sync.Mutex
	conns map[*trackedConn]struct{}
}

// Wrap returns a Client that uses the app's own, which is nil if no request will be made. Its responses set
// the clock.
func Wrap(given *http.Client, serverClock *clock.Clock) *Client {
	if given == nil {
		return &Client{}
	}
	return &Client{HTTP: adapted(*given, serverClock)}
}

// New returns a Client that opens its connections on n. Its responses set the clock. Of tlsConfig, the server's
// name and the protocols are left out, since they are those of the SIP proxy.
func New(n network.Network, tlsConfig *tls.Config, proxy Proxy, serverClock *clock.Clock) *Client {
	c := &Client{network: n, tls: cmp.Or(tlsConfig.Clone(), &tls.Config{}), proxy: proxy, clock: serverClock, conns: map[*trackedConn]struct{}{}}
	c.tls.NextProtos = nil
	c.running, c.stop = context.WithCancel(context.Background())
	c.transport = &http.Transport{DialContext: c.dial, DialTLSContext: c.dialTLS, MaxResponseHeaderBytes: maxHeaderSize}
	client := http.Client{Transport: c.transport}
	if proxy.URL != nil {
		client.Transport = forwarder{next: c.transport, proxy: proxy}
	}
	c.HTTP = adapted(client, serverClock)
	return c
}

// adapted returns a copy of a client whose responses set a clock, which pauses when a server asks it to, and
// whose redirects give no token away.
func adapted(client http.Client, c *clock.Clock) *http.Client {
	client.Transport = &pauser{next: dateReader{cmp.Or(client.Transport, http.DefaultTransport), c}, held: map[string]pause{}}
	client.CheckRedirect = checkRedirect(client.CheckRedirect)
	return &client
}

// CloseIdle closes the idle connections. Fetches are too far apart for them to be of use.
func (c *Client) CloseIdle() {
	if c.transport != nil {
		c.transport.CloseIdleConnections()
	}
}

// Close returns when every connection is closed.
func (c *Client) Close() {
	if c.transport == nil {
		return
	}
	c.stop()
	c.dialling.Lock()
	defer c.dialling.Unlock()
	c.mu.Lock()
	defer c.mu.Unlock()
	for conn := range c.conns {
		conn.Conn.Close()
	}
}

func (c *Client) dial(ctx context.Context, _, address string) (net.Conn, error) {
	c.dialling.RLock()
	defer c.dialling.RUnlock()
	if c.running.Err() != nil {
		return nil, net.ErrClosed
	}
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	unlink := context.AfterFunc(c.running, cancel)
	defer unlink()
	conn, err := network.DialTCP(ctx, c.network, address)
	if err != nil {
		return nil, err
	}
	c.mu.Lock()
	defer c.mu.Unlock()
	tracked := &trackedConn{Conn: conn, client: c}
	c.conns[tracked] = struct{}{}
	return tracked, nil
}

func (c *Client) dialTLS(ctx context.Context, kind, address string) (net.Conn, error) {
	host, _, err := net.SplitHostPort(address)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithTimeout(ctx, dialTimeout)
	defer cancel()
	cfg := c.tls.Clone()
	cfg.ServerName = host
	dial := func(ctx context.Context) (net.Conn, error) {
		if c.proxy.URL != nil && !c.proxy.endsTLS() {
			return c.dialTunnel(ctx, address)
		}
		return c.dial(ctx, kind, address)
	}
	conn, err := network.DialTLS(ctx, dial, cfg, c.clock.CertificateTime)
	if err != nil {
		return nil, err
	}
	return conn, nil
}

type trackedConn struct {
	net.Conn
	client *Client
}

func (c *trackedConn) Close() error {
	err := c.Conn.Close()
	c.client.mu.Lock()
	defer c.client.mu.Unlock()
	delete(c.client.conns, c)
	return err
}

package httpclient

import (
	"bufio"
	"cmp"
	"context"
	"encoding/base64"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
)

// connectTimeout is shorter than any request's time, so that a silent proxy is not taken for a silent server.
const connectTimeout = 10 * time.Second

// Proxy is the HTTP proxy through which every request goes.
//
// One with an https URL is that of TS 24.482 A.2.1.2: TLS ends there, and only its certificate is checked. One with
// an http URL is asked for a tunnel to each https server (RFC 9110 9.3.6), and sees nothing of what goes through.
type Proxy struct {
	URL *url.URL // nil for none
	// Credentials returns "user:password" for the Basic scheme (RFC 7617). It may be nil.
	Credentials func() string
}

func (p Proxy) endsTLS() bool { return p.URL != nil && p.URL.Scheme == "https" }

func (p Proxy) address() string {
	if p.endsTLS() {
		return net.JoinHostPort(p.URL.Hostname(), cmp.Or(p.URL.Port(), "443"))
	}
	return net.JoinHostPort(p.URL.Hostname(), cmp.Or(p.URL.Port(), "80"))
}

func (p Proxy) authorise(header http.Header) {
	if p.Credentials != nil {
		header.Set("Proxy-Authorization", "Basic "+base64.StdEncoding.EncodeToString([]byte(p.Credentials())))
	}
}

func (p Proxy) failure(err error) error {
	return Blame(setup.Proxy, "HTTPProxy", fmt.Errorf("the HTTP proxy %s: %w", p.address(), err))
}

// refusal is the error for a response of the proxy's own. Tinyproxy answers wrong credentials with 401.
func (p Proxy) refusal(res *http.Response) error {
	if res.StatusCode != http.StatusProxyAuthRequired && res.StatusCode != http.StatusUnauthorized {
		return p.failure(NewStatusError(res))
	}
	complaint := "does not take the credentials"
	if p.Credentials == nil {
		complaint = "wants credentials"
	}
	err := fmt.Errorf("the HTTP proxy %s %s: %w", p.address(), complaint, NewStatusError(res))
	return &setup.Error{Step: setup.Proxy, Field: "HTTPProxyCredentials", Err: err}
}

// forwarder hands the proxy each request that does not go through a tunnel, with its whole URL (RFC 9112 3.2.2).
type forwarder struct {
	next  http.RoundTripper
	proxy Proxy
}

func (f forwarder) RoundTrip(req *http.Request) (*http.Response, error) {
	if req.URL.Scheme == "https" && !f.proxy.endsTLS() {
		return f.next.RoundTrip(req)
	}
	forwarded := req.Clone(req.Context())
	forwarded.Host = req.URL.Host
	target := req.URL.Scheme + "://" + req.URL.Host + req.URL.RequestURI()
	forwarded.URL = &url.URL{Scheme: f.proxy.URL.Scheme, Host: f.proxy.address(), Opaque: target}
	f.proxy.authorise(forwarded.Header)
	res, err := f.next.RoundTrip(forwarded)
	if err != nil {
		return nil, f.proxy.failure(err)
	}
	if res.StatusCode == http.StatusProxyAuthRequired {
		res.Body.Close()
		return nil, f.proxy.refusal(res)
	}
	res.Request = req
	return res, nil
}

// dialTunnel opens a connection to a server by way of the proxy.
func (c *Client) dialTunnel(ctx context.Context, address string) (net.Conn, error) {
	ctx, cancel := context.WithTimeout(ctx, connectTimeout)
	defer cancel()
	conn, err := c.dial(ctx, "tcp", c.proxy.address())
	if err != nil {
		return nil, c.proxy.failure(err)
	}
	unlink := context.AfterFunc(ctx, func() { _ = conn.SetDeadline(time.Now()) })
	defer unlink()
	if err := c.proxy.connect(conn, address); err != nil {
		conn.Close()
		return nil, err
	}
	return conn, nil
}

func (p Proxy) connect(conn net.Conn, address string) error {
	req := &http.Request{Method: http.MethodConnect, URL: &url.URL{Opaque: address}, Host: address, Header: http.Header{}}
	p.authorise(req.Header)
	if err := req.Write(conn); err != nil {
		return p.failure(err)
	}
	// A TLS server does not speak first, so the buffer takes nothing that comes after the response.
	res, err := http.ReadResponse(bufio.NewReader(io.LimitReader(conn, maxHeaderSize)), req) //nolint:bodyclose // the body is the tunnel
	if err != nil {
		return p.failure(fmt.Errorf("no answer to CONNECT: %w", err))
	}
	if res.StatusCode/100 != 2 {
		return fmt.Errorf("no tunnel to %s: %w", address, p.refusal(res))
	}
	return nil
}

package httpclient

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"net/url"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/base/network"
	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func TestTS24482_A_2_1_2_TLSEndsAtTheProxyWhoseNameAloneIsChecked(t *testing.T) {
	proxy := httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		fmt.Fprint(w, r.Method, " ", r.RequestURI, " ", r.Host, " ", r.Header.Get("Authorization"))
	}))
	defer proxy.Close()
	roots := x509.NewCertPool()
	roots.AddCert(proxy.Certificate())
	const document = "https://127.0.0.9:1/xcap/users/sip:a%2Fb@h/x.xml" // nothing listens there
	get := func(cfg *tls.Config) (string, error) {
		address, _ := url.Parse(proxy.URL)
		c := New(network.NewSystem(netip.Addr{}), cfg, Proxy{URL: address}, clock.New())
		defer c.Close()
		req, _ := http.NewRequest(http.MethodGet, document, nil)
		req.Header.Set("Authorization", "Bearer T")
		res, err := c.HTTP.Do(req)
		if err != nil {
			return "", err
		}
		defer res.Body.Close()
		body, err := io.ReadAll(res.Body)
		return string(body), err
	}
	if got, err := get(&tls.Config{RootCAs: roots, ServerName: "pcscf.invalid"}); got != "GET "+document+" 127.0.0.9:1 Bearer T" {
		t.Errorf("got %q, %v", got, err)
	}
	_, err := get(&tls.Config{RootCAs: x509.NewCertPool()})
	if failure, ok := errors.AsType[*setup.Error](err); !ok || failure.Step != setup.Proxy || failure.Field != "TLS" {
		t.Errorf("an unknown proxy gave %v", err)
	}
}

func TestRFC9110_9_3_6_EachWayThatATunnelFailsNamesTheProxy(t *testing.T) {
	const want = "CONNECT cms.example.org:443 HTTP/1.1\r\nHost: cms.example.org:443\r\nUser-Agent: Go-http-client/1.1\r\n" +
		"Proxy-Authorization: Basic dTpodXNo\r\n\r\n"
	for _, c := range []struct{ answer, field, says string }{
		{"HTTP/1.1 407 hush\r\nProxy-Authenticate: Basic\r\n\r\n", "HTTPProxyCredentials", "does not take the credentials"},
		{"HTTP/1.1 404 No\r\n\r\n", "HTTPProxy", "status 404"},
		{"HTTP/1.1 503 Busy\r\nRetry-After: 90\r\n\r\n", "HTTPProxy", "for 1m30s"},
		{"SIP/2.0 400 Bad\r\n\r\n", "HTTPProxy", "no answer to CONNECT"},
		{"HTTP/1.1 200 OK\r\nX: " + strings.Repeat("x", 70<<10) + "\r\n\r\n", "HTTPProxy", "no answer to CONNECT"},
		{"", "HTTPProxy", "no answer to CONNECT"},
	} {
		synctest.Test(t, func(t *testing.T) {
			lan := memnet.New(1)
			listener, _ := lan.Host(netip.MustParseAddr("192.0.2.1")).Listen(t.Context(), "tcp", "192.0.2.1:80")
			defer listener.Close()
			go answerOnce(t, listener, want, c.answer)
			proxy := Proxy{URL: &url.URL{Scheme: "http", Host: "192.0.2.1"}, Credentials: func() string { return "u:hush" }}
			client := New(lan.Host(netip.MustParseAddr("192.0.2.2")), nil, proxy, clock.New())
			defer client.Close()
			ctx, cancel := context.WithTimeout(t.Context(), 15*time.Second)
			defer cancel()
			req, _ := http.NewRequestWithContext(ctx, http.MethodGet, "https://cms.example.org/x", nil)
			_, err := client.HTTP.Do(req) //nolint:bodyclose // it fails
			failure, ok := errors.AsType[*setup.Error](err)
			if !ok || failure.Step != setup.Proxy || failure.Field != c.field || !strings.Contains(err.Error(), c.says) || strings.Contains(err.Error(), "hush") {
				t.Errorf("%.20q gave %v, as %+v", c.answer, err, failure)
			}
		})
	}
}

func answerOnce(t *testing.T, listener net.Listener, want, answer string) {
	conn, err := listener.Accept()
	if err != nil {
		return
	}
	defer conn.Close()
	reader, got := bufio.NewReader(conn), make([]byte, len(want))
	if _, err := io.ReadFull(reader, got); string(got) != want {
		t.Errorf("the proxy got %q, %v", got, err)
	}
	_, _ = io.WriteString(conn, answer)
	_, _ = io.Copy(io.Discard, reader)
}

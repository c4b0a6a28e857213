package client

import (
	"net/url"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/clock"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
)

func (cfg *Config) checkProxy(c *checker) {
	c.want(cfg.HTTPProxy == "" || isProxyURL(cfg.HTTPProxy), "HTTPProxy", "an https: or http: URL with only a host and a port", hideUser(cfg.HTTPProxy))
	c.want(cfg.HTTPProxy == "" || cfg.HTTPClient == nil, "HTTPProxy", "either HTTPProxy or HTTPClient", "both")
	credentials := cfg.HTTPProxyCredentials
	c.want(credentials == "" || strings.Contains(string(credentials), ":"), "HTTPProxyCredentials", "user:password", credentials)
}

func isProxyURL(link string) bool {
	u, err := url.Parse(link)
	return err == nil && isURL(link, "https", "http") && strings.Trim(u.RequestURI(), "/") == ""
}

// newHTTPClient returns the app's client with our rules, or else one of our own.
func (cfg *Config) newHTTPClient(serverClock *clock.Clock) *httpclient.Client {
	if cfg.HTTPClient != nil {
		return httpclient.Wrap(cfg.HTTPClient, serverClock)
	}
	var proxy httpclient.Proxy
	if cfg.HTTPProxy != "" {
		proxy.URL, _ = url.Parse(cfg.HTTPProxy) // checked already
	}
	if credentials := cfg.HTTPProxyCredentials; credentials != "" {
		proxy.Credentials = func() string { return string(credentials) }
	}
	return httpclient.New(cfg.Network, cfg.TLS, proxy, serverClock)
}

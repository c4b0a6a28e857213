package web

import (
	"cmp"
	"crypto/subtle"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// contentPolicy lets the page load its own files and nothing else, and lets no text become markup.
const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'none'; frame-ancestors 'none'; require-trusted-types-for 'script'; trusted-types 'none'"

func listenOnLoopback(address string) (net.Listener, error) {
	address = cmp.Or(address, "127.0.0.1:0")
	if port, named := strings.CutPrefix(address, "localhost:"); named {
		address = "127.0.0.1:" + port
	}
	if parsed, err := netip.ParseAddrPort(address); err != nil || !parsed.Addr().IsLoopback() {
		return nil, &client.ConfigError{Field: "HTTP", Err: fmt.Errorf("expected a loopback address such as 127.0.0.1:8080, got %q", address)}
	}
	return net.Listen("tcp", address)
}

// guard passes on only the requests of our own page, without the token that starts their path.
// The token is not in a cookie, which the browser would give to every other port of this host.
func (c *Console) guard(next http.Handler) http.Handler {
	next = http.StripPrefix("/"+c.token, next)
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		header := w.Header()
		header.Set("Content-Security-Policy", contentPolicy)
		header.Set("Referrer-Policy", "strict-origin") // no-referrer would blank the Origin of commands
		header.Set("X-Content-Type-Options", "nosniff")
		header.Set("Cross-Origin-Resource-Policy", "same-origin")
		header.Set("Cross-Origin-Opener-Policy", "same-origin")
		header.Set("Cache-Control", "no-store")

		token, _, inside := strings.Cut(strings.TrimPrefix(r.URL.Path, "/"), "/")
		switch {
		case !c.isOwnHost(r.Host):
			http.Error(w, "Wrong Host: open the address that mcvideo printed.", http.StatusForbidden)
		case !isOwnOrigin(r):
			http.Error(w, "Wrong Origin: only the console's own page may ask this.", http.StatusForbidden)
		case subtle.ConstantTimeCompare([]byte(token), []byte(c.token)) != 1:
			http.Error(w, "Wrong token: open the whole address that mcvideo printed. It changes at each start.", http.StatusForbidden)
		case !inside:
			http.Redirect(w, r, r.URL.Path+"/", http.StatusSeeOther)
		default:
			next.ServeHTTP(w, r)
		}
	})
}

// isOwnHost keeps out a site whose name has been pointed at this machine.
func (c *Console) isOwnHost(host string) bool {
	own := c.listener.Addr().String()
	_, port, _ := net.SplitHostPort(own)
	for _, name := range []string{own, "localhost:" + port} {
		if host == name || host+":80" == name {
			return true
		}
	}
	return false
}

// isOwnOrigin lets only the loading of a file go without an Origin.
func isOwnOrigin(r *http.Request) bool {
	origin := r.Header.Get("Origin")
	if origin == "" {
		return r.Method == http.MethodGet && r.Header.Get("Upgrade") == ""
	}
	return origin == "http://"+r.Host
}

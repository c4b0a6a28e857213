package httpclient

import (
	"errors"
	"net/http"
	"slices"
	"strings"
)

const maxRedirects = 10

// checkRedirect adds our rules to those of the app's client, which may have none. Package http would send the access
// token on to another port or a subdomain, and in the clear. A document that came back in the clear could also turn
// protection off.
func checkRedirect(theirs func(*http.Request, []*http.Request) error) func(*http.Request, []*http.Request) error {
	return func(req *http.Request, via []*http.Request) error {
		if via[len(via)-1].URL.Scheme == "https" && req.URL.Scheme != "https" {
			return errors.New("the server's redirect leaves TLS, and is not followed")
		}
		if len(via) >= maxRedirects {
			return errors.New("the server's redirects do not end")
		}
		elsewhere := func(earlier *http.Request) bool { return !sameServer(earlier, req) }
		if slices.ContainsFunc(via, elsewhere) {
			req.Header.Del("Authorization")
			req.Header.Del("Referer") // it has the user's ID
		}
		if theirs == nil {
			return nil
		}
		return theirs(req, via)
	}
}

func sameServer(a, b *http.Request) bool { return strings.EqualFold(authority(a), authority(b)) }

// authority returns a request's host, with the port unless that is the scheme's own.
func authority(req *http.Request) string {
	if req.URL.Scheme == "https" {
		return strings.TrimSuffix(req.URL.Host, ":443")
	}
	return strings.TrimSuffix(req.URL.Host, ":80")
}

// Package kms is the client of a key management server (TS 33.180 5.3, annex D). It gets a user's identity keys
// and the certificates of other KMSs, under a transport key if there is one, and reads redirect responses.
package kms

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/security/keys"
)

const ntpToUnix = 2208988800 // seconds from 1900 to 1970

var (
	// ErrDenied says that the KMS refused the access token, or the signature of the request.
	ErrDenied = errors.New("the KMS refused the request")
	// ErrNoCertificate says that the KMS has answered, but not with a certificate that can be used.
	ErrNoCertificate = errors.New("the KMS gave no certificate in force")
)

// Client asks one user's home KMS. Its methods are called one at a time, since a response may replace the keys
// of the next request.
type Client struct {
	URL  string // the https root, above /keymanagement
	User string
	// URI is the KMS's name for itself, which signed requests must have. If it is empty, the URL's host stands
	// for it until the KMS has told it.
	URI string
	// Transport, if set, has the keys under which the exchange runs.
	Transport *Transport
	HTTP      *http.Client // if nil, one with the defaults
	// Now dates signed requests.
	Now func() time.Time
	// OnTime gets the time in each response, refusals too, and how long the response took.
	OnTime func(date time.Time, roundTrip time.Duration)
}

// Fetch returns the user's material for the period in which a time falls (D.2.3, D.2.4). It calls at for that time
// after the KMS's first response, which may have set the clock. To renew, ask for the End of the material in hand.
func (c *Client) Fetch(ctx context.Context, token string, at func() time.Time) (*keys.Material, error) {
	answer, err := c.ask(ctx, token, "init")
	if err != nil {
		return nil, err
	}
	wanted := at()
	home, err := answer.rootCertificate(wanted)
	if err != nil {
		return nil, err
	}
	c.URI = home.KMS
	ntpTime := uint64(wanted.Unix()+ntpToUnix) << 32
	answer, err = c.ask(ctx, token, fmt.Sprintf("keyprov/%s/%016X", escape(c.User), ntpTime))
	if err != nil {
		return nil, err
	}
	set, err := answer.keySet(c.User, home.Period(wanted))
	if err != nil {
		return nil, err
	}
	return keys.NewMaterial(home.Domain, set)
}

// Query names another KMS by one of its fields.
type Query struct {
	URI  string
	Host string // one of the domains in its certificate
}

// Certificate returns the certificate of another KMS. It asks for that one if it has the URI (D.2.6), and
// otherwise, or if the home KMS does not take that request, for the whole cache (D.2.5).
func (c *Client) Certificate(ctx context.Context, token string, wanted Query) (Certificate, error) {
	from := func(operation string) (Certificate, error) {
		answer, err := c.ask(ctx, token, operation)
		if err != nil {
			return Certificate{}, err
		}
		return answer.externalCertificate(wanted, c.Now())
	}
	if wanted.URI != "" {
		certificate, err := from("cert/" + escape(bareURI(wanted.URI)))
		if err == nil || errors.Is(err, ErrNoCertificate) {
			return certificate, err
		}
	}
	return from("certcache")
}

// AskTime makes a request only for the time in its response, and reports whether OnTime got one.
func (c *Client) AskTime(ctx context.Context, token string) bool {
	_, told, _ := c.post(ctx, token, "init", c.Transport.candidates()[0]) // a refusal has a Date too
	return !told.IsZero()
}

// ask makes a request. One that is signed may be refused for its time or for its keys, and the refusal does not
// say which. So it is made again with the time that the refusal tells, and with each other candidate.
func (c *Client) ask(ctx context.Context, token, operation string) (*response, error) {
	const window = 2 * time.Second // well inside the one that D.2.2 suggests
	var first error
	for _, candidate := range c.Transport.candidates() {
		dated := c.Now()
		answer, told, err := c.post(ctx, token, operation, candidate)
		misdated := candidate != nil && !told.IsZero() && told.Sub(dated).Abs() > window
		if errors.Is(err, ErrDenied) && misdated {
			answer, _, err = c.post(ctx, token, operation, candidate)
		}
		if !errors.Is(err, ErrDenied) {
			return answer, err
		}
		if first == nil {
			first = err
		}
	}
	if c.Transport != nil {
		return nil, fmt.Errorf("%w; it must know the access token and the transport key, and itself as %q", first, c.uri())
	}
	return nil, fmt.Errorf("%w; it must know the access token, and may want a transport key", first)
}

func (c *Client) uri() string {
	root, err := url.Parse(c.URL)
	if c.URI != "" || err != nil {
		return c.URI
	}
	return root.Hostname()
}

// Root returns the URL above /keymanagement, of one that may go on with the path of annex D.
func Root(url string) string {
	return strings.TrimSuffix(strings.TrimSuffix(url, "/"), strings.TrimSuffix(rootPath, "/"))
}

// escape writes a URI as one segment of a path, with its colon and at sign escaped too (D.2.4).
func escape(uri string) string { return strings.ReplaceAll(url.QueryEscape(uri), "+", "%20") }

// SameURI reports whether two URIs name one KMS. A user profile may give as a URL what a certificate gives bare.
func SameURI(a, b string) bool { return bareURI(a) == bareURI(b) }

func bareURI(uri string) string {
	return strings.TrimSuffix(strings.TrimPrefix(strings.TrimSpace(uri), "https://"), "/")
}

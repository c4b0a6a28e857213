package keys

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
	"time"
)

const maxResponseSize = 256 << 10

// ErrDenied says that the KMS refused the access token.
var ErrDenied = errors.New("keys: the KMS refused the access token")

// Provisioner gets a user's key material from a KMS (TS 33.180 5.3). It sends the requests of D.2 and
// reads the responses of D.3.
type Provisioner struct {
	URL  string       // the https root, above /keymanagement
	HTTP *http.Client // if nil, one with the defaults
	// OnTime, if set, gets the time in each response, refusals too, and how long the response took.
	OnTime func(date time.Time, roundTrip time.Duration)
}

// Fetch returns the user's material for the period in which a time falls. It calls at for that time after the
// KMS's first response, which may have set the clock. To renew, ask for the End of the material in hand.
func (p Provisioner) Fetch(ctx context.Context, token, user string, at func() time.Time) (*Material, error) {
	if err := checkURI("user", user); err != nil {
		return nil, err
	}
	response, err := p.post(ctx, token, "init")
	if err != nil {
		return nil, err
	}
	domain, err := response.domain()
	if err != nil {
		return nil, err
	}
	escaped := strings.ReplaceAll(url.QueryEscape(user), "+", "%20")
	wanted := at()
	ntpTime := uint64(wanted.Unix()+ntpToUnix) << 32
	response, err = p.post(ctx, token, fmt.Sprintf("keyprov/%s/%016X", escaped, ntpTime))
	if err != nil {
		return nil, err
	}
	set, err := response.keySet(user, domain.period(wanted))
	if err != nil {
		return nil, err
	}
	return NewMaterial(domain, set)
}

// AskTime makes a request only for the time in its response, and reports whether OnTime, which must be set, got one.
func (p Provisioner) AskTime(ctx context.Context, token string) (told bool) {
	onTime := p.OnTime
	p.OnTime = func(date time.Time, roundTrip time.Duration) {
		told = true
		onTime(date, roundTrip)
	}
	_, _ = p.post(ctx, token, "init") // a refusal has a Date too
	return told
}

func (p Provisioner) post(ctx context.Context, token, operation string) (*kmsResponse, error) {
	if root, err := url.Parse(p.URL); err != nil || root.Scheme != "https" || root.Host == "" {
		return nil, errors.New("keys: the KMS's address is not an https URL")
	}
	request, err := http.NewRequestWithContext(ctx, http.MethodPost, strings.TrimSuffix(p.URL, "/")+kmsPath+operation, nil)
	if err != nil {
		return nil, fmt.Errorf("keys: %w", err)
	}
	request.Header.Set("Authorization", "Bearer "+token)
	// A redirect could lead the token and the keys off TLS.
	client := *cmp.Or(p.HTTP, &http.Client{})
	client.CheckRedirect = func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse }
	sent := time.Now()
	response, err := client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("keys: asking the KMS: %w", err)
	}
	defer response.Body.Close()
	parsed, err := readResponse(response)
	if date, ok := timeOf(response, parsed); ok && p.OnTime != nil {
		p.OnTime(date, time.Since(sent))
	}
	return parsed, err
}

// timeOf returns the KMS's own time (TS 33.180 D.3.1), or else that of its HTTP server. parsed may be nil.
func timeOf(response *http.Response, parsed *kmsResponse) (time.Time, bool) {
	if parsed != nil {
		if date, err := time.Parse(time.RFC3339, strings.TrimSpace(parsed.Time)); err == nil {
			return date, true
		}
	}
	date, err := http.ParseTime(response.Header.Get("Date"))
	return date, err == nil
}

func readResponse(response *http.Response) (*kmsResponse, error) {
	status := response.StatusCode
	if status == http.StatusUnauthorized || status == http.StatusForbidden {
		return nil, fmt.Errorf("%w: HTTP %d", ErrDenied, status)
	}
	if status != http.StatusOK {
		return nil, fmt.Errorf("keys: the KMS answers HTTP %d", status)
	}
	body, err := io.ReadAll(io.LimitReader(response.Body, maxResponseSize+1))
	if err != nil {
		return nil, fmt.Errorf("keys: reading the KMS's answer: %w", err)
	}
	if len(body) > maxResponseSize {
		return nil, fmt.Errorf("keys: the KMS's answer is over the limit of %d bytes", maxResponseSize)
	}
	return parseResponse(body)
}

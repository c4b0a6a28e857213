package httpclient

import (
	"crypto/tls"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
)

// maxRetryAfter bounds the pause that a server can ask for.
const maxRetryAfter = time.Hour

// StatusError is a response that is not the one asked for. It has nothing of the server's words, which may repeat
// a token.
type StatusError struct {
	Status     int
	RetryAfter time.Duration // 0 if the server has not said
}

// NewStatusError describes a response.
func NewStatusError(res *http.Response) *StatusError {
	return &StatusError{Status: res.StatusCode, RetryAfter: retryAfter(res.Header)}
}

func (e *StatusError) Error() string {
	text := fmt.Sprintf("refused with HTTP status %d", e.Status)
	if e.RetryAfter > 0 {
		text += fmt.Sprintf(", for %v", e.RetryAfter.Round(time.Second))
	}
	return text
}

// retryAfter reads either form of RFC 9110 10.2.3. A date is by the server's clock, which ours may be far from.
func retryAfter(header http.Header) time.Duration {
	value := header.Get("Retry-After")
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return min(time.Duration(seconds)*time.Second, maxRetryAfter)
	}
	until, err := http.ParseTime(value)
	if err != nil {
		return 0
	}
	now, err := http.ParseTime(header.Get("Date"))
	if err != nil {
		now = time.Now()
	}
	return min(max(until.Sub(now), 0), maxRetryAfter)
}

// Blame makes a request's error that of a step, and of the field with the server's URL unless the cause points to
// another. One that has its step already, as the proxy's or the token's, keeps it.
func Blame(step setup.Step, field string, err error) error {
	if _, untrusted := errors.AsType[*tls.CertificateVerificationError](err); untrusted {
		field = "TLS"
	}
	return setup.Blame(step, field, err)
}

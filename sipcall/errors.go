package sipcall

import (
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/sipmsg"
	"github.com/mcvideo/mcvideo/internal/sipnet"
)

// Why a request came to nothing, other than by a refusal.
var (
	ErrTimeout = sipnet.ErrTimeout
	ErrOffline = errors.New("offline")
	ErrEnded   = errors.New("the session ended first")
	// ErrListen is a local address that cannot be bound.
	ErrListen = errors.New("cannot listen")
)

// StatusError is a final response other than 2xx.
type StatusError struct {
	Method      string
	Status      int
	Reason      string
	WarningCode int
	WarningText string
	RetryAfter  time.Duration
}

func (e *StatusError) Error() string {
	return fmt.Sprintf("%s refused with %d %q", e.Method, e.Status, e.Reason)
}

// failure is the error of a request's outcome: err itself, a refusal, or nil for a 2xx.
func failure(res *sipmsg.Message, err error) error {
	if err != nil || res.Success() {
		return err
	}
	refusal := &StatusError{Status: res.Status, Reason: res.Reason}
	_, refusal.Method = res.CSeq()
	refusal.WarningCode, refusal.WarningText = res.Warning()
	if seconds, ok := res.Number("Retry-After"); ok {
		refusal.RetryAfter = time.Duration(seconds) * time.Second
	}
	return refusal
}

// statusOf returns the status of a refusal, or 0.
func statusOf(err error) int {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return refusal.Status
	}
	return 0
}

func warningOf(err error) int {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return refusal.WarningCode
	}
	return 0
}

// Reply is the outcome of a request that can carry emergency indications.
type Reply struct {
	// Err is nil for a 2xx.
	Err error
	// Refused tells the service's own no from a request that may never have reached it.
	Refused     bool
	Content     Content
	WarningCode int
	WarningText string
}

func (a *Agent) reply(res *sipmsg.Message, err error) Reply {
	r := Reply{Err: failure(res, err)}
	if err != nil {
		return r
	}
	r.Content, _ = a.readContent(res) // the status counts even if the body is unreadable
	r.WarningCode, r.WarningText = res.Warning()
	r.Refused = r.Err != nil && !a.unreached(res)
	return r
}

// unreached reports a failure that does not show that the request came as far as the MCVideo server.
// A proxy turns that server's 503 into a 500 (RFC 3261 16.7); a test bench has no proxy.
func (a *Agent) unreached(res *sipmsg.Message) bool {
	switch status := res.Status; {
	case fromService(res):
		return false
	case !a.online, status == 408, status == 503, status == 504:
		return true
	}
	return a.cfg.Register && (res.Status == 480 || res.Status/100 == 5 && res.Status != 501)
}

// fromService reports whether a refusal shows that it came from the MCVideo server and not from a proxy.
func fromService(res *sipmsg.Message) bool {
	code, _ := res.Warning()
	return !lacksOurState(code) && (len(res.Body) > 0 && res.Status != 504 || code >= 100 && code < 300)
}

// lacksOurState reports the warnings by which a server says that it cannot verify or decrypt our XML, or
// does not know the user (TS 24.281 4.4.2): it has lost our key or our authorisation.
func lacksOurState(warning int) bool { return warning >= 139 && warning <= 141 }

// forgotten reports a refusal that may only mean that the network has lost our registration or authorisation.
func forgotten(res *sipmsg.Message) bool {
	code, _ := res.Warning()
	return lacksOurState(code) || (res.Status == 403 || res.Status == 504) && !fromService(res)
}

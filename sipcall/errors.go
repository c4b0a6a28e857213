package sipcall

import (
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// Why a request came to nothing, other than by a refusal.
var (
	ErrTimeout = transport.ErrTimeout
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
func failure(res *message.Message, err error) error {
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

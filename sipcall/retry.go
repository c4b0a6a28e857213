package sipcall

import (
	"errors"
	"slices"
	"time"
)

// isTemporary reports a refusal that tells of trouble in a server, and leaves as it was the registration,
// subscription or session that the request would have refreshed.
func isTemporary(err error) bool {
	return slices.Contains([]int{408, 500, 502, 503, 504}, statusOf(err))
}

// retryAfter returns how long a refusal asks us to stay away (RFC 3261 20.33), or 0.
func retryAfter(err error) time.Duration {
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		return min(refusal.RetryAfter, maxRetryAfter)
	}
	return 0
}

// retryPause is the pause after a failure that has had so many in a row before it.
func retryPause(earlierFailures int) time.Duration {
	return min(firstBackoff<<min(earlierFailures, 12), maxRetryAfter)
}

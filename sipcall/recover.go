package sipcall

import (
	"errors"

	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// recoverFrom reports whether a failure may come from the way to the server and not from the request:
// a dead connection, a server that has forgotten our registration (TS 24.229 5.1.2A.1.6), or one of several
// that is out of service (RFC 3263 4.3). If so it starts the recovery, after which one more try is due.
func (a *Agent) recoverFrom(r *request, res *message.Message, err error) bool {
	response := r.describe(res)
	reachedServer := res != nil && (res.Success() || response.FromServer())
	if a.leaving || reachedServer {
		return false
	}
	if r.stale() { // the recovery has begun already
		return err != nil || response.SuggestsLostState()
	}
	outOfService := err != nil || response.Status == 503 || response.Status == 305
	connectionBroke := err != nil && !errors.Is(err, ErrTimeout)
	registrationLost := err == nil && response.SuggestsLostState()
	switch {
	case outOfService && len(a.targets) > 1:
		a.failOver(failure(res, err))
	case a.cfg.Register && (connectionBroke || registrationLost):
		a.reconnect(failure(res, err), a.current, 0)
	default:
		return false
	}
	return true
}

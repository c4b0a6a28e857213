package sipcall

import (
	"cmp"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// The session intervals of RFC 4028 clause 4, in seconds.
const (
	defaultSessionSeconds = 1800
	leastSessionSeconds   = 90
)

// pullSessionSeconds is the interval of a pull. Nothing else tells the server that the viewer has vanished, and the
// camera sends until it knows. It is the shortest whole number of minutes that outlasts interruptionLimit.
const pullSessionSeconds = 180

// leastRefreshPause is the least time between two tries at a refresh. It also serves for a 491 (RFC 3311 5.1).
const leastRefreshPause = 2 * time.Second

// sessionTimer ends a call whose other side has vanished (RFC 4028).
type sessionTimer struct {
	seconds     uint32 // 0 while no interval is agreed
	weRefresh   bool
	takesUpdate bool // the other side allows UPDATE
	failures    int  // of refreshes, in a row
	refresh     *loop.Timer
	expiry      *loop.Timer
}

func (t *sessionTimer) stop() {
	t.refresh.Stop()
	t.expiry.Stop()
}

// isPull reports a call that one user has made in order to see another's camera, which ambient viewing may be too.
func (s *Session) isPull() bool {
	kind := s.kind()
	return kind.Target == callkind.User && kind.Sender == callkind.Called
}

// wantedSessionSeconds is the interval that our first INVITE asks for (RFC 4028 7.1).
func (s *Session) wantedSessionSeconds() int {
	if s.isPull() {
		return pullSessionSeconds
	}
	return defaultSessionSeconds
}

// acceptableInterval refuses a request whose interval is too short (RFC 4028 9).
func acceptableInterval(tx *transport.ServerTx) bool {
	if seconds, ok := tx.Request.Number("Session-Expires"); !ok || seconds >= leastSessionSeconds {
		return true
	}
	res := tx.Response(422)
	res.Add("Min-SE", fmt.Sprint(leastSessionSeconds))
	tx.Respond(res)
	return false
}

func refresherOf(m *message.Message) string {
	_, params := message.Split(m.Get("Session-Expires"))
	return strings.ToLower(params.Value("refresher"))
}

// grantSessionTimer puts the interval into our 2xx, and starts it (TS 24.281 9.2.2.2.1.6).
func (s *Session) grantSessionTimer(req, res *message.Message) {
	asked, _ := req.Number("Session-Expires")
	least, _ := req.Number("Min-SE")
	seconds := cmp.Or(asked, max(least, defaultSessionSeconds))
	refresher := "uas"
	if refresherOf(req) == "uac" {
		refresher = "uac"
	}
	res.Add("Require", "timer")
	res.Add("Session-Expires", fmt.Sprint(seconds, ";refresher=", refresher))
	s.startSessionTimer(req, seconds, refresher == "uas")
}

// takeSessionTimer starts the interval in a 2xx to a request of ours (RFC 4028 7.2).
func (s *Session) takeSessionTimer(res *message.Message) {
	seconds, _ := res.Number("Session-Expires")
	s.startSessionTimer(res, seconds, refresherOf(res) != "uas")
}

// askSessionTimer keeps the interval and the roles in a later request of ours (RFC 4028 7.4).
func (s *Session) askSessionTimer(req *message.Message) {
	if s.timer.seconds == 0 {
		return
	}
	refresher := "uas"
	if s.timer.weRefresh {
		refresher = "uac"
	}
	req.Add("Session-Expires", fmt.Sprint(max(s.timer.seconds, leastSessionSeconds), ";refresher=", refresher))
}

func (s *Session) startSessionTimer(theirs *message.Message, seconds uint32, weRefresh bool) {
	t := &s.timer
	t.stop()
	t.seconds = seconds
	t.failures = 0
	t.weRefresh = weRefresh
	if theirs.Lists("Allow", "UPDATE") {
		t.takesUpdate = true
	}
	if seconds == 0 {
		return
	}
	interval := time.Duration(seconds) * time.Second
	lifetime := interval - min(interval/3, 32*time.Second) // RFC 4028 10
	if weRefresh {
		t.refresh = s.agent.loop.After(s.refreshDelay(interval, lifetime), s.refresh)
	}
	t.expiry = s.agent.loop.After(lifetime, func() {
		s.leave(Lost, errors.Join(errors.New("the session was not refreshed"), ErrTimeout))
	})
}

// refreshDelay is half the interval (RFC 4028 7.2). A pull's short session is refreshed sooner, so that it outlasts
// an outage as any other call does. That holds for the camera too, to which a server may pass the interval on.
func (s *Session) refreshDelay(interval, lifetime time.Duration) time.Duration {
	if s.isPull() && interval >= pullSessionSeconds*time.Second {
		return min(interval/2, lifetime-interruptionLimit)
	}
	return interval / 2
}

func (s *Session) refresh() {
	if !s.timer.takesUpdate {
		s.modify(&modification{done: func(reply Reply) { s.refreshLater(reply.Err) }})
		return
	}
	req := s.dialog.request("UPDATE")
	req.Add("Contact", s.agent.contact())
	req.Add("Supported", supported)
	s.askSessionTimer(req)
	s.send(req, func(res *message.Message, err error) {
		if s.stage != confirmed || s.interruption.Running() {
			return
		}
		switch err := failure(res, err); {
		case err == nil:
			s.dialog.retarget(res)
			s.takeSessionTimer(res)
		case sessionIsGone(err):
			s.leave(Lost, err)
		case isTemporary(err), statusOf(err) == 491:
			s.refreshLater(err)
		default:
			s.timer.takesUpdate = false
			s.refresh()
		}
	})
}

// refreshLater repeats a refresh that was refused with err, which may be nil. The session holds until its expiry
// (RFC 4028 10), so one try comes before that whatever the Retry-After.
func (s *Session) refreshLater(err error) {
	t := &s.timer
	if err == nil || s.stage != confirmed || !t.expiry.Running() {
		return
	}
	left := time.Until(t.expiry.Due())
	pause := max(min(leastRefreshPause+retryPause(t.failures), left/2), min(retryAfter(err), left-leastRefreshPause), leastRefreshPause)
	t.failures++
	t.refresh.Stop()
	t.refresh = s.agent.loop.After(pause, s.refresh)
}

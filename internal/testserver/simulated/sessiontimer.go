package simulated

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// sessionTimer ends a leg that nobody refreshes (RFC 4028).
type sessionTimer struct {
	interval  time.Duration
	minimum   time.Duration // that the client has asked for in a 422
	weRefresh bool
	refresh   *loop.Timer
	expiry    *loop.Timer
}

func duration(m *message.Message, header string) time.Duration {
	n, _ := m.Number(header)
	return time.Duration(n) * time.Second
}

func refresher(m *message.Message) string {
	_, params := message.Split(m.Get("Session-Expires"))
	return params.Value("refresher")
}

func (s *Server) checkInterval(r *request) *refusal {
	if asked := duration(r.Message, "Session-Expires"); asked > 0 && asked < s.cfg.MinSession {
		return refuse(422).with("Min-SE", seconds(s.cfg.MinSession))
	}
	return nil
}

// grantInterval settles the timer in our 2xx (RFC 4028 9).
func (l *leg) grantInterval(r *request, res *message.Message) {
	t, cfg := &l.timer, &l.server.cfg
	t.interval = max(cfg.Session, duration(r.Message, "Min-SE"))
	if asked := duration(r.Message, "Session-Expires"); asked > 0 {
		t.interval = min(t.interval, asked)
	}
	supported, wish := r.Lists("Supported", "timer") || r.Lists("Require", "timer"), refresher(r.Message)
	t.weRefresh = !supported || wish == "uas" || wish == "" && cfg.RefreshSessions
	role := ";refresher=uac"
	if t.weRefresh {
		role = ";refresher=uas"
	}
	if res.Add("Session-Expires", seconds(t.interval)+role); supported {
		res.Add("Require", "timer")
	}
	l.restartTimer()
}

// newRefresh starts an INVITE or UPDATE of ours (RFC 4028 7.1, 7.4).
func (l *leg) newRefresh(method string) *message.Message {
	t, role := &l.timer, ""
	if t.weRefresh || l.invitation != nil && l.server.cfg.RefreshSessions {
		role = ";refresher=uac"
	} else if l.invitation == nil {
		role = ";refresher=uas"
	}
	m := l.Request(method)
	m.Add("Contact", l.contact())
	m.Add("Supported", "timer")
	if m.Add("Session-Expires", seconds(t.interval)+role); t.minimum > 0 {
		m.Add("Min-SE", seconds(t.minimum))
	}
	return m
}

// takeInterval reads the timer from a 2xx. With a client that runs none, we refresh (RFC 4028 7.2).
func (l *leg) takeInterval(res *message.Message) {
	if granted := duration(res, "Session-Expires"); granted > 0 {
		l.timer.interval = granted
	}
	l.timer.weRefresh = refresher(res) != "uas"
	l.restartTimer()
}

// lengthen takes the interval that a 422 asks for, and reports whether to send the request again.
func (t *sessionTimer) lengthen(res *message.Message) bool {
	minimum := duration(res, "Min-SE")
	if res.Status != 422 || minimum <= t.interval {
		return false
	}
	t.interval, t.minimum = minimum, minimum
	return true
}

func (l *leg) restartTimer() {
	t := &l.timer
	t.stop()
	t.expiry = l.server.loop.After(t.interval-min(32*time.Second, t.interval/3), l.hangUp)
	if t.weRefresh {
		t.refresh = l.server.loop.After(t.interval/2, l.refreshSession)
	}
}

func (t *sessionTimer) stop() {
	t.refresh.Stop()
	t.expiry.Stop()
}

// refreshSession prefers UPDATE, and falls back on a re-INVITE, whose outcome decides the leg's fate.
func (l *leg) refreshSession() {
	reinvite := func() {
		l.reinvites.refresh = true
		l.sendUpdate()
	}
	if !l.canUpdate {
		reinvite()
		return
	}
	l.send(l.newRefresh("UPDATE"), func(res *message.Message) {
		if l.state != ended && res.Success() {
			l.takeInterval(res)
		} else {
			reinvite()
		}
	})
}

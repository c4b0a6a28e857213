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
	supported := r.Lists("Supported", "timer") || r.Lists("Require", "timer")
	requested := refresher(r.Message)
	t.weRefresh = !supported || requested == "uas" || (requested == "" && cfg.RefreshSessions)
	role := ";refresher=uac"
	if t.weRefresh {
		role = ";refresher=uas"
	}
	res.Add("Session-Expires", seconds(t.interval)+role)
	if supported {
		res.Add("Require", "timer")
	}
	l.restartTimer()
}

// newRefresh starts an INVITE or UPDATE of ours (RFC 4028 7.1, 7.4).
func (l *leg) newRefresh(method string) *message.Message {
	t, role := &l.timer, ""
	initial := l.invitation != nil // only then may the choice be left to the client
	if t.weRefresh || (initial && l.server.cfg.RefreshSessions) {
		role = ";refresher=uac"
	} else if !initial {
		role = ";refresher=uas"
	}
	m := l.Request(method)
	m.Add("Contact", l.contact())
	m.Add("Supported", "timer")
	m.Add("Session-Expires", seconds(t.interval)+role)
	if t.minimum > 0 {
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

// isTooShort reports a 422 that asks for a longer interval, with which the request is worth sending again.
func (t *sessionTimer) isTooShort(res *message.Message) bool {
	return res.Status == 422 && duration(res, "Min-SE") > t.interval
}

// lengthen takes the interval that such a 422 asks for.
func (t *sessionTimer) lengthen(res *message.Message) {
	t.minimum = duration(res, "Min-SE")
	t.interval = t.minimum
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

// refreshSession prefers UPDATE, and falls back on a re-INVITE, whose failure can end the leg.
func (l *leg) refreshSession() {
	reinvite := func() {
		l.reinvites.refresh = true
		l.sendReinvite()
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

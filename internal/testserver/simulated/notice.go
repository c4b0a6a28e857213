package simulated

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// A MESSAGE that does not reach its user is sent up to this many times, with this pause. A strict server
// sends it once.
const (
	maxNoticeTries   = 10
	noticeRetryPause = 2 * time.Second
)

// notice tells of the start or the end of an emergency, an imminent peril or an alert. It goes in an INVITE,
// a re-INVITE or a MESSAGE.
type notice struct {
	group    *group
	info     xmlbody.Info
	location []byte
	alias    string // its author's functional alias
	// endsPeril is set for an emergency that displaced an imminent peril, which its indications do not say.
	endsPeril bool
	// keepsAlert is set for the end of a private emergency whose user may not cancel its alert (TS 24.281 10.2.2.4.6).
	keepsAlert bool
}

func (g *group) notice(from string) notice {
	return notice{group: g, info: xmlbody.Info{CallingUserID: from, CallingGroupID: g.id}}
}

func (n notice) empty() bool {
	return n.info.Emergency == absent && n.info.ImminentPeril == absent && n.info.Alert == absent
}

// current drops the indications that no longer hold. A notice that had to wait must not undo a later change.
func (n notice) current() notice {
	g := n.group
	if now := g.server.groups[g.id]; now != nil {
		g = now // the record may have been forgotten and made anew
	}
	keep := func(f *xmlbody.Flag, holds bool) {
		if *f != xmlbody.FlagOf(holds) {
			*f = absent
		}
	}
	keep(&n.info.Emergency, g.priority == Emergency)
	if n.endsPeril && n.info.Emergency == absent {
		n.info.ImminentPeril = no // the emergency is over, but the user must still learn that the peril ended
	}
	keep(&n.info.ImminentPeril, g.priority == ImminentPeril)
	keep(&n.info.Alert, g.findAlert(n.alerter()) >= 0)
	return n
}

// parts returns the notice as a body.
func (n notice) parts() []message.Part {
	n = n.byHabit(n.group.server.cfg.Habits)
	parts := []message.Part{infoPart(n.info)}
	if n.location != nil && n.info.Alert == yes {
		parts = append(parts, message.Part{Type: xmlbody.ContentTypeLocation, Data: n.location})
	}
	return parts
}

// notices wait their turn, so that they arrive in order.
type notices []notice

func (q *notices) add(n notice) {
	if len(*q) >= maxNotices {
		*q = (*q)[1:]
	}
	*q = append(*q, n)
}

// take removes and returns the first notice that still has something to say.
func (q *notices) take() (notice, bool) {
	for len(*q) > 0 {
		n := (*q)[0].current()
		*q = (*q)[1:]
		if !n.empty() {
			return n, true
		}
	}
	*q = nil
	return notice{}, false
}

func (q *notices) putBack(n notice) { *q = append(notices{n}, *q...) }

// noticeOutbox holds the notices that one user is to get in MESSAGEs. They go one at a time (RFC 3428 8).
type noticeOutbox struct {
	waiting notices
	sending bool
	tries   int
	pause   *loop.Timer
}

// wake cuts a pause short, for a user who has just been heard from.
func (m *noticeOutbox) wake() {
	if m.pause.Running() {
		m.pause.Reset(0)
	}
}

func (m *noticeOutbox) clear() {
	m.pause.Stop()
	m.waiting = nil
	m.tries = maxNoticeTries // so that the one under way is not retried
}

// sendNotice sends a notice in a MESSAGE (TS 24.281 6.3.3.1.11, 11.2.1.3).
func (u *user) sendNotice(n notice) {
	u.outbox.waiting.add(n)
	if !u.outbox.sending {
		u.sendNextNotice()
	}
}

// sendInstead sends in a MESSAGE what an INVITE could not deliver. No step asks for that, so a strict server
// gives it up.
func (u *user) sendInstead(n notice) {
	if u.server.cfg.Strict {
		u.giveUp(n)
		return
	}
	u.sendNotice(n)
}

// giveUp logs a notice that may not have reached its user, and is not sent again.
func (u *user) giveUp(n notice) {
	if n.empty() {
		return
	}
	u.server.cfg.Logger.Info("notification given up", "user", u.id, "group", n.group.id,
		"emergency", n.info.Emergency, "peril", n.info.ImminentPeril, "alert", n.info.Alert, "alerter", n.alerter())
}

func (u *user) sendNextNotice() {
	outbox := &u.outbox
	n, ok := outbox.waiting.take()
	outbox.sending = ok
	if !ok {
		return
	}
	d, m := u.newMessage()
	n.info.RequestURI = u.id
	if !u.server.cfg.Strict { // no step copies it into this MESSAGE (TS 24.281 6.3.3.1.10)
		n.info.Alias = n.alias
	}
	u.setBody(m, n.parts()...)
	d.send(m, func(res *message.Message) {
		unreached := res.Status == 408 || res.Status == 480 || res.Status == 503
		outbox.tries++
		if unreached && outbox.tries < maxNoticeTries && !u.server.cfg.Strict {
			outbox.waiting.putBack(n)
			outbox.pause = u.server.loop.After(noticeRetryPause, u.sendNextNotice)
			return
		}
		if unreached {
			u.giveUp(n)
		}
		outbox.tries = 0
		u.sendNextNotice()
	})
}

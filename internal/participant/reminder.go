package participant

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/deadline"
)

// The pause between reminders doubles from firstPause to lastPause.
const (
	firstPause = 2 * time.Second
	lastPause  = 8 * time.Second
)

// Reminder repeats an End Request after its counter has run out, where the clauses give up. Until one arrives, the
// server holds what the user has ended, and may keep others waiting for it. The zero Reminder is stopped.
type Reminder struct {
	Due     time.Time
	pause   time.Duration
	request *tcmsg.Message
}

// Remind returns the reminder for an End Request that has had no answer.
func Remind(now time.Time, request tcmsg.Message) Reminder {
	return Reminder{Due: now.Add(firstPause), pause: firstPause, request: &request}
}

// Running reports whether an End Request is being repeated.
func (r *Reminder) Running() bool { return r.request != nil }

// JustSent reports whether the End Request was repeated so lately that a message may be the answer to it.
func (r *Reminder) JustSent(now time.Time) bool {
	sent := r.Due.Add(-r.pause)
	return r.Running() && r.pause > firstPause && now.Sub(sent) < defaultInterval
}

// Wake returns the End Request, if it is due again.
func (r *Reminder) Wake(now time.Time) (request tcmsg.Message, due bool) {
	if !deadline.Reached(r.Due, now) {
		return tcmsg.Message{}, false
	}
	r.pause = min(2*r.pause, lastPause)
	r.Due = now.Add(r.pause)
	return *r.request, true
}

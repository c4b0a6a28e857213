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

// echoesNeeded is how many reminders in a row must each draw a message, for that to be no coincidence.
const echoesNeeded = 3

// Reminder repeats an End Request after its counter has run out, where the clauses give up. Until one arrives, the
// server holds what the user has ended, and may keep others waiting for it. The zero Reminder is stopped.
type Reminder struct {
	Due     time.Time
	pause   time.Duration
	request *tcmsg.Message

	sentAt time.Time // of the last reminder, until a message has followed it
	echoes int
}

// Remind returns the reminder for an End Request that has had no answer.
func Remind(now time.Time, request tcmsg.Message) Reminder {
	return Reminder{Due: now.Add(firstPause), pause: firstPause, request: &request}
}

// Running reports whether an End Request is being repeated.
func (r *Reminder) Running() bool { return r.request != nil }

// Echo takes a message that may answer the End Request, or may have come anyway. The reminder stops once such a
// message has promptly followed it several times in a row.
func (r *Reminder) Echo(now time.Time) {
	if r.sentAt.IsZero() || now.Sub(r.sentAt) >= defaultInterval {
		return
	}
	r.sentAt = time.Time{}
	r.echoes++
	if r.echoes == echoesNeeded {
		*r = Reminder{}
	}
}

// Wake returns the End Request, if it is due again.
func (r *Reminder) Wake(now time.Time) (request tcmsg.Message, due bool) {
	if !deadline.Reached(r.Due, now) {
		return tcmsg.Message{}, false
	}
	if !r.sentAt.IsZero() {
		r.echoes = 0
	}
	r.sentAt = now
	r.pause = min(2*r.pause, lastPause)
	r.Due = now.Add(r.pause)
	return *r.request, true
}

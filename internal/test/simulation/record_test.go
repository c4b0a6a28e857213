package simulation

import (
	"context"
	"fmt"
	"log/slog"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// record is the server's truth over time, as its logger reports it.
type record struct {
	restarted  time.Time
	priorities map[string][]*change // by group, the oldest first
	alerts     map[membership]*change
	grants     map[membership]time.Time // the last, of a transmission
	givenUp    map[membership][]unsent
	callKinds  map[string]string // by group: that of its latest call
}

// unsent is a notification that the server has stopped trying to deliver.
type unsent struct {
	at   time.Time
	says indications
}

// gaveUp reports whether the server has given up a notification that would have put a user's mistake right.
func (r *record) gaveUp(user string, m mistake) bool {
	return slices.ContainsFunc(r.givenUp[membership{user, m.group}], func(n unsent) bool {
		return !n.at.Before(m.since) && m.refutes(n.says)
	})
}

// membership is a user's part in one group.
type membership struct{ user, group string }

// change is one change of a group's priority, or the last one of an alert.
type change struct {
	at        time.Time
	by        string // a user, byTNG2, or "" for a restart
	priority  client.Priority
	cancelled bool
	members   []string // those who were affiliated then
	joined    []string // and those who were in the group's call
	callKind  string   // of that call, or of the one before if nobody has joined it yet
}

// byTNG2 is the author of the end of an emergency that has lasted too long (TS 24.281 6.3.3.1.15).
const byTNG2 = "timer TNG2"

func newRecord() record {
	return record{
		priorities: map[string][]*change{}, alerts: map[membership]*change{},
		grants: map[membership]time.Time{}, givenUp: map[membership][]unsent{}, callKinds: map[string]string{},
	}
}

// restart forgets the alerts altogether, so that no earlier cancellation excuses their absence.
func (r *record) restart() {
	r.restarted = time.Now()
	clear(r.alerts)
	for _, group := range groups() {
		r.priorities[group] = append(r.priorities[group], &change{at: time.Now()})
	}
}

// forget does the same for a regroup that is gone.
func (r *record) forget(regroup string) {
	maps.DeleteFunc(r.alerts, func(m membership, _ *change) bool { return m.group == regroup })
	r.priorities[regroup] = append(r.priorities[regroup], &change{at: time.Now()})
}

// latest returns the change that gave a group its present priority.
func (r *record) latest(group string) *change {
	history := r.priorities[group]
	if len(history) == 0 {
		return &change{}
	}
	return history[len(history)-1]
}

// departure returns the change by which a group last left a priority, or nil if it never had it.
func (r *record) departure(group string, from client.Priority) (last *change) {
	before := client.Normal
	for _, c := range r.priorities[group] {
		if before == from && c.priority != from {
			last = c
		}
		before = c.priority
	}
	return last
}

// confirm panics if the log has stopped telling the whole truth, since every allowance rests on it.
func (r *record) confirm(m membership, state clienttest.GroupState) {
	alert := r.alerts[m]
	logged := alert != nil && !alert.cancelled
	if r.latest(m.group).priority != state.Priority || logged != hasAlert(state, m.user) {
		panic(fmt.Sprintf("the server's log does not explain %+v", state))
	}
}

// recorder is the handler of the server's logger.
type recorder struct{ w *world }

func (recorder) Enabled(_ context.Context, level slog.Level) bool { return level == slog.LevelInfo }

func (r recorder) WithAttrs([]slog.Attr) slog.Handler { return r }

func (r recorder) WithGroup(string) slog.Handler { return r }

func (r recorder) Handle(_ context.Context, entry slog.Record) error {
	fields := map[string]string{}
	for attr := range entry.Attrs {
		fields[attr.Key] = attr.Value.String()
	}
	r.w.locked(func() { r.w.noteLogEntry(entry.Message, fields) })
	return nil
}

func (w *world) noteLogEntry(message string, fields map[string]string) {
	m := membership{fields["user"], fields["group"]}
	if !slices.Contains(w.allGroups(), m.group) {
		return
	}
	c := &change{at: time.Now(), by: fields["by"], callKind: w.record.callKinds[m.group]}
	switch message {
	case "priority changed":
		c.priority = map[string]client.Priority{"peril": client.ImminentPeril, "emergency": client.Emergency}[fields["priority"]]
		w.record.priorities[m.group] = append(w.record.priorities[m.group], c)
	case "emergency expired":
		c.by = byTNG2
		w.tally["emergency expired"]++
		w.record.priorities[m.group] = append(w.record.priorities[m.group], c)
	case "alert raised", "alert cancelled":
		c.cancelled = message == "alert cancelled"
		w.record.alerts[m] = c
	case "regroup created", "regroup removed":
		w.noteRegroup(m.group, message == "regroup created")
		w.regroups[m.group].members = strings.Fields(strings.Trim(fields["members"], "[]"))
		w.tell("server", "  %s %v", message, fields)
		return
	case "notification of a regroup given up":
		w.regroups[m.group].givenUp[m.user] = time.Now()
		w.tell("server", "  %s %v", message, fields)
		return
	case "joined", "answered":
		w.record.callKinds[m.group] = fields["kind"]
		return
	case "transmitting":
		w.record.grants[m] = time.Now()
		return
	case "notification given up":
		flags := map[string]flagValue{fmt.Sprint(xmlbody.FlagOf(true)): yes, fmt.Sprint(xmlbody.FlagOf(false)): no}
		says := indications{emergency: flags[fields["emergency"]], peril: flags[fields["peril"]]}
		if fields["alerter"] == m.user {
			says.alert = flags[fields["alert"]]
		}
		w.record.givenUp[m] = append(w.record.givenUp[m], unsent{time.Now(), says})
		w.tell("server", "  %s %v", message, fields)
		return
	default:
		return
	}
	w.tell("server", "  %s %v", message, fields)
	go func() { // the logger runs on the server's loop, which cannot answer until it returns
		state := w.server.Group(m.group)
		w.locked(func() { c.members, c.joined = state.Affiliated, state.Joined })
	}()
}

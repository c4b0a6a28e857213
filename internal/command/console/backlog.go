package console

import (
	"fmt"
	"maps"
	"slices"
	"strings"
)

// maxBacklog bounds the events that are kept for a wait that has not been read yet.
const maxBacklog = 1024

// backlog holds the events that no wait has used, oldest first. A script is read at its own pace, so an event
// often comes before the line that waits for it.
type backlog []eventLine

// awaited is what a wait line asks for.
type awaited struct {
	name, state string
	call        int // 0 for any
}

// eventStates lists every event, with the words that may follow it in a wait.
func eventStates() map[string]string {
	const priorities = "normal emergency peril"
	return map[string]string{
		"ready": "", "online": "", "offline": "", "affiliation": "", "document": "", "problem": "",
		"outgoing": priorities, "incoming": priorities, "ringing": "", "established": priorities,
		"interrupted": "", "resumed": "", "warning": "", "priority": priorities, "participants": "",
		"ended":        "hangup remote declined cancelled rejected failed",
		"transmission": "requested queued granted rejected revoked timeout ended",
		"stream":       "available ended",
		"reception":    "requested granted rejected timeout overridden ended",
		"arrival":      "stalled flowing",
		"alert":        "raised cancelled unheard pending confirmed failed cancelling",
		"nearby-alert": "pending confirmed cancelling cancelled",
		"stand-down":   "pending confirmed failed",
		"remote":       "accepted delivered rejected timeout failed",
		"answer-mode":  "accepted rejected timeout failed",
		"group-status": priorities,
		"groups":       "", "affiliation-of": "", "devices": "", "area": "",
		"alias":   "activating activated deactivating deactivated take-over-possible",
		"binding": "bound unbound failed",
		"regroup": "created removed",

		"adhoc": "added removed failed", "aliases": "",

		"asked":     "allowed refused",
		"recording": "", "selected": "", "location": "", "limit": "",
		"formats": "", "codec-not-carried": "", "hold": "",
		"done": "", "gateway": "", "rtsp": "started ended", "record": "started ended failed",
		"viewer": "", "state": "", "stats": "", "help": "", "error": "", "unanswered": "",
	}
}

func newAwaited(cmd command) (awaited, error) {
	w := awaited{name: strings.ToLower(cmd.args[0]), call: cmd.call}
	states, known := eventStates()[w.name]
	if !known {
		return w, fmt.Errorf("EVENT: expected one of %s, got %q", strings.Join(slices.Sorted(maps.Keys(eventStates())), " "), w.name)
	}
	if len(cmd.args) == 1 {
		return w, nil
	}
	w.state = strings.ToLower(cmd.args[1])
	switch {
	case states == "":
		return w, fmt.Errorf("STATE: %s has none, got %q", w.name, w.state)
	case !among(w.state, states):
		return w, fmt.Errorf("STATE: expected one of %s, got %q", states, w.state)
	}
	return w, nil
}

// among reports whether a word is in a list with spaces between its words.
func among(word, list string) bool { return slices.Contains(strings.Fields(list), word) }

func (w awaited) String() string { return strings.TrimSpace(w.name + " " + w.state) }

func (w awaited) metBy(e eventLine) bool {
	sameCall := w.call == 0 || e.call == 0 || e.call == w.call
	sameState := w.state == "" || slices.Contains([]string{e.text("state"), e.text("priority"), e.text("reason")}, w.state)
	return e.name == w.name && sameCall && sameState
}

// subject is what an event is about. An event supersedes the earlier ones with the same subject.
type subject struct {
	name, user, group, peer, alias string
	call                           int
}

func (e eventLine) subject() subject {
	s := subject{name: e.name, user: e.text("user"), group: e.text("group"), peer: e.text("peer"), call: e.call}
	if among(e.name, "alias binding") { // elsewhere an alias only describes the user
		s.alias = e.text("alias")
	}
	return s
}

// ongoing reports a state that is not final, so that another event on the same subject will follow.
func (e eventLine) ongoing() bool {
	return among(e.text("state"), "requested queued granted available raised")
}

func (b *backlog) add(e eventLine) { *b = appendBounded(*b, e, maxBacklog) }

// appendBounded appends an item, and drops the oldest ones so that at most limit remain.
func appendBounded[T any](list []T, item T, limit int) []T {
	excess := max(len(list)+1-limit, 0)
	return append(list[excess:], item)
}

// take uses up the oldest event that meets w, and with it the earlier ones on the same subject.
func (b *backlog) take(w awaited) (eventLine, bool) {
	i := slices.IndexFunc(*b, w.metBy)
	if i < 0 {
		return eventLine{}, false
	}
	met, later := (*b)[i], (*b)[i+1:]
	*b = append(slices.DeleteFunc((*b)[:i], func(e eventLine) bool { return e.subject() == met.subject() }), later...)
	return met, true
}

// expire is called before a command that leads to the named events. It drops what a wait after that
// command cannot mean: errors, the outcomes of earlier such commands, and what is no longer true.
func (b *backlog) expire(leadsTo string, isLive func(call int) bool) {
	latest := map[subject]int{}
	for i, e := range *b {
		latest[e.subject()] = i
	}
	kept := (*b)[:0]
	for i, e := range *b {
		superseded := latest[e.subject()] != i
		ofEndedCall := e.call != 0 && !isLive(e.call) && e.name != "ended"
		earlierOutcome := among(e.name, leadsTo) && !e.ongoing() && e.name != "established"
		if e.name == "error" || superseded || ofEndedCall || earlierOutcome {
			continue
		}
		kept = append(kept, e)
	}
	*b = kept
}

// obstacle says why w can no longer be met, or is nil. An event that a wait has used is no obstacle: the
// script has seen it, and must be waiting for the next call or request.
func (b backlog) obstacle(w awaited, call int) error {
	inCall := among(w.name, "ringing established interrupted resumed participants transmission stream reception viewer recording")
	requestOpen := false // a request of the awaited kind has no final outcome yet
	seen := map[subject]bool{}
	var refusal error
	for _, e := range slices.Backward(b) {
		newest := !seen[e.subject()]
		seen[e.subject()] = true
		switch {
		case slices.Contains(e.ruledOut, w.name):
			return fmt.Errorf("%s failed", e.text("command"))
		case e.name == "ended" && e.call == call && inCall:
			return fmt.Errorf("call %d has ended", call)
		}
		ofOtherCall := e.call != 0 && e.call != call
		if !newest || e.name != w.name || ofOtherCall {
			continue
		}
		switch {
		case among(e.text("state"), "rejected revoked timeout overridden failed"):
			refusal = fmt.Errorf("the %s's outcome was %s", e.name, e.text("state"))
		case among(e.text("state"), "requested queued granted pending"):
			requestOpen = true
		}
	}
	if requestOpen {
		return nil
	}
	return refusal
}

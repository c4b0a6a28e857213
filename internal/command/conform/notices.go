package conform

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
)

// notice is something that the user is told, with the names of the console's events and fields.
type notice map[string]string

func (n notice) keys() []string {
	return slices.DeleteFunc(slices.Sorted(maps.Keys(n)), func(key string) bool { return key == "event" || key == "time" })
}

func (n notice) String() string {
	text := n["event"]
	for _, key := range n.keys() {
		if n[key] != "" {
			text += " " + key + "=" + n[key]
		}
	}
	return text
}

// title gives, for example, "Call established (emergency)".
func (n notice) title() string {
	titles := map[string]string{
		"incoming": "Incoming call", "established": "Call established", "ended": "Call ended", "error": "Refusal",
		"location": "Location wanted", "limit": "Call limit reached", "selected": "Group selected", "remote": "Remote request",
	}
	event := n["event"]
	title := strings.TrimSpace(cmp.Or(titles[event], strings.ToUpper(event[:1])+event[1:]) + " " + n["state"])
	if detail := cmp.Or(n["priority"], n["reason"], n["permission"]); detail != "" {
		title += " (" + detail + ")"
	}
	return title
}

func (n notice) has(want notice) bool {
	for key, value := range want {
		if n[key] != value {
			return false
		}
	}
	return true
}

func (n notice) checks(want notice) (checks []Check) {
	for _, key := range want.keys() {
		checks = append(checks, equal(key, n[key], want[key]))
	}
	return checks
}

// notices holds what the user has been told and no step has asked about. A client may tell more than a
// case needs, so only an error is unexpected.
type notices struct {
	mu      sync.Mutex
	waiting []notice
}

func (ns *notices) add(n notice) {
	ns.mu.Lock()
	defer ns.mu.Unlock()
	ns.waiting = append(ns.waiting, n)
}

// take removes the oldest notice that has the wanted fields.
func (ns *notices) take(want notice) (notice, error) {
	ns.mu.Lock()
	defer ns.mu.Unlock()
	var near []string
	for i, n := range ns.waiting {
		if n.has(want) {
			ns.waiting = slices.Delete(ns.waiting, i, i+1)
			return n, nil
		}
		if slices.Contains([]string{want["event"], "error", "ended"}, n["event"]) {
			near = append(near, n.String())
		}
	}
	return nil, fmt.Errorf("expected the user to be told %q, got %s", want, cmp.Or(strings.Join(near, "; "), "nothing of the kind"))
}

// forget keeps an old notice from passing for the outcome of a new action.
func (ns *notices) forget() {
	ns.mu.Lock()
	defer ns.mu.Unlock()
	ns.waiting = slices.DeleteFunc(ns.waiting, func(n notice) bool { return n["event"] != "error" })
}

func (ns *notices) unexpectedError() error {
	n, err := ns.take(notice{"event": "error"})
	if err == nil {
		return fmt.Errorf("the user was told %q", n)
	}
	return nil
}

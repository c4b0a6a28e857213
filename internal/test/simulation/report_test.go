package simulation

import (
	"fmt"
	"runtime"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// invariant names what a violation breaks.
type invariant string

const (
	sentWithoutGrant      invariant = "RTP without a grant"
	deliveredWithoutLeave invariant = "media without permission"
	notOneOutcome         invariant = "not exactly one outcome"
	overdue               invariant = "no outcome in time"
	outsideAnnexG         invariant = "states outside annex G"
	disagreement          invariant = "disagreement with the server"
	wrongAlias            invariant = "disagreement on an alias"
	wrongRegroup          invariant = "disagreement on a regroup"
	wrongDirectory        invariant = "disagreement on the directory"
	wrongArea             invariant = "an area is not followed"
	lostAlert             invariant = "lost alert"
	falseConfirmation     invariant = "false confirmation"
	emergencyLeftOn       invariant = "emergency left on"
	notRecovered          invariant = "no recovery"
	leftOver              invariant = "left over after Close"
)

// line is a line of a seed's story. It is formatted only if it is printed.
type line struct {
	at     time.Time
	who    string
	format string
	args   []any
}

// locked runs f under the lock of all the ledgers. Nothing under it calls a client or the server.
func (w *world) locked(f func()) {
	w.mu.Lock()
	defer w.mu.Unlock()
	f()
}

// tell adds to the story. Like violate, it needs the lock.
func (w *world) tell(who, format string, args ...any) {
	w.story = append(w.story, line{time.Now(), who, format, args})
}

func (w *world) violate(who string, broken invariant, format string, args ...any) {
	text := fmt.Sprintf("%s: %s: %s", broken, who, fmt.Sprintf(format, args...))
	w.violations = append(w.violations, text)
	w.tell("!!!", "%s", text)
}

// fail is violate for a caller without the lock.
func (w *world) fail(who string, broken invariant, format string, args ...any) {
	w.locked(func() { w.violate(who, broken, format, args...) })
}

func (w *world) failed() (failed bool) {
	w.locked(func() { failed = len(w.violations) > 0 })
	return failed
}

func (w *world) rerun() string {
	test := "TestSeeds -seeds 1"
	if w.secure {
		test = "TestSecureSeeds -secure-seeds 1"
	}
	return fmt.Sprintf("go test ./internal/test/simulation -run %s -first %d -count 20 -failfast", test, w.seed)
}

func (w *world) report() string {
	var out strings.Builder
	if len(w.violations) > 0 {
		fmt.Fprintf(&out, "seed %d: %s\n", w.seed, w.violations[0])
	}
	fmt.Fprintf(&out, "rerun: %s\n\n", w.rerun())
	origin := w.began
	if len(w.packets) > 0 {
		origin = w.packets[0].Time // as in the ladder
	}
	for _, l := range w.story {
		fmt.Fprintf(&out, "%8.3f %-9s %s\n", l.at.Sub(origin).Seconds(), l.who, fmt.Sprintf(l.format, l.args...))
	}
	var ladder trace.Ladder
	ladder.Name(serverAddr, "server")
	for _, u := range w.users {
		ladder.Name(u.column, u.name)
	}
	for _, p := range w.packets { // a user has one column, whatever its address and its ports
		if p.Stream = false; p.Outgoing {
			p.From, p.To = w.owners[p.From.Addr()].column, serverAddr
		} else {
			p.From, p.To = serverAddr, w.owners[p.To.Addr()].column
		}
		ladder.Add(p)
	}
	out.WriteString("\nThe messages, each at the time when its client sent or read it:\n")
	_ = ladder.Print(&out, trace.Detail(*detail)) // a Builder does not fail
	return out.String()
}

// goroutinesOf returns the stacks of a seed's goroutines.
func goroutinesOf(seed uint64) string {
	all := make([]byte, 1<<22)
	var kept []string
	for stack := range strings.SplitSeq(string(all[:runtime.Stack(all, true)]), "\n\n") {
		if heading, _, _ := strings.Cut(stack, "\n"); strings.Contains(heading, fmt.Sprintf(`"%d"`, seed)) {
			kept = append(kept, stack)
		}
	}
	return strings.Join(kept, "\n\n")
}

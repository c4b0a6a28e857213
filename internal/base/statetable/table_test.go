package statetable

import (
	"context"
	"errors"
	"strings"
	"testing"

	"github.com/looplab/fsm"
)

func door() []Row[string, string] {
	return []Row[string, string]{
		{"shut-tight", "push", "wide open", "1.1"},
		{"shut-tight", "kick", "wide open", ""},
		{"shut-tight", "knock", "shut-tight", "1.2"},
		{"wide open", "pull", "shut-tight", "1.3"},
	}
}

func TestFire(t *testing.T) {
	table := New(door())
	for _, c := range []struct {
		name, from, on, to string
		ok                 bool
	}{
		{"a row", "shut-tight", "push", "wide open", true},
		{"a self-transition is no error", "shut-tight", "knock", "shut-tight", true},
		{"an input of another state", "wide open", "push", "wide open", false},
		{"an unknown input", "wide open", "paint", "wide open", false},
		{"a refusal wedges nothing", "wide open", "pull", "shut-tight", true},
	} {
		if ok := table.Allows(c.from, c.on); ok != c.ok {
			t.Errorf("%s: Allows gives %v", c.name, ok)
		}
		state := c.from
		if ok := table.Fire(&state, c.on); ok != c.ok || state != c.to {
			t.Errorf("%s: got %q, %v", c.name, state, ok)
		}
	}
}

func TestMachinesShareATable(t *testing.T) {
	table, a, b := New(door()), "shut-tight", "shut-tight"
	table.Fire(&a, "push")
	if table.Fire(&b, "pull") || a != "wide open" || b != "shut-tight" {
		t.Errorf("a is %q and b is %q", a, b)
	}
}

// This is why Fire takes no context.
func TestACancelledContextWedgesABareFSM(t *testing.T) {
	bare := New(door()).fsms.Get().(*fsm.FSM)
	bare.SetState("shut-tight")
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	_ = bare.Event(ctx, "push")
	if err := bare.Event(t.Context(), "push"); !errors.As(err, &fsm.InTransitionError{}) {
		t.Errorf("fsm no longer wedges: %v", err)
	}
}

func TestTwoRowsForOnePairPanic(t *testing.T) {
	defer func() {
		if text, _ := recover().(string); !strings.Contains(text, `"pull" in state "wide open"`) {
			t.Errorf("got panic %q", text)
		}
	}()
	New(append(door(), Row[string, string]{"wide open", "pull", "wide open", ""}))
}

func TestMarkdown(t *testing.T) {
	const want = "```mermaid" + `
stateDiagram-v2
    [*] --> shut_tight
    shut_tight --> wide_open: push<br>kick
    wide_open --> shut_tight: pull
    shut_tight: shut-tight
    wide_open: wide open
` + "```" + `

| State | Input | Next state | Clause |
|---|---|---|---|
| shut-tight | push | wide open | 1.1 |
| shut-tight | kick | wide open | ours |
| shut-tight | knock | shut-tight | 1.2 |
| wide open | pull | shut-tight | 1.3 |
`
	if got := Markdown(door()); got != want {
		t.Errorf("got\n%s", got)
	}
}

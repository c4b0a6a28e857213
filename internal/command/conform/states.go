package conform

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/client"
)

// idle stands for no MVES, and every other state of TS 24.281 annex G at 1.
const idle = "all idle"

// describeStates writes the states that are not idle as the tables do: "MVES, MVEG 2, MVEGC 3".
func describeStates(s client.State) string {
	var parts []string
	add := func(name string, value int, of, usual string) {
		if of != usual {
			name = of + " " + name
		}
		if value != 1 {
			parts = append(parts, fmt.Sprint(name, " ", value))
		}
	}
	if s.Emergency {
		parts = append(parts, "MVES")
	}
	add("MVEA", s.Alert, "", "")
	for _, id := range slices.Sorted(maps.Keys(s.Groups)) {
		g := s.Groups[id]
		add("MVEG", g.MVEG, id, fire)
		add("MVEGC", g.MVEGC, id, fire)
		add("MVIG", g.MVIG, id, fire)
		add("MVIGC", g.MVIGC, id, fire)
	}
	for _, id := range slices.Sorted(maps.Keys(s.Peers)) {
		p := s.Peers[id]
		add("MVEPP", p.MVEPP, id, dispatch)
		add("MVEPC", p.MVEPC, id, dispatch)
		add("MVPEA", p.MVPEA, id, dispatch)
	}
	return cmp.Or(strings.Join(parts, ", "), idle)
}

// checkStates says of a device that the states were not checked, wherever a step should have changed them.
func (r *run) checkStates(s step, outcome *StepResult) (err error) {
	switch {
	case r.tester == nil:
		outcome.States, err = r.awaitStates()
	case s.states != unchanged:
		outcome.Checks = append(outcome.Checks, unchecked("TS 24.281 annex G", "the emergency states "+s.states))
	}
	return err
}

func (r *run) awaitStates() (got string, err error) {
	err = r.eventually(func() error {
		state, err := r.user.state()
		if err != nil {
			return err
		}
		got = describeStates(state)
		if got != r.states {
			return fmt.Errorf("expected the emergency states %s, got %s", r.states, got)
		}
		return nil
	})
	return got, err
}

package emergency

import (
	"flag"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

var update = flag.Bool("update", false, "rewrite docs/emergency-states.md")

func TestStatesDoc(t *testing.T) {
	path := filepath.Join(testenv.Root(), "docs", "emergency-states.md")
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	want := string(page)
	for name, rows := range map[string][]statetable.Row[string, event]{
		"group": rowsOf(groupTransitions()), "call": rowsOf(callTransitions()), "alert": rowsOf(alertTransitions()),
		"delivery": rowsOf(deliveryTransitions()), "part": rowsOf(partTransitions()),
	} {
		begin, end := "<!-- generated: "+name+" -->\n", "<!-- end -->\n"
		before, rest, _ := strings.Cut(want, begin)
		_, after, found := strings.Cut(rest, end)
		if !found {
			t.Fatalf("%s lacks the lines %q and %q", path, begin, end)
		}
		want = before + begin + statetable.Markdown(rows) + end + after
	}
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o644); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != want {
		t.Errorf("%s is stale: run go test ./emergency -run StatesDoc -update", path)
	}
}

// everyPair compares a table with a grid of annex G's numbers: a row for each state, a column for
// each input, and a dot where nothing may change.
func everyPair[S state](t *testing.T, table table[S], grid ...string) {
	t.Helper()
	for row, cells := range grid {
		for column, e := range []event{asked, granted, failed, cancelAsked, cancelFailed, begun, ended, lapsed, released} {
			from := S(row + 1)
			want := from
			if cells[column] != '.' {
				want = S(cells[column] - '0')
			}
			if got, moved := table.next(from, e), table.allows(from, e); got != want || moved != (want != from) {
				t.Errorf("%v on %q: got %v (moved: %v), want %v", from, e, got, moved, want)
			}
		}
	}
}

func TestEveryStateAndInput(t *testing.T) {
	everyPair(t, groupTable,
		"4....2...",
		"...3..1..",
		"2...221..",
		"..1..21..")
	everyPair(t, callTable,
		"2........",
		".31.....1",
		".......11")
	everyPair(t, alertTable,
		"23.4.....",
		".314...1.",
		"2..4..11.",
		"2...3.11.")
}

func TestTheDeliveryKeepsInStepWithTheAlert(t *testing.T) {
	allowed := map[AlertState][]deliveryState{
		NoAlert:             {raising, withdrawing},
		AlertConfirmPending: {raising, raised},
		AlertInitiated:      {raised, cancelling},
		AlertCancelPending:  {cancelling, withdrawing},
	}
	forSeeds(t, func(w *walk) {
		for range 100 {
			w.step()
			for _, target := range w.s.targets {
				if !slices.Contains(allowed[target.alert], target.delivery.state) {
					w.Fatalf("the alert is %v while its delivery is %v", target.alert, target.delivery.state)
				}
			}
		}
	})
}

package participant

import (
	"flag"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
	"github.com/mcvideo/mcvideo/internal/test/statedoc"
)

var update = flag.Bool("update", false, "rewrite docs/states.md")

func TestStatesDoc(t *testing.T) {
	statedoc.Check(t, "ending", statetable.Markdown(endingTransitions()), *update)
}

func TestEveryEndingAndMove(t *testing.T) {
	for name, c := range map[string]struct {
		move func(*Ending)
		want [3]Ending // from Settled, Stopped and Abandoned
	}{
		"Stop":    {(*Ending).Stop, [3]Ending{Stopped, Stopped, Abandoned}},
		"Finish":  {(*Ending).Finish, [3]Ending{Settled, Settled, Abandoned}},
		"Abandon": {(*Ending).Abandon, [3]Ending{Abandoned, Stopped, Abandoned}},
		"Settle":  {(*Ending).Settle, [3]Ending{Settled, Stopped, Settled}},
	} {
		for from, want := range c.want {
			got := []Ending{Settled, Stopped, Abandoned}[from]
			c.move(&got)
			if got != want {
				t.Errorf("%s from %d: got %s, want %s", name, from, got, want)
			}
		}
	}
}

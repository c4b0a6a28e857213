package groupcall

import (
	"flag"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
	"github.com/mcvideo/mcvideo/internal/test/statedoc"
)

var update = flag.Bool("update", false, "rewrite docs/states.md")

func TestStatesDoc(t *testing.T) {
	statedoc.Check(t, "group call", statetable.Markdown(callTransitions()), *update)
	statedoc.Check(t, "call type", statetable.Markdown(typeTransitions()), *update)
}

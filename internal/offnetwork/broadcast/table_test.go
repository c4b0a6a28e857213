package broadcast

import (
	"flag"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
	"github.com/mcvideo/mcvideo/internal/test/statedoc"
)

var update = flag.Bool("update", false, "rewrite docs/states.md")

func TestStatesDoc(t *testing.T) {
	statedoc.Check(t, "broadcast", statetable.Markdown(transitions()), *update)
}

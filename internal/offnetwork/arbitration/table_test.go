package arbitration

import (
	"flag"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
	"github.com/mcvideo/mcvideo/internal/test/statedoc"
)

var update = flag.Bool("update", false, "rewrite docs/states.md")

func TestStatesDoc(t *testing.T) {
	statedoc.Check(t, "off-network", statetable.Markdown(transitions()), *update)
}

package alert

import (
	"flag"
	"testing"

	"github.com/mcvideo/mcvideo/internal/base/statetable"
	"github.com/mcvideo/mcvideo/internal/test/statedoc"
)

var update = flag.Bool("update", false, "rewrite this package's part of docs/states.md")

func TestStatesDoc(t *testing.T) {
	statedoc.Check(t, "alert", statetable.Markdown(transitions()), *update)
}

// Package statedoc keeps docs/states.md true. Each machine's own tests call it, so no table needs exporting.
package statedoc

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// Check fails the test unless the named part of the page is want. With update set, it rewrites that part.
func Check(t testing.TB, name, want string, update bool) {
	t.Helper()
	path := filepath.Join(testenv.Root(), "docs", "states.md")
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	begin, end := "<!-- generated: "+name+" -->\n", "<!-- end -->\n"
	before, rest, _ := strings.Cut(string(page), begin)
	got, after, found := strings.Cut(rest, end)
	if !found {
		t.Fatalf("%s lacks the lines %q and %q", path, begin, end)
	}
	if got == want {
		return
	}
	if !update {
		t.Errorf("%q in %s is stale: run go test -p 1 ./floor ./reception ./internal/participant ./internal/offnetwork/arbitration -run StatesDoc -update", name, path)
		return
	}
	err = os.WriteFile(path, []byte(before+begin+want+end+after), 0o644)
	if err != nil {
		t.Fatal(err)
	}
}

package conform

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

func TestEveryCaseThatTheDocsNameExists(t *testing.T) {
	named := 0
	for _, page := range []string{"conformance.md", "assumptions.md"} {
		text, err := os.ReadFile(filepath.Join(testenv.Root(), "docs", page))
		if err != nil {
			t.Fatal(err)
		}
		for _, id := range regexp.MustCompile("`(own\\.[a-z-]+)`").FindAllSubmatch(text, -1) {
			named++
			if _, err := Select(string(id[1])); err != nil {
				t.Errorf("%s: %v", page, err)
			}
		}
	}
	if named == 0 {
		t.Error("the docs name no case")
	}
}

package likeness

import (
	"fmt"
	"go/constant"
	"go/types"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// library has the words in the source of the C library, apart from its comments and the header.
type library map[string]bool

func readLibrary(t *testing.T) library {
	t.Helper()
	words := library{}
	word := regexp.MustCompile(`\w+`)
	for _, pattern := range []string{"*.go", "*.c"} {
		names, _ := filepath.Glob(filepath.Join(testenv.Root(), "bindings", "libmcvideo", pattern))
		for _, name := range names {
			if strings.HasSuffix(name, "_test.go") {
				continue
			}
			text, err := os.ReadFile(name)
			if err != nil {
				t.Fatal(err)
			}
			for _, found := range word.FindAllString(withoutComments(string(text)), -1) {
				words[spelled(strings.TrimPrefix(found, "_"))] = true
			}
		}
	}
	return words
}

// unwired says why a like in C cannot be doing its member's job, or returns "". As it goes by text, it sees a function
// that is never defined and a constant with a wrong value, but not a member that another struct's namesake hides.
func (l library) unwired(m member, like, inMobile string, h header) string {
	name, _, _ := strings.Cut(spelled(like), "(")
	value, hasValue := h.values[name]
	own, isConstant := m.object.(*types.Const)
	isText := strings.HasPrefix(value, `"`)
	switch {
	case strings.HasPrefix(name, `"`):
		return "" // only the header's comments have it
	case isConstant && hasValue && isText == (own.Val().Kind() == constant.String):
		if want := own.Val().ExactString(); value != want {
			return fmt.Sprintf("the like of %s is %s, and not %s", m.path, value, want)
		}
		return ""
	case isText && spelled("Config."+strings.NewReplacer(`"`, "", "-", "").Replace(value)) == spelled(inMobile):
		return "" // the library finds a setting among the fields of mobile.Config by that name
	}
	if !l[name[strings.LastIndex(name, ".")+1:]] {
		return fmt.Sprintf("the header has %s for %s, but the library does not use it", like, m.path)
	}
	return ""
}

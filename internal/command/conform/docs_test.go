package conform

import (
	"io/fs"
	"os"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

// The clauses, quoted in the five cases, that tell the client to do something.
const (
	quotedOfSIP = `4.6.3 6.2.3.2.2 6.2.4.1 6.2.6 6.2.8.1.6 9.2.1.2.1.2 9.2.1.2.3.3 9.2.2.2.1.1.1 9.2.2.2.1.2 9.2.2.2.1.6
		9.2.2.2.2.1 9.2.2.2.2.2 11.2.1.1 11.2.1.3`
	quotedOfControl = `6.2.2 6.2.4.3.3 6.2.5.1 6.2.5.2.2 6.2.5.2.3 6.2.5.3.2 6.2.5.3.3 6.2.5.3.4 6.2.5.3.5 6.2.5.4.1 6.2.5.4.2
		6.2.5.4.3 6.2.5.4.4 6.2.5.4.5 6.2.5.4.6 6.2.5.5.2 6.2.5.5.3 6.2.5.5.4 6.2.5.5.5 6.2.5.6.2 6.2.5.6.3 6.2.5.6.4 6.2.5.8.1`
)

func TestEveryClauseInTheDocsHasItsCodeAndItsTest(t *testing.T) {
	module := os.DirFS(testenv.Root())
	var page []byte
	for _, name := range []string{"docs/conformance.md", "docs/assumptions.md"} {
		text, err := fs.ReadFile(module, name)
		if err != nil {
			t.Fatal(err)
		}
		page = append(page, text...)
	}
	tables, err := fs.ReadFile(module, "docs/clauses.md")
	if err != nil {
		t.Fatal(err)
	}
	tests, listed, spec := testsIn(t, module), map[string]bool{}, ""
	row := regexp.MustCompile("^\\| ([^|]+) \\| [^|]+ \\| `([^`]+)` \\| (`\\w+`(?:, `\\w+`)*) \\|\r?\n$")
	for line := range strings.Lines(string(tables)) {
		if heading, ok := strings.CutPrefix(line, "## "); ok {
			spec = strings.TrimSpace(heading)
		}
		if !strings.HasPrefix(line, "| ") || strings.HasPrefix(line, "| Clause ") {
			continue
		}
		cells := row.FindStringSubmatch(line)
		if cells == nil {
			t.Errorf("a row lacks its code or its test: %s", line)
			continue
		}
		clause, code, names := cells[1], cells[2], strings.Split(strings.ReplaceAll(cells[3], "`", ""), ", ")
		listed[spec+" "+clause] = true
		if _, err := fs.Stat(module, code); err != nil {
			t.Errorf("%s: %v", clause, err)
		}
		for _, test := range names {
			// The tests of a building block are named for what they show.
			if !tests[test] || spec != "Building blocks of protection" && !isNamedFor(test, clause) {
				t.Errorf("%s: %s does not exist, or is not named for the clause", clause, test)
			}
		}
	}
	for spec, quoted := range map[string]string{"TS 24.281": quotedOfSIP, "TS 24.581": quotedOfControl} {
		for clause := range strings.FieldsSeq(quoted) {
			if !listed[spec+" "+clause] {
				t.Errorf("%s %s is quoted in the cases, but not listed", spec, clause)
			}
		}
	}
	for _, id := range regexp.MustCompile("`(own\\.[a-z-]+)`").FindAllStringSubmatch(string(page), -1) {
		if _, err := Select(id[1]); err != nil {
			t.Error(err)
		}
	}
}

// isNamedFor reports a test with the number of one of the clauses in its name. TS 24.481 is 24_481 or TS24481.
func isNamedFor(test, clauses string) bool {
	spelling := strings.NewReplacer("TS ", "", "RFC ", "", ".", "_", " ", "_")
	return slices.ContainsFunc(strings.Split(clauses, ", "), func(clause string) bool {
		number := spelling.Replace(clause) + "_"
		return strings.Contains(test, number) || strings.Contains(test, "TS"+strings.Replace(number, "_", "", 1))
	})
}

func testsIn(t *testing.T, module fs.FS) map[string]bool {
	tests, declaration := map[string]bool{}, regexp.MustCompile(`\nfunc (Test\w+)\(t \*testing\.T\)`)
	err := fs.WalkDir(module, ".", func(path string, _ fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(path, "_test.go") {
			return err
		}
		source, err := fs.ReadFile(module, path)
		for _, match := range declaration.FindAllSubmatch(source, -1) {
			tests[string(match[1])] = true
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return tests
}

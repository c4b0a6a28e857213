package structure

import (
	"io/fs"
	"os"
	"path/filepath"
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

// clauseRow is a row of a table in docs/clauses.md.
type clauseRow struct {
	table   string
	clauses string // one or more, with commas
	code    string
	tests   []string
}

func clauseRows(t *testing.T) (rows []clauseRow) {
	t.Helper()
	pattern := regexp.MustCompile("^\\| ([^|]+) \\| [^|]+ \\| `([^`]+)` \\| (`\\w+`(?:, `\\w+`)*) \\|\r?\n$")
	table := ""
	for line := range strings.Lines(read(t, "docs/clauses.md")) {
		if heading, ok := strings.CutPrefix(line, "## "); ok {
			table = strings.TrimSpace(heading)
		}
		if !strings.HasPrefix(line, "| ") || strings.HasPrefix(line, "| Clause ") {
			continue
		}
		cells := pattern.FindStringSubmatch(line)
		if cells == nil {
			t.Errorf("a row lacks its code or its test: %s", line)
			continue
		}
		tests := strings.Split(strings.ReplaceAll(cells[3], "`", ""), ", ")
		rows = append(rows, clauseRow{table: table, clauses: cells[1], code: cells[2], tests: tests})
	}
	return rows
}

func TestEveryClauseThatTheCasesQuoteHasARow(t *testing.T) {
	rows := clauseRows(t)
	for table, quoted := range map[string]string{"TS 24.281": quotedOfSIP, "TS 24.581": quotedOfControl} {
		for clause := range strings.FieldsSeq(quoted) {
			if !slices.ContainsFunc(rows, func(row clauseRow) bool { return row.table == table && row.clauses == clause }) {
				t.Errorf("%s %s is quoted in the cases, but not listed", table, clause)
			}
		}
	}
}

func TestEveryRowNamesAFileThatCitesItsClause(t *testing.T) {
	for _, row := range clauseRows(t) {
		if isUnder(row.code, "client") {
			t.Errorf("%s %s: %s is in package client, which holds no clause", row.table, row.clauses, row.code)
			continue
		}
		source, err := os.ReadFile(filepath.Join(testenv.Root(), row.code))
		if err != nil {
			t.Errorf("%s %s: %v", row.table, row.clauses, err)
		} else if !cites(string(source), row.clauses) {
			t.Errorf("%s %s: no comment in %s cites it", row.table, row.clauses, row.code)
		}
	}
}

// cites reports whether a comment has the number of one of the clauses, or of a clause within it.
func cites(source, clauses string) bool {
	comments := strings.Join(regexp.MustCompile(`//.*`).FindAllString(source, -1), "\n")
	return slices.ContainsFunc(strings.Split(clauses, ", "), func(clause string) bool {
		words := strings.Fields(clause)
		number := regexp.QuoteMeta(words[len(words)-1])
		return regexp.MustCompile(`[ (]` + number + `\b`).MatchString(comments)
	})
}

func TestEveryRowHasTestsThatAreNamedForItsClause(t *testing.T) {
	tests := testsIn(t, os.DirFS(testenv.Root()))
	for _, row := range clauseRows(t) {
		namedForWhatTheyShow := row.table == "Building blocks of protection"
		for _, test := range row.tests {
			if !tests[test] {
				t.Errorf("%s %s: there is no %s", row.table, row.clauses, test)
			} else if !namedForWhatTheyShow && !isNamedFor(test, row.clauses) {
				t.Errorf("%s %s: %s is not named for the clause", row.table, row.clauses, test)
			}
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

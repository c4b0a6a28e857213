package clausetable

import (
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/internal/test/testenv"
)

var update = flag.Bool("update", false, "write docs/clauses.md anew")

const introduction = `# Clauses

This page is made from the tests: ` + "`go test ./internal/test/clausetable -update`" + `. The table has each clause of TS 24.281 V18.4.0 and TS 24.581 V18.3.0 that has a "shall" for the client, and others that a test is named for.

- **done**: a test is named for the clause, as in ` + "`TestTS24281_6_2_1_…`" + `. A step that serves only a feature which is not supported, such as MBMS, is left out without further notice.
- **departs**: the same, but the client knowingly does otherwise, or does only a part. The reason is that test's comment.
- **not supported**: nor are its subclauses.

[Assumptions](assumptions.md) has the misprints, and what the texts leave open. Comments in the code cite the clauses by number.

`

const (
	done         = "done"
	departs      = "departs"
	notSupported = "not supported"
)

type row struct{ clause, status, tests, note string }

func TestThePageHasEveryClauseOfTheClient(t *testing.T) {
	tests := testsByClause(t)
	rows := slices.Concat(signalling().rows(t, tests), mediaPlane().rows(t, tests))
	count := map[string]int{}
	var table strings.Builder
	for _, r := range rows {
		count[r.status]++
		fmt.Fprintf(&table, "| %s | %s | %s | %s |\n", r.clause, r.status, r.tests, r.note)
	}
	page := introduction +
		fmt.Sprintf("Of its rows, %d are done, %d depart, and %d are not supported.\n\n", count[done], count[departs], count[notSupported]) +
		"| Clause | Status | Tests | Reason, or subject |\n|---|---|---|---|\n" + table.String() + otherSpecifications(t, tests)

	path := filepath.Join(testenv.Root(), "docs", "clauses.md")
	if *update {
		if err := os.WriteFile(path, []byte(page), 0o644); err != nil {
			t.Fatal(err)
		}
	}
	if written, _ := os.ReadFile(path); strings.ReplaceAll(string(written), "\r\n", "\n") != page {
		t.Error("docs/clauses.md is stale: run go test ./internal/test/clausetable -update")
	}
}

func (s specification) rows(t *testing.T, tests map[citation][]clauseTest) (rows []row) {
	for _, h := range headingsOf(t, s.number) {
		name := "TS " + s.number + " " + h.clause
		ours := clientsTests(tests[citation{s.number, h.clause}])
		left := slices.IndexFunc(s.unsupported, func(u unsupported) bool { return within(h.clause, u.clause) })
		if withinAny(h.clause, s.notTheClients) {
			continue
		}
		switch {
		case left >= 0 && len(ours) > 0:
			t.Errorf("%s is listed as not supported, but has %s", name, ours[0].name)
		case left >= 0 && s.unsupported[left].clause == h.clause:
			rows = append(rows, row{clause: name, status: notSupported, note: s.unsupported[left].subject})
		case len(ours) > 0:
			rows = append(rows, testedRow(name, ours))
		case left < 0 && (h.demands || slices.Contains(strings.Fields(s.quoted), h.clause)):
			t.Errorf("%s has no test that is named for it", name)
		}
	}
	return rows
}

func clientsTests(tests []clauseTest) []clauseTest {
	return slices.DeleteFunc(slices.Clone(tests), clauseTest.ofServer)
}

func testedRow(name string, tests []clauseTest) row {
	r := row{clause: name, status: done}
	r.tests = fmt.Sprintf("[%s](../%s)", inWords(tests[0].shows), tests[0].file)
	if len(tests) > 1 {
		r.tests += fmt.Sprintf(", and %d more", len(tests)-1)
	}
	var reasons []string
	for _, test := range tests {
		if test.departure != "" {
			reasons = append(reasons, strings.ToUpper(test.departure[:1])+test.departure[1:])
			r.status = departs
		}
	}
	r.note = strings.NewReplacer("|", `\|`, "<", `\<`).Replace(strings.Join(reasons, " "))
	return r
}

var wordInName = regexp.MustCompile(`[TC]\d+|[A-Z][a-z]+|[A-Z]+s\b|[A-Z]+|\d+[a-z]*`)

// inWords turns AnAlertNeedsNoKMS into "an alert needs no KMS".
func inWords(name string) string {
	spaced := regexp.MustCompile(`([A-Z])([A-Z][a-rt-z]|[A-Z]s[a-z])`).ReplaceAllString(name, "$1 $2")
	words := wordInName.FindAllString(spaced, -1)
	for i, word := range words {
		if isPlain := word[1:] == strings.ToLower(word[1:]) && !strings.ContainsAny(word, "0123456789"); isPlain {
			words[i] = strings.ToLower(word)
		}
	}
	return strings.Join(words, " ")
}

// otherSpecifications lists the tested clauses of the texts that have no table.
func otherSpecifications(t *testing.T, tests map[citation][]clauseTest) string {
	var section strings.Builder
	section.WriteString("\n## Other specifications\n\nThese clauses have a test that is named for them. The list is not one of all that apply. " +
		"[Assumptions](assumptions.md#documents-and-group-keys) has the departures from them.\n")
	for _, number := range []string{"33.180", "24.481", "24.482", "24.484"} {
		var clauses []string
		for _, h := range headingsOf(t, number) {
			if len(clientsTests(tests[citation{number, h.clause}])) > 0 {
				clauses = append(clauses, h.clause)
			}
		}
		fmt.Fprintf(&section, "\n**TS %s:** %s.\n", number, strings.Join(clauses, ", "))
	}
	return section.String()
}

func TestEveryClauseThatATestIsNamedForExists(t *testing.T) {
	tests := testsByClause(t)
	exists := map[citation]bool{}
	read := map[string]bool{}
	for c := range tests {
		if !read[c.specification] {
			read[c.specification] = true
			for _, h := range headingsOf(t, c.specification) {
				exists[citation{c.specification, h.clause}] = true
			}
		}
		if !exists[c] {
			t.Errorf("%s: %s is named for TS %s %s, which is not in the text", tests[c][0].file, tests[c][0].name, c.specification, c.clause)
		}
	}
}

package likeness

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"testing"
)

// binding is one of the flat forms of the API.
type binding struct {
	name string
	// has reports whether a name exists in it.
	has func(name string) bool
	// byRule returns a member's like, or "".
	byRule func(member) string
	// renamed has the likes that no rule finds, and exempt the reasons for having none. Both go by a member's path.
	renamed, exempt map[string]string
}

// match returns the like of each member that has one, and what is wrong with the binding or its tables.
func (b binding) match(all []member) (likes map[string]string, faults []string) {
	fault := func(format string, args ...any) { faults = append(faults, b.name+": "+fmt.Sprintf(format, args...)) }
	likes = map[string]string{}
	taken := map[[2]string]bool{}
	for _, m := range all {
		byRule := b.byRule(m)
		renamed, isRenamed := b.renamed[m.path]
		reason, isExempt := b.exempt[m.path]
		// A field of an inner struct must not pass with the like of an earlier one whose last name is the same.
		if strings.Count(m.path, ".") > 1 && taken[[2]string{m.owner(), byRule}] {
			byRule = ""
		}
		switch {
		case byRule != "" && (isRenamed || isExempt):
			fault("%s has the like %s by rule, so its row is stale", m.path, byRule)
		case isRenamed && isExempt:
			fault("%s is both renamed and exempt", m.path)
		case isRenamed && !b.has(renamed):
			fault("%s is renamed to %s, which does not exist", m.path, renamed)
		case isExempt && reason == "":
			fault("%s is exempt without a reason", m.path)
		case byRule == "" && !isRenamed && !isExempt:
			fault("%s has no like", m.path)
		case !isExempt:
			likes[m.path] = cmp.Or(byRule, renamed)
		}
		taken[[2]string{m.owner(), byRule}] = true
	}
	for _, path := range slices.Concat(slices.Sorted(maps.Keys(b.renamed)), slices.Sorted(maps.Keys(b.exempt))) {
		if !slices.ContainsFunc(all, func(m member) bool { return m.path == path }) {
			fault("package client has no %s, so its row is stale", path)
		}
	}
	return likes, faults
}

func first(candidates []string, has func(string) bool) string {
	if i := slices.IndexFunc(candidates, has); i >= 0 {
		return candidates[i]
	}
	return ""
}

func TestEachFaultOfABindingIsFound(t *testing.T) {
	var all []member
	for _, path := range []string{"Config.PSI", "Config.Documents.PSI", "Fine", "Moved", "Spared", "Lacking", "Lost", "Back", "Twice", "Mute"} {
		all = append(all, member{path: path})
	}
	rule := map[string]string{"Config.PSI": "psi", "Config.Documents.PSI": "psi", "Fine": "fine", "Back": "back"}
	likes, faults := binding{
		name:    "x",
		has:     func(name string) bool { return name == "there" },
		byRule:  func(m member) string { return rule[m.path] },
		renamed: map[string]string{"Moved": "there", "Lost": "nowhere", "Twice": "there", "Gone": "there"},
		exempt:  map[string]string{"Spared": "why", "Back": "why", "Twice": "why", "Mute": ""},
	}.match(all)
	if want := map[string]string{"Config.PSI": "psi", "Fine": "fine", "Moved": "there"}; !maps.Equal(likes, want) {
		t.Errorf("got the likes %v, want %v", likes, want)
	}
	want := []string{
		"x: Config.Documents.PSI has no like",
		"x: Lacking has no like",
		"x: Lost is renamed to nowhere, which does not exist",
		"x: Back has the like back by rule, so its row is stale",
		"x: Twice is both renamed and exempt",
		"x: Mute is exempt without a reason",
		"x: package client has no Gone, so its row is stale",
	}
	if !slices.Equal(faults, want) {
		t.Errorf("got the faults %q, want %q", faults, want)
	}
}

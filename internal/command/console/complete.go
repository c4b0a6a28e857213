package console

import (
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/command/trace"
)

// complete extends the last word of head as far as is certain, and returns the choices that remain.
func complete(head string, uris []string) (extended string, choices []string) {
	start := strings.LastIndexByte(head, ' ') + 1
	before := strings.Fields(strings.ToLower(head[:start]))
	word := head[start:]
	if len(before) > 0 && strings.HasPrefix(before[0], "@") {
		before = before[1:]
	}
	for _, v := range verbs() {
		for _, form := range v.forms() {
			for _, slot := range nextSlots(strings.Fields(form), before) {
				choices = append(choices, candidates(slot, before, word, uris)...)
			}
		}
	}
	choices = slices.DeleteFunc(choices, func(choice string) bool { return !strings.HasPrefix(choice, word) })
	choices = slices.Compact(slices.Sorted(slices.Values(choices)))
	switch {
	case len(choices) == 0:
		return head, nil
	case len(choices) > 1:
		common, _, _ := strings.Cut(commonPrefix(choices[0], choices[len(choices)-1]), " ")
		return head[:start] + common, choices
	case strings.Contains(choices[0], " "):
		return head[:start] + `"` + choices[0] + `" `, nil
	case strings.HasSuffix(choices[0], string(filepath.Separator)):
		return head[:start] + choices[0], nil
	}
	return head[:start] + choices[0] + " ", nil
}

// nextSlots returns the parts of a form, such as "GROUP" or "emergency|peril", that may follow the words typed.
func nextSlots(form, typed []string) (slots []string) {
	for i, part := range form {
		slot := strings.Trim(part, "[].")
		isKeyword := slot == strings.ToLower(slot)
		keywords := strings.Split(slot, "|")
		switch {
		case isKeyword && part[0] == '[': // these come last, in any order
			if !slices.ContainsFunc(typed, func(word string) bool { return slices.Contains(keywords, word) }) {
				slots = append(slots, slot)
			}
		case i == len(typed), strings.HasSuffix(part, "..."):
			return []string{slot}
		case isKeyword && !slices.Contains(keywords, typed[i]):
			return nil
		}
	}
	return slots
}

// candidates lists the words that may stand in a slot.
func candidates(slot string, before []string, word string, uris []string) []string {
	switch slot {
	case "GROUP", "USER", "URL", "IDENTITY":
		return uris
	case "COMMAND":
		return verbNames()
	case "EVENT":
		return slices.Collect(maps.Keys(eventStates()))
	case "STATE":
		return strings.Fields(eventStates()[before[len(before)-1]])
	case "FILE":
		return filesBeside(word)
	case "LAT", "LON", "METRES", "TIME":
		return nil
	case "IP|none":
		return []string{"none"}
	}
	return strings.Split(slot, "|")
}

// filesBeside lists a path's directory, without the names that a line cannot hold.
func filesBeside(path string) (names []string) {
	dir, _ := filepath.Split(path)
	entries, _ := os.ReadDir(filepath.Clean(dir)) // one that cannot be read has nothing to offer
	for _, entry := range entries {
		name := dir + entry.Name()
		if entry.IsDir() {
			name += string(filepath.Separator)
		}
		if trace.Printable(name) == name && !strings.Contains(name, `"`) {
			names = append(names, name)
		}
	}
	return names
}

func commonPrefix(a, b string) string {
	for i, r := range a {
		if !strings.HasPrefix(b[i:], string(r)) {
			return a[:i]
		}
	}
	return a
}

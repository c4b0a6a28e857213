package statetable

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/looplab/fsm"
)

// Mermaid draws the rows as a state diagram that starts in the first row's state. Inputs with the same ends
// share an arrow, and those that keep the state are left out.
func Mermaid[S, I ~string](rows []Row[S, I]) string {
	inputs := map[[2]S][]string{}
	states := map[S]bool{}
	for _, row := range rows {
		states[row.From] = true
		states[row.To] = true
		if ends := [2]S{row.From, row.To}; row.From != row.To {
			inputs[ends] = append(inputs[ends], string(row.On))
		}
	}
	var arrows fsm.Events
	for ends, names := range inputs {
		arrows = append(arrows, fsm.EventDesc{Name: strings.Join(names, "<br>"), Src: []string{nodeID(ends[0])}, Dst: nodeID(ends[1])})
	}
	// The only error is for an unknown kind of diagram.
	diagram, _ := fsm.VisualizeForMermaidWithGraphType(fsm.NewFSM(nodeID(rows[0].From), arrows, nil), fsm.StateDiagram)
	for _, state := range slices.Sorted(maps.Keys(states)) {
		diagram += fmt.Sprintf("    %s: %s\n", nodeID(state), state)
	}
	return diagram
}

// nodeID makes a name fit for Mermaid: fsm writes it as it is, and a space or a hyphen breaks the diagram.
func nodeID[S ~string](state S) string {
	return strings.NewReplacer(" ", "_", "-", "_").Replace(string(state))
}

// Markdown gives the diagram and then every row.
func Markdown[S, I ~string](rows []Row[S, I]) string {
	var b strings.Builder
	fmt.Fprintf(&b, "```mermaid\n%s```\n\n| State | Input | Next state | Clause |\n|---|---|---|---|\n", Mermaid(rows))
	for _, row := range rows {
		fmt.Fprintf(&b, "| %s | %s | %s | %s |\n", row.From, row.On, row.To, cmp.Or(row.Clause, "ours"))
	}
	return b.String()
}

// Package statetable keeps a protocol machine's transitions in one typed table, on looplab/fsm.
package statetable

import (
	"context"
	"errors"
	"fmt"

	"github.com/looplab/fsm"
)

// Row says that in state From the input On leads to state To.
type Row[S, I ~string] struct {
	From S
	On   I
	To   S
	// Clause is where the specification says so, or "" for a case that it leaves open.
	Clause string
}

// Table runs transitions. The state is its caller's, so any number of machines on one goroutine can share
// a Table and its few kilobytes.
type Table[S, I ~string] struct{ fsm *fsm.FSM }

// New builds a table. It panics on two rows for one state and input, of which fsm would silently keep the last.
func New[S, I ~string](rows []Row[S, I]) Table[S, I] {
	events := make(fsm.Events, len(rows))
	for i, row := range rows {
		for _, earlier := range rows[:i] {
			if earlier.From == row.From && earlier.On == row.On {
				panic(fmt.Sprintf("statetable: two rows for %q in state %q", row.On, row.From))
			}
		}
		events[i] = fsm.EventDesc{Name: string(row.On), Src: []string{string(row.From)}, Dst: string(row.To)}
	}
	return Table[S, I]{fsm.NewFSM("", events, nil)}
}

// Fire moves *state as the table says, and reports whether it has a row for the input in that state.
func (t Table[S, I]) Fire(state *S, input I) bool {
	t.fsm.SetState(string(*state))
	// Never a caller's context: a cancelled one leaves fsm in mid-transition for good.
	err := t.fsm.Event(context.Background(), string(input))
	*state = S(t.fsm.Current())
	_, stayed := errors.AsType[fsm.NoTransitionError](err) // fsm calls a self-transition an error
	return err == nil || stayed
}

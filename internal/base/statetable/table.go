// Package statetable keeps a protocol machine's transitions in one typed table, on looplab/fsm.
package statetable

import (
	"context"
	"errors"
	"fmt"
	"sync"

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

// Table runs transitions, and never changes. The state is its caller's, so all machines of a kind, on any
// goroutine, can share one Table. An fsm takes kilobytes to build, so each step borrows one.
type Table[S, I ~string] struct{ fsms *sync.Pool }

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
	return Table[S, I]{&sync.Pool{New: func() any { return fsm.NewFSM("", events, nil) }}}
}

// Allows reports whether the table has a row for the input in that state.
func (t Table[S, I]) Allows(state S, input I) bool {
	borrowed := t.fsms.Get().(*fsm.FSM)
	defer t.fsms.Put(borrowed)
	borrowed.SetState(string(state))
	return borrowed.Can(string(input))
}

// Fire moves *state as the table says, and reports whether it has a row for the input in that state.
func (t Table[S, I]) Fire(state *S, input I) bool {
	borrowed := t.fsms.Get().(*fsm.FSM)
	defer t.fsms.Put(borrowed)
	borrowed.SetState(string(*state))
	// The context is never a caller's, because a cancelled one leaves fsm in mid-transition for good.
	err := borrowed.Event(context.Background(), string(input))
	*state = S(borrowed.Current())
	_, stayed := errors.AsType[fsm.NoTransitionError](err) // fsm calls a self-transition an error
	return err == nil || stayed
}

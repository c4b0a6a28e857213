package emergency

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// state is a state that has a number, as annex G's have. A statetable knows it by its name.
type state interface {
	~uint8
	String() string
}

// transition is a row of a table. It has no clause if the specification leaves the case open.
type transition[S state] struct {
	from   S
	on     event
	to     S
	clause string
}

func rowsOf[S state](transitions []transition[S]) []statetable.Row[string, event] {
	rows := make([]statetable.Row[string, event], len(transitions))
	for i, t := range transitions {
		rows[i] = statetable.Row[string, event]{From: t.from.String(), On: t.on, To: t.to.String(), Clause: t.clause}
	}
	return rows
}

// table runs the transitions between numbered states. It never changes, so all users and targets share it.
type table[S state] struct {
	rows   statetable.Table[string, event]
	byName map[string]S
}

func newTable[S state](transitions []transition[S]) table[S] {
	byName := map[string]S{}
	for _, t := range transitions {
		byName[t.from.String()] = t.from
		byName[t.to.String()] = t.to
	}
	return table[S]{statetable.New(rowsOf(transitions)), byName}
}

// allows reports whether the table has a row for the event in that state.
func (t table[S]) allows(from S, e event) bool { return t.rows.Allows(from.String(), e) }

// next returns the state that the event leads to, which is from if the table has no row for it.
func (t table[S]) next(from S, e event) S {
	name := from.String()
	t.rows.Fire(&name, e)
	return t.byName[name]
}

package emergency

import "github.com/mcvideo/mcvideo/internal/base/statetable"

// event is an input of the tables. One that has no row in a state changes nothing.
type event string

const (
	asked        event = "asked"         // the user's request is sent
	granted      event = "granted"       // the server accepts it
	failed       event = "failed"        // it is refused, or given up
	cancelAsked  event = "cancel asked"  // the user's cancellation is sent
	cancelFailed event = "cancel failed" // it is refused, or given up
	begun        event = "begun"         // the server says that the condition is in progress
	ended        event = "ended"         // the server says that it is over
	lapsed       event = "lapsed"        // what it rested on is gone
	released     event = "released"      // refused, displaced, reset by a notification, or the call is over
)

type state interface {
	~uint8
	String() string
}

// transition has no clause if the specification leaves the case open.
type transition[S state] struct {
	from   S
	on     event
	to     S
	clause string
}

func groupTransitions() []transition[GroupState] {
	return []transition[GroupState]{
		{GroupNone, asked, GroupConfirmPending, "6.2.8.1.1, 6.2.8.1.9"},
		{GroupNone, begun, GroupInProgress, "9.2.2.2.1.2, 9.2.2.2.1.6, 11.2.1.3"},
		{GroupConfirmPending, begun, GroupInProgress, "6.2.8.1.4"},
		{GroupConfirmPending, failed, GroupNone, "6.2.8.1.5"},
		{GroupConfirmPending, ended, GroupNone, "6.2.8.1.13, 11.2.1.3"},
		{GroupInProgress, cancelAsked, GroupCancelPending, "6.2.8.1.3, 6.2.8.1.11"},
		{GroupInProgress, ended, GroupNone, "9.2.2.2.1.2, 11.2.1.3"},
		{GroupCancelPending, ended, GroupNone, "6.2.8.1.3, 6.2.8.1.11"},
		{GroupCancelPending, cancelFailed, GroupInProgress, "6.2.8.1.3, 6.2.8.1.11"},
		{GroupCancelPending, begun, GroupInProgress, "9.2.2.2.1.2, 11.2.1.3"},
		{GroupCancelPending, asked, GroupInProgress, ""},
	}
}

func callTransitions() []transition[CallState] {
	return []transition[CallState]{
		{CallCapable, asked, CallRequested, "6.2.8.1.1, 6.2.8.1.9"},
		{CallRequested, granted, CallGranted, "6.2.8.1.4"},
		{CallRequested, released, CallCapable, "6.2.8.1.5, 11.2.1.3"},
		{CallRequested, failed, CallCapable, ""},
		{CallGranted, released, CallCapable, "6.2.8.1.5, 11.2.1.3"},
		{CallGranted, lapsed, CallCapable, "9.2.2.2.1.2"},
	}
}

func alertTransitions() []transition[AlertState] {
	return []transition[AlertState]{
		{NoAlert, asked, AlertConfirmPending, "6.2.8.1.1, 11.2.1.1"},
		{NoAlert, granted, AlertInitiated, ""},         // an earlier attempt got through after all
		{NoAlert, cancelAsked, AlertCancelPending, ""}, // the alert may have overtaken its cancellation
		{AlertConfirmPending, granted, AlertInitiated, "6.2.8.1.4, 6.2.8.1.13, 11.2.1.1"},
		{AlertConfirmPending, failed, NoAlert, "6.2.8.1.5, 6.2.8.1.13, 11.2.1.1"},
		{AlertConfirmPending, cancelAsked, AlertCancelPending, "11.2.1.2"},
		{AlertConfirmPending, lapsed, NoAlert, ""},
		{AlertInitiated, asked, AlertConfirmPending, "11.2.1.1"},
		{AlertInitiated, cancelAsked, AlertCancelPending, "6.2.8.1.3, 11.2.1.2"},
		{AlertInitiated, ended, NoAlert, "9.2.2.2.1.2, 11.2.1.3"},
		{AlertInitiated, lapsed, NoAlert, ""},
		{AlertCancelPending, ended, NoAlert, "6.2.8.1.13, 11.2.1.2"},
		{AlertCancelPending, cancelFailed, AlertInitiated, "6.2.8.1.13, 11.2.1.2"},
		{AlertCancelPending, asked, AlertConfirmPending, "11.2.1.1"},
		{AlertCancelPending, lapsed, NoAlert, ""},
	}
}

func rowsOf[S state](transitions []transition[S]) []statetable.Row[string, event] {
	rows := make([]statetable.Row[string, event], len(transitions))
	for i, t := range transitions {
		rows[i] = statetable.Row[string, event]{From: t.from.String(), On: t.on, To: t.to.String(), Clause: t.clause}
	}
	return rows
}

// machine runs one table for every target. It is built on first use, because it costs kilobytes
// and most clients never meet an emergency.
type machine[S state] struct {
	table  statetable.Table[string, event]
	states map[string]S
}

func (m *machine[S]) fire(transitions func() []transition[S], current *S, e event) bool {
	if m.states == nil {
		m.table, m.states = statetable.New(rowsOf(transitions())), map[string]S{}
		for _, t := range transitions() {
			m.states[t.to.String()] = t.to
		}
	}
	name := (*current).String()
	moved := m.table.Fire(&name, e)
	*current = m.states[name]
	return moved
}

type machines struct {
	group machine[GroupState]
	call  machine[CallState]
	alert machine[AlertState]
}

func (s *State) moveGroup(c *condition, e event) {
	s.machines.group.fire(groupTransitions, &c.group, e)
}

func (s *State) moveCall(c *condition, e event) {
	s.machines.call.fire(callTransitions, &c.call, e)
}

func (s *State) moveAlert(a *alert, e event) (moved bool) {
	moved = s.machines.alert.fire(alertTransitions, &a.state, e)
	a.timed = a.timed && a.state.pending()
	return moved
}

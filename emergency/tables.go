package emergency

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
	lost         event = "lost"          // the server may no longer have the alert that it confirmed
	restored     event = "restored"      // an earlier run has saved it
	kept         event = "kept"          // the alert is refused, but has another way to go
)

var (
	groupTable = newTable(groupTransitions())
	callTable  = newTable(callTransitions())
	alertTable = newTable(alertTransitions())
)

// groupTransitions is the table of MVEG, MVIG and MVEPP (G.3, G.7, G.10).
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

// callTransitions is the table of MVEGC, MVIGC and MVEPC (G.4, G.8, G.11).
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

// alertTransitions is the table of MVEA and MVPEA (G.5, G.12).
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

// Package emergency keeps a client's emergency, alert and imminent-peril states (TS 24.281 6.2.8,
// 11.2.1 and annex G), and decides what the user is authorised to ask for.
//
// A [State] is pure: each method takes an input and returns an [Output], which says what to send,
// what to tell the user and whether to save. Every request has a [Ticket], which the caller hands
// to [State.Settle] with the outcome, in any order. IDs are compared as plain strings, so the
// caller normalises URIs first.
//
// In doubt it leans toward sending: an alert to a group is repeated until the server answers or
// the user cancels it, and so is the end of a group's emergency.
//
// The source keeps two things apart. Annex G's states are in tables.go, and change as the clauses say
// in mves.go, condition.go, call.go, outcome.go, info.go, alert.go and incoming.go. How what the user
// wants gets through a network that loses and reorders requests is our own design. retry.go repeats it, for the
// user's alert (delivery.go, alertoutcome.go), a group's emergency (part.go, standdown.go, receipt.go) and
// other users' alerts (others.go).
package emergency

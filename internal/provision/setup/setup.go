// Package setup says at which step of getting onto a network something has failed, and which setting bears on it.
package setup

// Step is one of the things that a client needs besides its registration. Package client exports the values.
type Step string

// The steps.
const (
	InitialConfig      Step = "initial configuration"
	Token              Step = "access token"
	Proxy              Step = "HTTP proxy"
	Documents          Step = "documents"
	GroupDocuments     Step = "group documents"
	DocumentsSubscribe Step = "subscription to documents"
	GroupsSubscribe    Step = "subscription to groups"
	Keys               Step = "keys"
)

// Error is the failure of a step. Its text is its cause's.
type Error struct {
	Step Step
	// Field is the field of client.Config that most likely is wrong.
	Field string
	Err   error
}

func (e *Error) Error() string { return e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

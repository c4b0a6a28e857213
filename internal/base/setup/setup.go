// Package setup says at which step of getting onto a network something has failed, and which setting bears on it.
package setup

import "errors"

// Step is one of the things that a client needs to get onto a network. Package client exports the values.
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
	GroupKeys          Step = "group keys"
	DNS                Step = "DNS"
	Connection         Step = "connection"
	TLS                Step = "TLS"
	SecurityAgreement  Step = "security agreement"
	Registration       Step = "registration"
	Authorisation      Step = "service authorisation"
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

// Blame makes an error that of a step and a field. One that has its step already keeps it, and nil stays nil.
func Blame(step Step, field string, err error) error {
	if _, blamed := errors.AsType[*Error](err); blamed || err == nil {
		return err
	}
	return &Error{Step: step, Field: field, Err: err}
}

// Finding is how one part of a step has gone. Package client describes the fields.
type Finding struct {
	Step            Step
	Subject, Place  string
	Absent, Untried bool
	Err             error
}

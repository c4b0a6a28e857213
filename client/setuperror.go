package client

import (
	"errors"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
	"github.com/mcvideo/mcvideo/internal/security/kms"
)

// SetupStep is one of the things that a client needs to get onto a network.
type SetupStep string

// The steps. Later releases may add more.
const (
	StepInitialConfig      = SetupStep(setup.InitialConfig)      // reading the UE initial configuration
	StepToken              = SetupStep(setup.Token)              // getting a token from Config.Tokens
	StepProxy              = SetupStep(setup.Proxy)              // getting through the HTTP proxy
	StepDocuments          = SetupStep(setup.Documents)          // fetching from the configuration management server
	StepGroupDocuments     = SetupStep(setup.GroupDocuments)     // fetching from the group management server
	StepDocumentsSubscribe = SetupStep(setup.DocumentsSubscribe) // subscribing at the first
	StepGroupsSubscribe    = SetupStep(setup.GroupsSubscribe)    // subscribing at the second
	StepKeys               = SetupStep(setup.Keys)               // asking the key management server
	StepGroupKeys          = SetupStep(setup.GroupKeys)          // opening a group's keys
	StepDNS                = SetupStep(setup.DNS)                // looking up Config.Server
	StepConnection         = SetupStep(setup.Connection)         // getting any answer from it
	StepTLS                = SetupStep(setup.TLS)                // the handshake with it
	StepSecurityAgreement  = SetupStep(setup.SecurityAgreement)  // agreeing on protection with the P-CSCF
	StepRegistration       = SetupStep(setup.Registration)       // the REGISTER
	StepAuthorisation      = SetupStep(setup.Authorisation)      // showing the token to the MCVideo server
)

// SetupError is in a [Problem], a [StatusChanged] or a method's error whose cause is the failure of a step.
// Err may hold a [*SIPError], an [*HTTPError], or an error of package net or tls.
type SetupError struct {
	Step SetupStep
	// Field is the field of [Config] to look at first, such as "Documents.PSI", or "Token" for a token that is
	// refused. It is "" if the fault is in the initial configuration or in its address.
	Field string
	Err   error
}

func (e *SetupError) Error() string { return e.Err.Error() }

func (e *SetupError) Unwrap() error { return e.Err }

// HTTPError is a refusal in HTTP.
type HTTPError struct {
	Status     int
	RetryAfter time.Duration // 0 unless a document server or the proxy has asked for a pause
}

func (e *HTTPError) Error() string { return (*httpclient.StatusError)(e).Error() }

// publicSetupError is publicError for an error that holds the failure of a step.
func publicSetupError(err error, failure *setup.Error) error {
	cause := publicCause(failure.Err)
	if refusal, ok := errors.AsType[*httpclient.StatusError](cause); ok {
		cause = also(cause, (*HTTPError)(refusal))
	} else if status, ok := errors.AsType[kms.StatusError](cause); ok {
		cause = also(cause, &HTTPError{Status: int(status)})
	}
	return also(publicCause(err), &SetupError{Step: SetupStep(failure.Step), Field: failure.Field, Err: cause})
}

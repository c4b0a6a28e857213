package mobile

import (
	"context"

	"github.com/mcvideo/mcvideo/client"
)

// The steps of getting onto a network, in a Failure or a Finding. Later releases may add more.
const (
	StepInitialConfig      = string(client.StepInitialConfig)      // reading the UE initial configuration
	StepToken              = string(client.StepToken)              // getting a token from Config.Tokens
	StepProxy              = string(client.StepProxy)              // getting through the HTTP proxy
	StepDocuments          = string(client.StepDocuments)          // fetching from the configuration management server
	StepGroupDocuments     = string(client.StepGroupDocuments)     // fetching from the group management server
	StepDocumentsSubscribe = string(client.StepDocumentsSubscribe) // subscribing at the first
	StepGroupsSubscribe    = string(client.StepGroupsSubscribe)    // subscribing at the second
	StepKeys               = string(client.StepKeys)               // asking the key management server
	StepGroupKeys          = string(client.StepGroupKeys)          // opening a group's keys
	StepDNS                = string(client.StepDNS)                // looking up Config.Server
	StepConnection         = string(client.StepConnection)         // getting any answer from it
	StepTLS                = string(client.StepTLS)                // the handshake with it
	StepSecurityAgreement  = string(client.StepSecurityAgreement)  // agreeing on protection with the P-CSCF
	StepRegistration       = string(client.StepRegistration)       // the REGISTER
	StepAuthorisation      = string(client.StepAuthorisation)      // showing the token to the MCVideo server
)

// Finding is how one part of a step has gone. It has passed if it is neither Absent nor Untried, and has no Failure.
type Finding struct {
	Step string
	// Subject is a group's ID or a kind of document, where the step has several parts.
	Subject string
	// Place is the URL that it is asked for at, if any.
	Place string
	// Absent says that the server does not have it, and that the client does without.
	Absent bool
	// Untried says that an earlier failure stands in its way.
	Untried bool
	Failure *Failure
}

// Findings is a list of findings.
type Findings struct{ items []*Finding }

// Size returns the number of findings.
func (f *Findings) Size() int { return len(f.items) }

// Get returns a finding, counted from 0, or nil if there is no such.
func (f *Findings) Get(index int) *Finding { return at(f.items, index) }

// CheckKeys gets the user's identity keys, unless it holds them. It works before Start, and may take 15 seconds.
func (c *Client) CheckKeys() (*Findings, error) { return findingsOf(c.client.CheckKeys) }

// CheckDocuments fetches each document afresh, and puts none in force. It works before Start, and may take 15 seconds
// for each.
func (c *Client) CheckDocuments() (*Findings, error) { return findingsOf(c.client.CheckDocuments) }

// CheckSubscriptions waits up to 20 seconds for the document servers' notifications, and for the groups' keys. It
// fails with ErrOffline unless the client is online.
func (c *Client) CheckSubscriptions() (*Findings, error) {
	return findingsOf(c.client.CheckSubscriptions)
}

func findingsOf(check func(context.Context) ([]client.Finding, error)) (*Findings, error) {
	found, err := check(context.Background())
	if err != nil {
		return nil, err
	}
	findings := &Findings{}
	for _, f := range found {
		findings.items = append(findings.items, &Finding{
			Step: string(f.Step), Subject: f.Subject, Place: f.Place, Absent: f.Absent, Untried: f.Untried, Failure: FailureOf(f.Err),
		})
	}
	return findings, nil
}

// StateDirInfo describes a Config.StateDir.
type StateDirInfo struct {
	// InUse says that a client is running on it.
	InUse bool
	// ClientID is the stored one, or "".
	ClientID string
	// Emergency says that it holds an emergency or an alert, which the next client on it takes up.
	Emergency bool
	// Failure says why it could not be read, or is nil. InUse holds all the same.
	Failure *Failure
}

// InspectStateDir reads a state directory and changes nothing in it.
func InspectStateDir(dir string) *StateDirInfo {
	info, err := client.InspectStateDir(dir)
	return &StateDirInfo{InUse: info.InUse, ClientID: info.ClientID, Emergency: info.Emergency, Failure: FailureOf(err)}
}

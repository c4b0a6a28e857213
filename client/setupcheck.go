package client

import (
	"context"

	"github.com/mcvideo/mcvideo/internal/base/setup"
)

// Finding is how one part of a step has gone. It has passed if the last three fields are zero.
type Finding struct {
	Step SetupStep
	// Subject is a group's ID or a kind of document, such as "user profile", where the step has several parts.
	Subject string
	// Place is the URL that it is asked for at, if any.
	Place string
	// Absent says that the server does not have it, and that the client does without.
	Absent bool
	// Untried says that an earlier failure stands in its way.
	Untried bool
	// Err holds a [*SetupError]. Its step is another if that is the cause, as with the HTTP proxy.
	Err error
}

// CheckKeys gets the user's identity keys, unless it holds them, within 15 seconds. It works offline and before
// [Client.Start], and finds nothing without [Config.Security].
func (c *Client) CheckKeys(ctx context.Context) ([]Finding, error) {
	return c.check(ctx, c.manager.CheckKeys)
}

// CheckDocuments fetches each document afresh, with 15 seconds for each, and puts none in force. It works offline and
// before [Client.Start], but only a subscription shows the profiles other than the first and the chosen one.
func (c *Client) CheckDocuments(ctx context.Context) ([]Finding, error) {
	return c.check(ctx, c.manager.CheckDocuments)
}

// CheckSubscriptions waits up to 20 seconds for the document servers' notifications, and for the groups' keys that come
// in them. The error is [ErrOffline] unless the client is online.
func (c *Client) CheckSubscriptions(ctx context.Context) ([]Finding, error) {
	if !c.State().Online {
		return nil, ErrOffline
	}
	return c.check(ctx, c.manager.CheckSubscriptions)
}

func (c *Client) check(ctx context.Context, start func(done func([]setup.Finding))) ([]Finding, error) {
	var found []setup.Finding
	err := c.askServer(ctx, func() (*outcome, error) {
		result := newOutcome()
		start(func(findings []setup.Finding) {
			found = findings
			result.settle(nil)
		})
		return result, nil
	})
	if err != nil {
		return nil, err
	}
	var findings []Finding
	for _, f := range found {
		findings = append(findings, Finding{
			Step: SetupStep(f.Step), Subject: f.Subject, Place: f.Place, Absent: f.Absent, Untried: f.Untried, Err: publicError(f.Err),
		})
	}
	return findings, nil
}

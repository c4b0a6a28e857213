package client

import (
	"context"
	"errors"
	"slices"

	"github.com/mcvideo/mcvideo/sipcall"
)

// Why a functional alias is not as the user wants it.
var (
	// ErrAliasTaken means that another user holds the alias. [Client.TakeOverAlias] may get it.
	ErrAliasTaken = sipcall.ErrAliasTaken
	// ErrAliasInactive means that the server has refused or withdrawn the alias, or that it was never activated.
	ErrAliasInactive = sipcall.ErrAliasInactive
)

// AliasState is the status of one of the user's functional aliases: a role, such as the driver of a train.
type AliasState string

// The states of an alias.
const (
	AliasActivating       AliasState = "activating" // wanted, and not yet granted
	AliasActivated        AliasState = "activated"
	AliasDeactivating     AliasState = "deactivating"
	AliasDeactivated      AliasState = "deactivated"
	AliasTakeOverPossible AliasState = "take-over-possible" // another user holds it
)

// AliasChanged follows one of the user's functional aliases, whichever of the user's devices has activated it.
type AliasChanged struct {
	Alias string
	State AliasState
	// Err is why the state is not the one that the user wanted. With [ErrTimeout] the client keeps trying.
	Err error
}

// AliasBindingAnswered is the outcome of [Client.BindAlias], or with Unbind that of [Client.UnbindAlias].
type AliasBindingAnswered struct {
	Alias  string
	Groups []string
	Unbind bool
	Err    error
}

// AliasesListed is the outcome of [Client.AliasesOf].
type AliasesListed struct {
	User    string
	Aliases []string
	Err     error
}

func (AliasChanged) event()         {}
func (AliasBindingAnswered) event() {}
func (AliasesListed) event()        {}

// ActivateAlias activates functional aliases, and waits until the server says that they are active. The client
// activates them again after each reconnection, until the server refuses or withdraws one. See [Client.UseAlias].
func (c *Client) ActivateAlias(ctx context.Context, aliases ...string) error {
	return c.changeAliases(ctx, aliases, sipcall.ActivateAlias)
}

// TakeOverAlias is [Client.ActivateAlias] for aliases that another user may hold, and then loses.
func (c *Client) TakeOverAlias(ctx context.Context, aliases ...string) error {
	return c.changeAliases(ctx, aliases, sipcall.TakeOverAlias)
}

// DeactivateAlias undoes [Client.ActivateAlias].
func (c *Client) DeactivateAlias(ctx context.Context, aliases ...string) error {
	return c.changeAliases(ctx, aliases, sipcall.DeactivateAlias)
}

func (c *Client) changeAliases(ctx context.Context, aliases []string, action sipcall.AliasAction) error {
	if err := checkURIs("alias", aliases); err != nil {
		return err
	}
	return c.askServer(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, c.manager.ChangeAliases(slices.Clone(aliases), action, c.settling(result))
	})
}

// settling returns the function that gives an outcome its error, which is ErrClosed once the client is closing.
func (c *Client) settling(result *outcome) func(error) {
	return func(err error) {
		if err != nil && c.manager.Leaving() {
			err = ErrClosed
		}
		result.settlePublic(err)
	}
}

// checkURIs checks a list that must not be empty.
func checkURIs(field string, uris []string) error {
	var c checker
	c.want(len(uris) > 0, field, "at least one URI", "")
	for _, uri := range uris {
		c.uri(field, uri)
	}
	return c.err
}

// startAliases activates those of the configuration, and uses the first.
func (c *Client) startAliases(aliases []string) error {
	if len(aliases) == 0 {
		return nil
	}
	c.start.aliased = newOutcome()
	if err := c.manager.ChangeAliases(aliases, sipcall.ActivateAlias, c.settling(c.start.aliased)); err != nil {
		return err
	}
	return c.manager.UseAlias(aliases[0])
}

// UseAlias chooses the functional alias that others see with the user's calls, transmissions and alerts, or none for
// "". It is sent only while it is active, and an alias that is bound to a group takes its place there. One that is
// neither active nor being activated is [ErrAliasInactive].
func (c *Client) UseAlias(alias string) error {
	if err := checkURI("alias", alias); err != nil && alias != "" {
		return err
	}
	return c.do(func() error { return c.manager.UseAlias(alias) })
}

// BindAlias binds an active functional alias to groups, and waits for the server's answer. A group takes one alias.
func (c *Client) BindAlias(ctx context.Context, alias string, groups ...string) error {
	return c.changeBinding(ctx, AliasBindingAnswered{Alias: alias, Groups: slices.Clone(groups)})
}

// UnbindAlias undoes [Client.BindAlias].
func (c *Client) UnbindAlias(ctx context.Context, alias string, groups ...string) error {
	return c.changeBinding(ctx, AliasBindingAnswered{Alias: alias, Groups: slices.Clone(groups), Unbind: true})
}

func (c *Client) changeBinding(ctx context.Context, e AliasBindingAnswered) error {
	if err := errors.Join(checkURI("alias", e.Alias), checkURIs("group", e.Groups)); err != nil {
		return err
	}
	return c.askServer(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, c.manager.BindAlias(e.Alias, e.Groups, !e.Unbind, func(err error) {
			e.Err = publicError(err)
			c.emit(e)
			result.settle(e.Err)
		})
	})
}

// AliasesOf asks the server for the functional aliases that a user has activated. [AliasesListed] tells them too.
func (c *Client) AliasesOf(ctx context.Context, user string) ([]string, error) {
	if err := checkURI("user", user); err != nil {
		return nil, err
	}
	var listed []string
	err := c.askServer(ctx, func() (*outcome, error) {
		result := newOutcome()
		c.manager.AliasesOf(user, func(aliases []string, err error) {
			listed = slices.Clone(aliases)
			c.emit(AliasesListed{User: user, Aliases: aliases, Err: publicError(err)})
			result.settlePublic(err)
		})
		return result, nil
	})
	if err != nil {
		return nil, err
	}
	return listed, nil
}

// CallAlias makes a private call to the user who holds a functional alias, and waits as [Client.JoinChat] does.
// [Call.Peer] is the alias until the server has named that user.
func (c *Client) CallAlias(ctx context.Context, alias string, options CallOptions) (*Call, error) {
	options.ToAlias = true
	return c.placeAndWait(ctx, PrivateCall, alias, options)
}

// CallerAlias returns the functional alias of an incoming call's caller, or "".
func (c *Call) CallerAlias() string { return c.inner.CurrentParties().CallerAlias }

// CalledAlias returns the functional alias that a private call was made to, or "".
func (c *Call) CalledAlias() string { return c.inner.CurrentParties().CalledAlias }

// Alias returns the functional alias of the user who is transmitting, or "".
func (s *Stream) Alias() string { return s.inner.Alias() }

func (l listener) OnAlias(status sipcall.AliasStatus) {
	l.emit(AliasChanged{Alias: status.URI, State: AliasState(status.Status), Err: publicError(status.Err)})
}

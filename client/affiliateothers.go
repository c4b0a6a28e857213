package client

import (
	"context"
	"errors"
	"slices"
)

// AffiliationChange is a change of another user's affiliations, for [Client.ChangeAffiliationOf].
type AffiliationChange struct {
	User   string
	Groups []string
	// Leave de-affiliates the user from the groups.
	Leave bool
	// Mandatory has the server make the change at each of the user's devices, without asking them.
	Mandatory bool
}

// AffiliationAnswered is the outcome of [Client.ChangeAffiliationOf].
type AffiliationAnswered struct {
	Change AffiliationChange
	Err    error
}

// AreaChanged is the server's word that the device has entered or left a group's area, or an emergency alert area.
// The client follows it as far as [Config.AllowRemote] agrees to a [RemoteAffiliation], a [RemoteDeaffiliation] or a
// [RemoteAlert].
type AreaChanged struct {
	Group  string // "" for an emergency alert area
	Inside bool
}

func (AffiliationAnswered) event() {}
func (AreaChanged) event()         {}

// ChangeAffiliationOf asks another user to join groups, or to leave them. It waits until the request has reached a
// device of that user's, which does not say what it decides: [Client.WatchAffiliations] shows that. For a mandatory
// change it waits until the server says that the change holds.
func (c *Client) ChangeAffiliationOf(ctx context.Context, change AffiliationChange) error {
	change.Groups = slices.Clone(change.Groups)
	if err := change.check(); err != nil {
		return err
	}
	send := c.manager.AskToAffiliate
	if change.Mandatory {
		send = c.manager.AffiliateUser
	}
	if err := c.checkServer(); err != nil {
		return err
	}
	return c.requestOfServer(ctx,
		func(done func(error)) error { return send(change.User, change.Groups, !change.Leave, done) },
		func(err error) { c.emit(AffiliationAnswered{Change: change, Err: err}) })
}

func (change AffiliationChange) check() error {
	var check checker
	check.uri("User", change.User)
	for _, group := range change.Groups {
		check.uri("Groups", group)
	}
	if check.err == nil && len(change.Groups) == 0 {
		return &ConfigError{Field: "Groups", Err: errors.New("want at least one group")}
	}
	return check.err
}

// requestOfServer starts a request that needs a started client, and waits for it. tell gets the outcome for the
// events, unless the client is closing.
func (c *Client) requestOfServer(ctx context.Context, start func(done func(error)) error, tell func(error)) error {
	return c.request(ctx, func() (*outcome, error) {
		if !c.manager.Started() {
			return nil, ErrNotStarted
		}
		result := newOutcome()
		return result, start(func(err error) {
			if err != nil && c.manager.Leaving() {
				result.settle(ErrClosed)
				return
			}
			err = publicError(err)
			tell(err)
			result.settle(err)
		})
	})
}

func (l listener) OnArea(group string, inside bool) {
	l.emit(AreaChanged{Group: group, Inside: inside})
}

func (l listener) AskAffiliation(from, group string, join bool, then func(allowed bool)) {
	request := RemoteRequest{Kind: RemoteDeaffiliation, From: from, Group: group}
	if join {
		request.Kind = RemoteAffiliation
	}
	l.askApp(request, then)
}

func (l listener) AskAlert(group string, then func(allowed bool)) {
	l.askApp(RemoteRequest{Kind: RemoteAlert, Group: group}, then)
}

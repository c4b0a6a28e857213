package client

import (
	"context"
	"slices"
)

// Affiliate adds groups to those whose calls and alerts reach the user, and waits until the server says
// that this holds. The client affiliates again by itself after each reconnection.
//
// If the user profile's limit has no room for all the groups, the first ones are joined, and the error is
// [ErrTooManyAffiliations].
func (c *Client) Affiliate(ctx context.Context, groups ...string) error {
	return c.changeAffiliation(ctx, groups, true)
}

// Deaffiliate undoes [Client.Affiliate].
func (c *Client) Deaffiliate(ctx context.Context, groups ...string) error {
	return c.changeAffiliation(ctx, groups, false)
}

func (c *Client) changeAffiliation(ctx context.Context, groups []string, join bool) error {
	for _, group := range groups {
		if err := checkURI("group", group); err != nil {
			return err
		}
	}
	return c.askServer(ctx, func() (*outcome, error) { return c.affiliate(slices.Clone(groups), join), nil })
}

func (c *Client) affiliate(groups []string, join bool) *outcome {
	if len(groups) == 0 {
		return nil
	}
	result := newOutcome()
	c.manager.Affiliate(groups, join, func(err error) {
		if err != nil && c.manager.Leaving() {
			result.settle(ErrClosed)
			return
		}
		err = publicError(err)
		if err != nil {
			c.emit(AffiliationRefused{Groups: groups, Err: err})
		}
		result.settle(err)
	})
	return result
}

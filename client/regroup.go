package client

import (
	"context"
	"slices"

	"github.com/mcvideo/mcvideo/internal/call"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Regroup is a temporary group of groups, or of users. While it stands, a call to one of its Groups is made on the
// regroup.
type Regroup struct {
	// ID is chosen by whoever creates it, and must not be in use.
	ID string
	// Preconfigured is the group whose settings, permissions and keys it takes.
	Preconfigured string
	// It has either Groups or Users. A member may not be told the other users.
	Groups, Users []string
}

// RegroupChanged says that a regroup has been created or removed: one that the user belongs to, or has asked for.
// [AffiliationChanged] lists the first kind among the user's groups.
type RegroupChanged struct {
	Regroup Regroup
	Removed bool
}

// RegroupFailed says that [Client.CreateRegroup] has failed, or with Remove that [Client.RemoveRegroup] has.
type RegroupFailed struct {
	ID     string
	Remove bool
	Err    error
}

func (RegroupChanged) event() {}
func (RegroupFailed) event()  {}

func regroupOf(r call.Regroup) Regroup {
	return Regroup{ID: r.URI, Preconfigured: r.Preconfigured, Groups: slices.Clone(r.Groups), Users: slices.Clone(r.Users)}
}

// CreateRegroup asks the server for a regroup, and waits for its answer.
func (c *Client) CreateRegroup(ctx context.Context, regroup Regroup) error {
	var check checker
	check.uri("ID", regroup.ID)
	check.uri("Preconfigured", regroup.Preconfigured)
	check.want(len(regroup.Groups) > 0 || len(regroup.Users) > 0, "Groups", "Groups or Users", "neither")
	check.want(len(regroup.Groups) == 0 || len(regroup.Users) == 0, "Users", "either Groups or Users", "both")
	for _, group := range regroup.Groups {
		check.uri("Groups", group)
	}
	for _, user := range regroup.Users {
		check.uri("Users", user)
	}
	if check.err != nil {
		return check.err
	}
	return c.askRegroup(ctx, xmlbody.Regroup{
		Action: xmlbody.RegroupCreate, URI: regroup.ID, Preconfigured: regroup.Preconfigured,
		Groups: slices.Clone(regroup.Groups), Users: slices.Clone(regroup.Users),
	})
}

// RemoveRegroup asks the server to remove a regroup of either kind, and waits for its answer.
func (c *Client) RemoveRegroup(ctx context.Context, id string) error {
	if err := checkURI("ID", id); err != nil {
		return err
	}
	return c.askRegroup(ctx, xmlbody.Regroup{Action: xmlbody.RegroupRemove, URI: id})
}

func (c *Client) askRegroup(ctx context.Context, request xmlbody.Regroup) error {
	return c.askServer(ctx, func() (*outcome, error) {
		result := newOutcome()
		c.manager.AskRegroup(request, func(err error) {
			if err != nil {
				c.emit(RegroupFailed{ID: request.URI, Remove: request.Action == xmlbody.RegroupRemove, Err: publicError(err)})
			}
			result.settlePublic(err)
		})
		return result, nil
	})
}

func (l listener) OnRegroup(r call.Regroup) {
	l.emit(RegroupChanged{Regroup: regroupOf(r), Removed: r.Action == xmlbody.RegroupRemove})
}

func (l listener) AskJoinRegroup(regroup string, then func(allowed bool)) {
	l.askApp(RemoteRequest{Kind: RemoteRegroup, Group: regroup}, then)
}

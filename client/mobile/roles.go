package mobile

import (
	"context"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/event"
)

// The events of functional aliases, ad hoc calls and regroups.
const (
	// EventAlias has one of the user's functional aliases, Alias. State is activating, activated, deactivating,
	// deactivated or take-over-possible, and Error says why that is not what the user wanted.
	EventAlias = "alias"
	// EventBinding has an Alias, its groups, Items, and Remove for UnbindAlias. State is bound, unbound, or failed with Error.
	EventBinding = "binding"
	// EventAliases has a User and that user's active aliases, Items, or else Error.
	EventAliases = "aliases"
	// EventAdHoc has Call, users, Items, and Remove for RemoveParticipant. State is added, removed, or failed with Error.
	EventAdHoc = "adhoc"
	// EventRegroup has a regroup's ID, Group, and Preconfigured. Items are its groups, or with OfUsers its users.
	// State is created or removed.
	EventRegroup = "regroup"
	// EventRegroupFailed has the Group that was not created, or with Remove not removed, and Error.
	EventRegroupFailed = "regroup-failed"
)

// The values of those events' State.
const (
	StateActivating       = "activating"
	StateActivated        = "activated"
	StateDeactivating     = "deactivating"
	StateDeactivated      = "deactivated"
	StateTakeOverPossible = "take-over-possible"
	StateBound            = "bound"
	StateUnbound          = "unbound"
	StateAdded            = "added"
	StateCreated          = "created"
	StateRemoved          = "removed"
)

// NewList returns an empty list, for a request that names several users or groups.
func NewList() *List { return &List{} }

// Add puts an item at the end.
func (l *List) Add(item string) { l.items = append(l.items, item) }

// all takes a null list for an empty one.
func (l *List) all() []string {
	if l == nil {
		return nil
	}
	return l.items
}

// ActivateAlias asks for a functional alias, now and after each reconnection. EventAlias follows.
func (c *Client) ActivateAlias(alias string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.ActivateAlias(ctx, alias) })
}

// TakeOverAlias is ActivateAlias for one that another user may hold, and then loses.
func (c *Client) TakeOverAlias(alias string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.TakeOverAlias(ctx, alias) })
}

// DeactivateAlias undoes ActivateAlias.
func (c *Client) DeactivateAlias(alias string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.DeactivateAlias(ctx, alias) })
}

// UseAlias chooses the alias that others see with the user's calls, transmissions and alerts, or none for "".
func (c *Client) UseAlias(alias string) error { return c.client.UseAlias(alias) }

// BindAlias binds an active alias to a group. EventBinding follows.
func (c *Client) BindAlias(alias, group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.BindAlias(ctx, alias, group) })
}

// UnbindAlias undoes BindAlias.
func (c *Client) UnbindAlias(alias, group string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.UnbindAlias(ctx, alias, group) })
}

// RequestAliasesOf asks for the aliases that a user has activated. EventAliases follows.
func (c *Client) RequestAliasesOf(user string) error {
	return event.Begin(func(ctx context.Context) error {
		_, err := c.client.AliasesOf(ctx, user)
		return err
	})
}

// RegroupGroups asks for a temporary group of groups, with the settings and keys of a preconfigured one.
// EventRegroup or EventRegroupFailed follows.
func (c *Client) RegroupGroups(id, preconfigured string, groups *List) error {
	return c.createRegroup(client.Regroup{ID: id, Preconfigured: preconfigured, Groups: groups.all()})
}

// RegroupUsers is RegroupGroups for users.
func (c *Client) RegroupUsers(id, preconfigured string, users *List) error {
	return c.createRegroup(client.Regroup{ID: id, Preconfigured: preconfigured, Users: users.all()})
}

func (c *Client) createRegroup(regroup client.Regroup) error {
	return event.Begin(func(ctx context.Context) error { return c.client.CreateRegroup(ctx, regroup) })
}

// RemoveRegroup undoes either.
func (c *Client) RemoveRegroup(id string) error {
	return event.Begin(func(ctx context.Context) error { return c.client.RemoveRegroup(ctx, id) })
}

// CallerAlias returns the functional alias of an incoming call's caller, or "".
func (c *Call) CallerAlias() string { return c.call.CallerAlias() }

// CalledAlias returns the functional alias that a private call was made to, or "".
func (c *Call) CalledAlias() string { return c.call.CalledAlias() }

// AddParticipant has the server invite a user to an ad hoc call. EventAdHoc follows.
func (c *Call) AddParticipant(user string) error {
	return event.Begin(func(ctx context.Context) error { return c.call.AddParticipants(ctx, user) })
}

// RemoveParticipant has the server remove a user from it.
func (c *Call) RemoveParticipant(user string) error {
	return event.Begin(func(ctx context.Context) error { return c.call.RemoveParticipants(ctx, user) })
}

// Aliases lists the user's functional aliases, except those that are deactivated.
func (s *State) Aliases() *List { return &List{slices.Sorted(maps.Keys(s.aliases))} }

// AliasState returns the state of one, as in EventAlias.
func (s *State) AliasState(alias string) string {
	if state, listed := s.aliases[alias]; listed {
		return string(state)
	}
	return StateDeactivated
}

// Regroups lists the IDs of the regroups that stand, oldest first.
func (s *State) Regroups() *List {
	ids := &List{}
	for _, regroup := range s.regroups {
		ids.Add(regroup.ID)
	}
	return ids
}

// Regroup is a temporary group of groups, or of users.
type Regroup struct {
	ID string
	// Preconfigured is the group whose settings, permissions and keys it takes.
	Preconfigured string
	// One of Groups and Users is empty. A member may not be told the other users.
	Groups, Users *List
}

// Regroup returns the one that stands under an ID, or nil if there is no such.
func (s *State) Regroup(id string) *Regroup {
	for _, r := range s.regroups {
		if r.ID == id {
			return &Regroup{ID: r.ID, Preconfigured: r.Preconfigured, Groups: &List{r.Groups}, Users: &List{r.Users}}
		}
	}
	return nil
}

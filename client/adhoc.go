package client

import (
	"context"
	"slices"
	"strings"
	"unicode"

	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// ParticipantsAnswered is the outcome of [Call.AddParticipants] or [Call.RemoveParticipants].
type ParticipantsAnswered struct {
	Call   *Call
	Users  []string
	Remove bool // it answers RemoveParticipants
	Err    error
}

func (ParticipantsAnswered) event() {}

// CallAdHoc makes a group call to [CallOptions.Users], or to those who meet [CallOptions.Criteria], and waits as
// [Client.JoinChat] does. The server makes a group of them, which [Call.Group] then names.
func (c *Client) CallAdHoc(ctx context.Context, options CallOptions) (*Call, error) {
	return c.placeAndWait(ctx, AdHocCall, "", options)
}

// checkAdHoc checks whom a call is for, as far as that concerns an ad hoc call.
func (o CallOptions) checkAdHoc(c *checker, name CallKind, group string) {
	chooses := len(o.Users) > 0 || len(o.Criteria) > 0
	if name.row().Target != callkind.Chosen {
		c.want(!chooses, "Users", "an ad hoc call for Users or Criteria", name)
		return
	}
	if group != "" {
		c.uri("group", group)
	}
	c.want(chooses || o.Rejoin != "", "Users", "Users or Criteria for an ad hoc call", "neither")
	c.want(len(o.Users) == 0 || len(o.Criteria) == 0, "Criteria", "either Users or Criteria", "both")
	for _, user := range o.Users {
		c.uri("Users", user)
	}
	for _, criterion := range o.Criteria {
		plain := !strings.ContainsFunc(criterion, func(r rune) bool { return r == ',' || unicode.IsControl(r) })
		c.want(plain && strings.TrimSpace(criterion) != "", "Criteria", "text without commas or control characters", criterion)
	}
}

// AddParticipants has the server invite users to an ad hoc call that was made to a list, and waits until it has
// agreed to. Whether they join shows in [ParticipantsChanged].
func (c *Call) AddParticipants(ctx context.Context, users ...string) error {
	return c.changeParticipants(ctx, ParticipantsAnswered{Call: c, Users: slices.Clone(users)})
}

// RemoveParticipants has the server remove users from such a call.
func (c *Call) RemoveParticipants(ctx context.Context, users ...string) error {
	return c.changeParticipants(ctx, ParticipantsAnswered{Call: c, Users: slices.Clone(users), Remove: true})
}

func (c *Call) changeParticipants(ctx context.Context, e ParticipantsAnswered) error {
	if err := checkURIs("user", e.Users); err != nil {
		return err
	}
	served, err := c.served()
	if err != nil {
		return err
	}
	invite, remove := e.Users, []string(nil)
	if e.Remove {
		invite, remove = nil, e.Users
	}
	return c.request(ctx, func() (*outcome, error) {
		result := newOutcome()
		return result, served.ChangeParticipants(invite, remove, func(err error) {
			e.Err = publicError(err)
			c.client.emit(e)
			result.settle(e.Err)
		})
	})
}

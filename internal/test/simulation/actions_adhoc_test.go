package simulation

import (
	"context"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
)

// adHocKeys is the preconfigured group whose keys protect an ad hoc call.
const adHocKeys = "sip:adhoc@example.org"

func callAdHoc(t *turn) bool {
	options := client.CallOptions{Transmit: t.chance(30), Broadcast: t.chance(15)}
	if t.chance(60) {
		options.Users = []string{t.otherUser().id, t.otherUser().id}
	} else {
		options.Criteria = []string{pick(t.dice, fire, rescue, driver)}
	}
	return t.place(client.AdHocCall, "", options, func(ctx context.Context, _ string, options client.CallOptions) (*client.Call, error) {
		return t.app.CallAdHoc(ctx, options)
	})
}

func changeParticipants(t *turn) bool {
	c, ok := choose(t, &t.app.calls, func(c *call) bool { return c.Kind() == client.AdHocCall })
	if !ok {
		return false
	}
	other, what, method := t.otherUser(), "add", c.AddParticipants
	if t.chance(50) {
		what, method = "remove", c.RemoveParticipants
	}
	t.ask(fmt.Sprint(what, " ", other.name, " in call ", c.ID()), changeBound, func(ctx context.Context) error { return method(ctx, other.id) })
	return true
}

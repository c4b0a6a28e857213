package simulation

import (
	"context"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
)

// depot is a group without calls. Users move each other in and out of it, which must leave their other groups alone.
const depot = "sip:depot@example.org"

func changeOthersAffiliation(t *turn) bool {
	change := client.AffiliationChange{User: t.otherUser().id, Groups: []string{depot}, Leave: t.chance(40), Mandatory: t.chance(50)}
	t.ask(fmt.Sprintf("change an affiliation %+v", change), groupChangeBound, func(ctx context.Context) error {
		return t.app.ChangeAffiliationOf(ctx, change)
	})
	return true
}

func watchServer(t *turn) bool {
	subject, on := pick(t.dice, "the devices", fire, t.otherUser().id), t.chance(70)
	t.ask(fmt.Sprint("watch ", subject, " ", on), affiliationBound, func(ctx context.Context) error {
		switch subject {
		case "the devices":
			return t.app.WatchDevices(ctx, on)
		case fire:
			return t.app.WatchGroup(ctx, fire, on)
		}
		return t.app.WatchAffiliations(ctx, subject, on)
	})
	return true
}

func setAnswerMode(t *turn) bool {
	manual := t.chance(40)
	t.ask(fmt.Sprint("set manual answer ", manual), affiliationBound, func(ctx context.Context) error { return t.app.SetManualAnswer(ctx, manual) })
	return true
}

package simulation

import (
	"context"
	"fmt"

	"github.com/mcvideo/mcvideo/client"
)

// depot is a group without calls. Users move each other in and out of it, which must leave their other groups alone.
const depot = "sip:depot@example.org"

func changeOthersAffiliation(t *turn) bool {
	other := t.otherUser()
	change := client.AffiliationChange{User: other.id, Groups: []string{depot}, Leave: t.chance(40), Mandatory: t.chance(50)}
	t.locked(func() { other.mandated = other.mandated || change.Mandatory })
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

// crossArea has the server ask for the new position, as it may have configured no trigger.
func crossArea(t *turn) bool {
	fix := client.Location(pick(t.dice, inYard, inYard, inDanger, inTheOpen))
	_ = t.app.SelectGroup(t.group()) // for the alert, since no profile names a group
	t.do(fmt.Sprint("move to latitude ", fix.Latitude), func() error { return t.app.SetLocation(fix) })
	t.locked(func() { t.app.located = true })
	requestLocation(t)
	return true
}

func changeDirectory(t *turn) bool {
	if t.edition == "" {
		return false
	}
	t.edition += "+"
	t.say("server", "publish %s", t.edition)
	if err := t.server.SetDirectory(drawDirectory(t.dice, t.options.Users, t.edition)); err != nil {
		panic(err)
	}
	return true
}

package simulation

import (
	"context"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

// groupChangeBound covers the request, a second try on a new connection, and the other client's answer.
const groupChangeBound = 3 * time.Minute

func rejoin(t *turn) bool {
	var earlier []*call
	t.locked(func() { earlier = append(earlier, t.app.calls...) })
	if len(earlier) == 0 {
		return false
	}
	c := pick(t.dice, earlier...)
	if c.Kind() != client.GroupCall || c.SessionIdentity() == "" {
		return false
	}
	return t.place(client.GroupCall, c.Group(), client.CallOptions{Rejoin: c.SessionIdentity()}, t.app.CallGroup)
}

func pushToServer(t *turn) bool { return t.placeAtServer(client.ServerPushCall, "") }

func pullFromServer(t *turn) bool {
	url := "urn:recording:none"
	t.locked(func() {
		if len(t.recordings) > 0 {
			url = pick(t.dice, t.recordings...)
		}
	})
	return t.placeAtServer(client.ServerPullCall, url)
}

func (t *turn) placeAtServer(kind client.CallKind, url string) bool {
	if t.hasEnoughCalls() {
		return false
	}
	t.placeWithoutWaiting(kind, url)
	return true
}

func (a *app) noteRecording(event client.Event) {
	if stored, ok := event.(client.RecordingStored); ok {
		a.w.recordings = append(a.w.recordings, stored.URL)
	}
}

func changeGroup(t *turn) bool {
	other, group := t.otherUser(), t.group()
	t.ask(fmt.Sprint("have ", other.name, " select ", group), groupChangeBound, func(ctx context.Context) error {
		return t.app.ChangeSelectedGroup(ctx, other.id, group)
	})
	return true
}

func configureLocation(t *turn) bool {
	triggers := clienttest.LocationTriggers{Period: pick(t.dice, 0, 20*time.Second, time.Minute)}
	reporting := clienttest.LocationReporting{Normal: triggers, Emergency: triggers}
	return t.atServer("configure the location reports of", t.server.ConfigureLocation(t.app.id, reporting))
}

func requestLocation(t *turn) bool {
	return t.atServer("ask for the location of", t.server.RequestLocation(t.app.id))
}

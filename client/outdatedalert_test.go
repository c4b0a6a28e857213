package client_test

import (
	"context"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestARequestThatIsWrittenLaterLeavesOutAnAlertThatHasEnded(t *testing.T) {
	cancel := func(w *world, u *user) { isError(w, u.CancelAlert(cancelled(), fire), context.Canceled) }
	dismiss := func(w *world, u *user) { check(w, u.DismissAlert(fire)) }
	// The server is silent until the alert has ended, so that the upgrade has to wait behind another request.
	behindInvite := func(w *world, u *user) *client.Call {
		w.server.Silence()
		return must(u.Place(client.ChatCall, fire, client.CallOptions{}))(w)
	}
	behindReinvite := func(w *world, u *user) *client.Call {
		call := u.join(fire, client.CallOptions{})
		w.server.Silence()
		isError(w, call.Upgrade(cancelled(), client.PriorityOptions{Priority: client.ImminentPeril}), context.Canceled)
		return call
	}
	for name, c := range map[string]struct {
		call func(*world, *user) *client.Call
		end  func(*world, *user)
	}{
		"INVITE, cancelled": {behindInvite, cancel}, "INVITE, dismissed": {behindInvite, dismiss},
		"re-INVITE, cancelled": {behindReinvite, cancel}, "re-INVITE, dismissed": {behindReinvite, dismiss},
	} {
		t.Run(name, func(t *testing.T) {
			inWorld(t, clienttest.Options{}, func(w *world) {
				desk, camera := w.user(dispatch, inGroups(fire)), w.user(unit7, inGroups(fire))
				call := c.call(w, camera)
				isError(w, call.Upgrade(cancelled(), client.PriorityOptions{Priority: client.Emergency, Alert: true}), context.Canceled)
				settle(100 * time.Millisecond)
				c.end(w, camera)
				settle(2 * time.Second)
				w.server.Resume()
				settle(time.Minute)
				w.groupIs(fire, client.Emergency, 0)
				expectNo[client.AlertRaised](desk)
			})
		})
	}
}

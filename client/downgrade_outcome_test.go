package client_test

import (
	"context"
	"fmt"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestADowngradeThatNeverReachedTheServerFails(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		desk := w.user(dispatch)
		call := desk.join(fire, client.CallOptions{})
		settle(3 * time.Second)
		w.cutOff(desk)
		w.user(unit7).join(fire, theButton)
		if err := call.Downgrade(w.Context(), client.PriorityOptions{Priority: client.Emergency}); err == nil {
			w.Error("Downgrade returned nil")
		}
		w.groupIs(fire, client.Emergency, 1)
	})
}

func TestADowngradeEndsAnEmergencyThatIsYetToBeGranted(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		camera := w.user(unit7)
		call := camera.join(fire, client.CallOptions{Priority: client.ImminentPeril})
		isError(w, call.Upgrade(cancelled(), client.PriorityOptions{Priority: client.Emergency}), context.Canceled)
		check(w, call.Downgrade(w.Context(), client.PriorityOptions{}))
		settle(time.Minute)
		w.groupIs(fire, client.Normal, 0)
	})
}

// The second re-INVITE gets a 2xx, but cancels no alert, since the emergency is over by then.
func TestADowngradeCancelsItsAlertThoughAnotherUsersCrossesIt(t *testing.T) {
	for after := time.Duration(0); after < 20*time.Millisecond; after += 2 * time.Millisecond {
		t.Run(fmt.Sprint(after), func(t *testing.T) {
			inWorld(t, clienttest.Options{}, func(w *world) {
				desk, camera := w.user(dispatch), w.user(unit7, inGroups(fire))
				theirs := desk.join(fire, client.CallOptions{Priority: client.Emergency})
				ours := expect[client.CallEstablished](camera).Call
				check(w, camera.RaiseAlert(w.Context(), fire))
				settle(time.Minute)
				isError(w, theirs.Downgrade(cancelled(), client.PriorityOptions{}), context.Canceled)
				time.Sleep(after)
				check(w, ours.Downgrade(w.Context(), client.PriorityOptions{Priority: client.Emergency, Alert: true}))
				settle(time.Minute)
				w.groupIs(fire, client.Normal, 0)
			})
		})
	}
}

func TestAStandDownTellsOfAPerilThatItsCallBeganAsItWasHungUp(t *testing.T) {
	inWorld(t, clienttest.Options{}, func(w *world) {
		w.user(dispatch).join(fire, client.CallOptions{})
		camera := w.user(unit7)
		settle(3 * time.Second)
		must(camera.Place(client.ChatCall, fire, client.CallOptions{Priority: client.ImminentPeril}))(w)
		isError(w, camera.StandDown(w.Context()), client.ErrNotStoodDown)
		w.groupIs(fire, client.ImminentPeril, 0)
	})
}

func TestARefusedCancellationOutweighsAnEarlier200WithoutAReceipt(t *testing.T) {
	options := clienttest.Options{Habits: clienttest.Habits{NoReceipts: true}}
	options.Users = []clienttest.User{{ID: unit7, Deny: clienttest.Denials{CancelAlert: true}}}
	inWorld(t, options, func(w *world) {
		camera := w.user(unit7)
		check(w, camera.join(fire, theButton).Hangup(w.Context()))
		settle(time.Minute)
		isError(w, camera.StandDown(cancelled()), context.Canceled)
		settle(time.Second)
		if err := camera.CancelAlert(w.Context(), fire); err == nil {
			w.Error("CancelAlert returned nil")
		}
		settle(time.Minute)
		w.groupIs(fire, client.Normal, 1)
		equal(w, "the camera's alerts", len(camera.State().Alerts), 1)
	})
}

func TestADowngradeEndsThePerilThatARefusedUpgradeHasLeft(t *testing.T) {
	options := clienttest.Options{Users: []clienttest.User{{ID: unit7, Deny: clienttest.Denials{Emergency: true}}}}
	inWorld(t, options, func(w *world) {
		call := w.user(unit7).join(fire, client.CallOptions{Priority: client.ImminentPeril})
		isError(w, call.Upgrade(cancelled(), client.PriorityOptions{Priority: client.Emergency}), context.Canceled)
		check(w, call.Downgrade(w.Context(), client.PriorityOptions{}))
		w.groupIs(fire, client.Normal, 0)
	})
}

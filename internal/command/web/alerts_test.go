package web

import (
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

func TestANewAlertShowsNothingOfTheOneThatEndedWithNoPageOpen(t *testing.T) {
	for _, end := range []string{"cancel-alert", "dismiss-alert"} {
		t.Run(end, func(t *testing.T) {
			raised := make(chan struct{}, 8)
			b := newBench(t, clienttest.Options{}, func(o *Options) {
				o.Client.OnEvent = func(e client.Event) {
					if _, ok := e.(client.AlertRaised); ok {
						raised <- struct{}{}
					}
				}
			})
			unit := b.user(unit7)
			must(0, unit.RaiseAlert(b.ctx, fire))
			<-raised
			b.command(command{Do: end, Target: fire, User: unit7})
			b.until("the alert is off the list", func() bool { return len(b.client.State().Alerts) == 0 })
			if end == "cancel-alert" {
				b.until("unit7 knows", func() bool { return len(unit.State().Alerts) == 0 })
			}

			again := time.Now()
			must(0, unit.RaiseAlert(b.ctx, fire))
			<-raised
			if alerts := b.view().Alerts; len(alerts) != 1 || alerts[0].Cancelling || alerts[0].Time.Before(again) {
				t.Errorf("the alert of %v is shown as %+v", again, alerts)
			}
		})
	}
}

func TestTheWayOutReportsAnUnansweredCancellationOfAnotherUsersAlert(t *testing.T) {
	t.Parallel()
	b := newBench(t, clienttest.Options{})
	must(0, b.user(unit7).RaiseAlert(b.ctx, fire))
	// A notification that came after the command would be a new alert, and so withdraw the cancellation.
	b.until("the alert is on the list", func() bool { return len(b.client.State().Alerts) == 1 })
	b.server.Silence()
	b.command(command{Do: "cancel-alert", Target: fire, User: unit7})
	if err := b.stop(); err == nil || !strings.Contains(err.Error(), "the alert of "+unit7) {
		t.Errorf("got %v", err)
	}
	b.server.Resume()
}

package offnetwork_test

import (
	"context"
	"errors"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// edge is a tunnel's mouth: sender has a server too, and hearer has none.
type edge struct {
	*tunnel
	server         *clienttest.Server
	serverHost     *memnet.Host
	sender, hearer *device
}

func atTheEdge(t *testing.T, denied clienttest.Denials, test func(*edge)) {
	t.Helper()
	inTunnel(t, func(w *tunnel) {
		e := &edge{tunnel: w, serverHost: w.newHost()}
		e.server = clienttest.NewServer(w.T, clienttest.Options{
			Network: e.serverHost, Listen: e.serverHost.Addr().String() + ":5060", Strict: true,
			Users: []clienttest.User{{ID: unit7, Deny: denied}},
		})
		e.sender = w.device(unit7, e.served)
		e.hearer = w.device(unit8)
		test(e)
	})
}

func (e *edge) served(cfg *client.Config, _ *offnetwork.Config) {
	served := e.server.Config(cfg.User)
	cfg.Server = served.Server
	cfg.PSI = served.PSI
	cfg.Groups = []string{fire}
}

// cut takes a device out of the server's reach, until the faults are cleared.
func (e *edge) cut(d *device) {
	e.net.SetFaultsBetween(d.host.Addr(), e.serverHost.Addr(), memnet.Faults{Partition: true})
}

func (e *edge) heal(d *device) {
	e.net.SetFaultsBetween(d.host.Addr(), e.serverHost.Addr(), memnet.Faults{Delay: 2 * time.Millisecond})
}

func (e *edge) alertsAtTheServer() int { return len(e.server.Group(fire).Alerts) }

func TestAnAlertThatTheServerConfirmsGoesNearbyOnlyOnceTheServerIsLost(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		check(t, e.sender.RaiseAlert(e.Context(), fire))
		check(t, e.sender.CancelAlert(e.Context(), fire))
		check(t, e.sender.RaiseAlert(e.Context(), fire))
		settle(time.Minute)
		e.same(e.sender.nearbySteps(), "")
		e.cut(e.sender)
		settle(time.Minute)
		e.same(e.sender.nearbySteps(), "pending, confirmed by unit8")
	})
}

func TestAnAlertThatTheServerDoesNotAnswerGoesNearbyAndReachesItLater(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		e.cut(e.sender)
		if err := e.sender.RaiseAlert(e.within(2100*time.Millisecond), fire); !errors.Is(err, client.ErrAlertPending) {
			t.Fatalf("a device's acknowledgement has passed for the server's: %v", err)
		}
		e.same(e.sender.nearbySteps(), "pending, confirmed by unit8")
		settle(time.Minute)
		if steps := e.sender.serverSteps(); strings.Contains(steps, "confirmed") {
			t.Fatalf("got %s", steps)
		}

		e.heal(e.sender)
		settle(2 * time.Minute)
		e.same(e.alertsAtTheServer(), 1)
		e.same(e.sender.State().Alerts, []client.Alert{{User: unit7, Group: fire, Own: true, OffNetwork: true}})
		e.same(len(taken[client.AlertCancelled](e.hearer)), 0)

		check(t, e.sender.StandDown(e.within(5*time.Second)))
		e.same(e.sender.nearbySteps(), "cancelling, cancelled by unit8")
		e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
		e.same(e.alertsAtTheServer(), 0)
	})
}

func TestWhileTheServerIsAwayAnAlertAndAStandDownGoNearbyAtOnce(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		e.cut(e.sender)
		settle(3 * time.Minute)
		e.same(e.sender.State().Online, false)
		e.raisesInVain(e.sender)
		e.same(e.sender.nearbySteps(), "pending, confirmed by unit8")
		e.same(e.sender.StandDown(e.within(time.Second)), context.DeadlineExceeded)
		e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
		e.same(only[client.StandDownChanged](e.sender).Pending, true)

		settle(time.Minute)
		e.heal(e.sender)
		settle(2 * time.Minute)
		e.same(only[client.StandDownChanged](e.sender), client.StandDownChanged{})
		e.same(e.sender.nearbySteps(), "cancelling, cancelled by unit8")
		e.same(e.alertsAtTheServer(), 0)
	})
}

func TestARefusedAlertGoesNearbyIsStoredAndIsStoodDownWithoutTheServer(t *testing.T) {
	atTheEdge(t, clienttest.Denials{Alert: true, CancelAlert: true}, func(e *edge) {
		e.sender.Close()
		stored := storedIn(t.TempDir())
		for run := range 2 {
			e.sender = e.device(unit7, e.served, stored)
			if run == 0 && e.sender.RaiseAlert(e.Context(), fire) == nil {
				t.Fatal("the refusal is not returned")
			}
			settle(time.Second)
			e.same(e.sender.nearbySteps(), "pending, confirmed by unit8")
			settle(time.Minute)
			if steps := e.sender.serverSteps(); !strings.HasSuffix(steps, "pending, failed") {
				t.Fatalf("got %s", steps)
			}
			e.same(e.sender.State().Alerts, []client.Alert{{User: unit7, Group: fire, Own: true, Pending: true, OffNetwork: true}})
			if run == 0 {
				e.sender.Close()
			}
		}
		check(t, e.sender.StandDown(e.within(time.Second)))
		e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
		e.same(e.sender.State().Emergency, false)
	})
}

func TestTheAlertOfAnEmergencyCallThatGetsNoAnswerGoesNearby(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		e.cut(e.sender)
		must(e.sender.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Alert: true}))(t)
		settle(2100 * time.Millisecond)
		e.same(only[client.AlertRaised](e.hearer).User, unit7)
	})
}

func TestTheAlertOfAnOffNetworkCallGoesBothWaysAtOnce(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		// The alert does not depend on what becomes of the call.
		_, _ = e.sender.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Alert: true, OffNetwork: true})
		settle(100 * time.Millisecond)
		e.same(e.sender.nearbySteps(), "pending, confirmed by unit8")
		e.same(e.sender.serverSteps(), "pending, confirmed")
	})
}

func TestAnAlertThatIsUnansweredAtCloseGoesNearbyFirst(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		e.cut(e.sender)
		e.raisesInVain(e.sender)
		_ = e.sender.Shutdown(e.within(100 * time.Millisecond)) // the server does not answer
		e.same(only[client.AlertRaised](e.hearer).User, unit7)
	})
}

func TestAnAlertThatComesBothWaysIsListedOnceAndEndsOnlyOnTheServersWord(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		dispatcher := e.device(unit9, e.served)
		e.cut(e.sender)
		e.raisesInVain(e.sender)
		settle(2 * time.Second)
		e.same(dispatcher.State().Alerts, []client.Alert{{User: unit7, Group: fire, OffNetwork: true}})
		for _, d := range []*device{dispatcher, e.hearer} {
			if err := d.CancelAlertOf(e.Context(), fire, unit7); err == nil || !strings.Contains(err.Error(), "only its own user") {
				t.Fatalf("got %v", err)
			}
		}

		e.heal(e.sender)
		settle(time.Minute)
		byServer := []client.Alert{{User: unit7, Group: fire}}
		e.same(dispatcher.State().Alerts, byServer)
		e.inject(fireAddr, monp.Message{Type: monp.GroupEmergencyAlertCancel, Group: fire, Originator: unit7, Sender: unit7})
		settle(2 * time.Second)
		e.net.SetFaultsBetween(e.sender.host.Addr(), dispatcher.host.Addr(), memnet.Faults{Partition: true})
		settle(time.Minute)
		e.same(dispatcher.State().Alerts, byServer)
		e.same(len(taken[client.AlertCancelled](dispatcher)), 0)

		taken[client.AlertCancelled](e.hearer)
		check(t, dispatcher.CancelAlertOf(e.Context(), fire, unit7))
		settle(time.Second)
		e.same(len(dispatcher.State().Alerts), 0)
		e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
	})
}

func TestADismissedAlertOfAnotherComesBackWhileItIsHeard(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		check(t, sender.RaiseAlert(w.Context(), fire))
		check(t, hearer.DismissAlertOf("", unit7))
		w.same(len(hearer.State().Alerts), 0)
		settle(5 * time.Second)
		w.same(len(taken[client.AlertRaised](hearer)), 2)
	})
}

func TestWithoutTheServerAStandDownSaysWhatItCannotEnd(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		e.sender.Close()
		stored := storedIn(t.TempDir())
		first := e.device(unit7, e.served, stored)
		must(first.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Alert: true}))(t)
		settle(time.Second)
		first.Close()

		second := e.device(unit7, stored)
		err := second.StandDown(e.within(time.Second))
		if !errors.Is(err, client.ErrNotStoodDown) || !strings.Contains(err.Error(), "at a server") {
			t.Errorf("got %v", err)
		}
		e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
		second.Close()

		e.device(unit7, e.served, stored)
		settle(time.Minute)
		e.same(e.server.Group(fire).Priority, client.Normal)
		e.same(e.alertsAtTheServer(), 0)
	})
}

func TestACancellationWithoutTheServerReachesItAtTheNextStart(t *testing.T) {
	for name, want := range map[string]error{"CancelAlert": client.ErrOffline, "StandDown": client.ErrNotStoodDown} {
		atTheEdge(t, clienttest.Denials{}, func(e *edge) {
			e.sender.Close()
			stored := storedIn(t.TempDir())
			first := e.device(unit7, e.served, stored)
			check(t, first.RaiseAlert(e.Context(), fire))
			first.Close()
			e.device(unit7, stored).Close() // a run that only stores the alert again

			alone := e.device(unit7, stored)
			cancel := alone.StandDown
			if name == "CancelAlert" {
				cancel = func(ctx context.Context) error { return alone.CancelAlert(ctx, fire) }
			}
			for range 2 {
				if err := cancel(e.within(time.Second)); !errors.Is(err, want) || !strings.Contains(err.Error(), "at a server") {
					t.Errorf("%s: got %v", name, err)
				}
			}
			settle(time.Minute)
			e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
			e.same(alone.State().Emergency, false)
			if steps := alone.serverSteps(); !strings.HasSuffix(steps, "cancelling") {
				t.Errorf("%s: got %s", name, steps)
			}
			alone.Close()

			e.same(e.alertsAtTheServer(), 1)
			e.device(unit7, e.served, stored)
			settle(time.Second)
			e.same(e.alertsAtTheServer(), 0)
		})
	}
}

func TestADismissalEndsTheWaitForAServerThatIsGoneForGood(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		e.sender.Close()
		stored := storedIn(t.TempDir())
		first := e.device(unit7, e.served, stored)
		check(t, first.RaiseAlert(e.Context(), fire))
		first.Close()

		alone := e.device(unit7, stored)
		e.same(errors.Is(alone.StandDown(e.within(time.Second)), client.ErrNotStoodDown), true)
		check(t, alone.DismissAlert(fire))
		check(t, alone.RaiseAlert(e.within(time.Second), fire))
		check(t, alone.StandDown(e.within(time.Second)))
	})
}

func TestAnAlertComesBackNearbyIfTheServerRefusesItsCancellation(t *testing.T) {
	atTheEdge(t, clienttest.Denials{CancelAlert: true}, func(e *edge) {
		dispatcher := e.device(unit9, e.served)
		e.cut(e.sender)
		e.raisesInVain(e.sender)
		settle(2 * time.Second)
		e.heal(e.sender)
		settle(2 * time.Minute)
		e.same(errors.Is(e.sender.StandDown(e.within(time.Second)), client.ErrNotStoodDown), true)
		settle(time.Minute)
		e.same(e.hearer.State().Alerts, []client.Alert{{User: unit7, Group: fire, OffNetwork: true}})

		check(t, dispatcher.CancelAlertOf(e.Context(), fire, unit7))
		settle(time.Second)
		e.same(len(e.hearer.State().Alerts), 0)
		e.sender.nearbySteps()
		check(t, e.sender.RaiseAlert(e.Context(), fire))
		settle(time.Minute)
		e.same(e.sender.nearbySteps(), "") // the new alert is the server's alone
	})
}

func TestTheAlertOfACallOnARegroupGoesNearbyOnTheUsersGroup(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		const regroup = "sip:incident@example.org"
		dispatcher := e.device(unit9, e.served)
		check(t, dispatcher.CreateRegroup(e.Context(), client.Regroup{
			ID: regroup, Preconfigured: "sip:template@example.org", Groups: []string{fire, "sip:police@example.org"},
		}))
		settle(time.Second)
		e.cut(e.sender)
		must(e.sender.Place(client.ChatCall, fire, client.CallOptions{Priority: client.Emergency, Alert: true}))(t)
		settle(2100 * time.Millisecond)
		e.same(e.sender.State().Alerts, []client.Alert{{User: unit7, Group: regroup, Own: true, Pending: true, OffNetwork: true}})
		e.same(only[client.AlertRaised](e.hearer).Group, fire)
		e.same(e.sender.StandDown(e.within(time.Second)), context.DeadlineExceeded)
		e.same(only[client.AlertCancelled](e.hearer), unit7Cancels())
	})
}

func TestAnAlertThatTheServerHasCancelledComesBackWhileItIsHeard(t *testing.T) {
	atTheEdge(t, clienttest.Denials{}, func(e *edge) {
		dispatcher := e.device(unit9, e.served)
		check(t, e.sender.RaiseAlert(e.Context(), fire))
		e.cut(e.sender)
		settle(time.Minute)
		taken[client.AlertRaised](dispatcher)
		check(t, dispatcher.CancelAlertOf(e.Context(), fire, unit7))
		e.same(len(dispatcher.State().Alerts), 0)
		settle(5 * time.Second)
		e.same(only[client.AlertRaised](dispatcher), client.AlertRaised{User: unit7, Group: fire, OffNetwork: true})
	})
}

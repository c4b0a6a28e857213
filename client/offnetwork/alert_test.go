package offnetwork_test

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"net/netip"
	"reflect"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

func (w *tunnel) same(got, want any) {
	w.Helper()
	if !reflect.DeepEqual(got, want) {
		w.Fatalf("got  %+v\nwant %+v", got, want)
	}
}

// within returns a context that ends after some virtual time.
func (w *tunnel) within(d time.Duration) context.Context {
	ctx, cancel := context.WithTimeout(w.Context(), d)
	w.Cleanup(cancel)
	return ctx
}

// raisesInVain raises an alert that nobody confirms within a second.
func (w *tunnel) raisesInVain(d *device) {
	w.Helper()
	if err := d.RaiseAlert(w.within(time.Second), fire); !errors.Is(err, client.ErrAlertPending) {
		w.Fatalf("got %v", err)
	}
}

// nearbySteps returns the steps of the user's alert among the devices so far, such as "pending, confirmed by unit8".
func (d *device) nearbySteps() string {
	var steps []string
	for _, e := range taken[client.NearbyAlertChanged](d) {
		step := string(e.State)
		if e.By != "" {
			step += " by " + strings.TrimSuffix(strings.TrimPrefix(e.By, "sip:"), "@example.org")
		}
		steps = append(steps, step)
	}
	return strings.Join(steps, ", ")
}

// serverSteps is the same for AlertChanged.
func (d *device) serverSteps() string {
	var steps []string
	for _, e := range taken[client.AlertChanged](d) {
		steps = append(steps, string(e.State))
	}
	return strings.Join(steps, ", ")
}

// loseFirst loses the first n messages of a type.
func (w *tunnel) loseFirst(n int, kind monp.Type) {
	var mu sync.Mutex
	w.net.SetFilter(func(d memnet.Datagram) bool {
		mu.Lock()
		defer mu.Unlock()
		if m, err := monp.Parse(d.Data); err != nil || m.Type != kind {
			return true
		}
		n--
		return n < 0
	})
}

func storedIn(dir string) setting {
	return func(cfg *client.Config, _ *offnetwork.Config) { cfg.StateDir = dir }
}

func unit7Cancels() client.AlertCancelled {
	return client.AlertCancelled{User: unit7, Group: fire, By: unit7, OffNetwork: true}
}

func unit7TimesOut() client.AlertCancelled {
	return client.AlertCancelled{User: unit7, Group: fire, OffNetwork: true, TimedOut: true}
}

func TestTS24281_11_3_3_AnAlertAndItsCancellationOnTheWire(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		var wire []string
		w.net.SetFilter(func(d memnet.Datagram) bool {
			wire = append(wire, d.To.String()+" "+hex.EncodeToString(d.Data))
			return true
		})
		sender := w.device(unit7, func(_ *client.Config, nearby *offnetwork.Config) { nearby.Organization = "FB" })
		w.device(unit8)
		check(t, sender.SetLocation(client.Location{Latitude: 1.5, Longitude: -2, Accuracy: 9}))
		check(t, sender.RaiseAlert(w.Context(), ""))
		check(t, sender.CancelAlert(w.Context(), ""))
		settle(0)

		text := func(s string) string { return hex.EncodeToString([]byte(s)) }
		to, ids := "239.255.0.1:8809 16", "0014"+text(fire)+"0015"+text(unit7)
		location := "<LocationInfo><latitude>1.5</latitude><longitude>-2</longitude><accuracy>9</accuracy>" +
			"<timestamp>2000-01-01T00:00:00Z</timestamp></LocationInfo>"
		w.same(wire, []string{
			to + "8f" + ids + "0002" + text("FB") + fmt.Sprintf("78%04x", len(location)) + text(location),
			to + "90" + ids + "0015" + text(unit8),
			to + "91" + ids + "0015" + text(unit7),
			to + "92" + ids + "0015" + text(unit8),
		})
	})
}

func TestWithoutAServerAnAlertIsAcknowledgedFollowedAndStoodDown(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		check(t, sender.RaiseAlert(w.within(time.Second), fire))
		w.same(only[client.AlertRaised](hearer), client.AlertRaised{User: unit7, Group: fire, OffNetwork: true})
		w.same(hearer.State().Alerts, []client.Alert{{User: unit7, Group: fire, OffNetwork: true}})
		w.same(sender.State().Alerts, []client.Alert{{User: unit7, Group: fire, Own: true, Pending: true, OffNetwork: true}})

		moved := client.Location{Latitude: 1, Longitude: 2, Time: time.Now().UTC().Truncate(time.Second)}
		check(t, sender.SetLocation(moved))
		settle(5 * time.Minute)
		w.same(only[client.AlertRaised](hearer).Location, &moved)
		w.same(sender.nearbySteps(), "pending, confirmed by unit8")
		w.same(sender.serverSteps(), "pending")

		check(t, sender.RaiseAlert(w.within(time.Second), fire))
		w.same(sender.nearbySteps(), "pending, confirmed by unit8")

		check(t, sender.StandDown(w.within(time.Second)))
		w.same(sender.nearbySteps(), "cancelling, cancelled by unit8")
		w.same(sender.serverSteps(), "pending, cancelling, cancelled")
		settle(time.Minute)
		w.same(only[client.AlertCancelled](hearer), unit7Cancels())
		w.same(sender.State().Emergency, false)
		w.same(len(sender.State().Alerts)+len(hearer.State().Alerts)+len(taken[client.Problem](sender)), 0)
	})
}

func TestTS24281_11_3_3_1_TheProfileMustAllowAnAlertAndItsCancellation(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		allowing := func(actions string) setting {
			return func(cfg *client.Config, _ *offnetwork.Config) { cfg.Documents.Profile = profileWith(actions) }
		}
		hearer := w.device(unit8)
		forbidden := func(err error, element string) {
			t.Helper()
			if refusal, ok := errors.AsType[*client.PermissionError](err); !ok || refusal.Permission != element {
				t.Errorf("got %v", err)
			}
		}
		forbidden(w.device(unit9, allowing("")).RaiseAlert(w.Context(), fire), "allow-activate-emergency-alert")
		sender := w.device(unit7, allowing("<allow-activate-emergency-alert>true</allow-activate-emergency-alert>"))
		check(t, sender.RaiseAlert(w.Context(), fire))
		forbidden(sender.CancelAlert(w.Context(), fire), "allow-cancel-emergency-alert")
		forbidden(sender.StandDown(w.Context()), "allow-cancel-emergency-alert")
		settle(time.Minute)
		w.same(hearer.State().Alerts, []client.Alert{{User: unit7, Group: fire, OffNetwork: true}})
	})
}

func TestAnAlertWithNoWayToGoIsRefused(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		err := w.device(unit7).RaiseAlert(w.Context(), "sip:police@example.org")
		if err == nil || !strings.Contains(err.Error(), "not an off-network group") {
			t.Errorf("got %v", err)
		}
	})
}

func TestALoneDevicesAlertWaitsForCompanyAndItsStandDownDoesNot(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender := w.device(unit7)
		w.raisesInVain(sender)
		settle(time.Hour)
		hearer := w.device(unit8)
		settle(5 * time.Second)
		w.same(sender.nearbySteps(), "pending, confirmed by unit8")
		hearer.Close()
		settle(30 * time.Second)
		w.same(sender.nearbySteps(), "pending")
		w.same(sender.State().Alerts[0].OffNetwork, false)
		check(t, sender.StandDown(w.within(2*time.Second)))
		w.same(sender.nearbySteps(), "cancelling, cancelled")
	})
}

func TestLostAcknowledgementsAndCancellationsAreMadeUpFor(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		w.loseFirst(2, monp.GroupEmergencyAlertAck)
		check(t, sender.RaiseAlert(w.within(11*time.Second), fire))
		w.loseFirst(6, monp.GroupEmergencyAlertCancel)
		check(t, sender.CancelAlert(w.within(2*time.Second), fire))
		settle(time.Minute)
		w.same(only[client.AlertCancelled](hearer), unit7Cancels())
	})
}

func TestADismissedAlertIsNoLongerHeardAndNotCancelled(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		check(t, sender.RaiseAlert(w.Context(), fire))
		check(t, sender.DismissAlert(""))
		w.same(sender.nearbySteps(), "pending, confirmed by unit8, cancelled")
		settle(31 * time.Second)
		w.same(only[client.AlertCancelled](hearer), unit7TimesOut())
		w.same(len(hearer.State().Alerts), 0)
	})
}

func TestAnAlertGoesOutAsTheInterfaceComesUp(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		late := new(lateSockets)
		sender := w.device(unit7, func(_ *client.Config, nearby *offnetwork.Config) {
			late.Sockets = nearby.Sockets
			nearby.Sockets = late
		})
		w.device(unit8)
		w.raisesInVain(sender)
		late.up.Store(true)
		settle(1100 * time.Millisecond)
		w.same(sender.nearbySteps(), "pending, confirmed by unit8")
	})
}

func TestAStoredAlertAndAStoredCancellationGoOnAfterARestart(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		stored := storedIn(t.TempDir())
		first := w.device(unit7, stored)
		check(t, first.SetLocation(client.Location{Latitude: 1, Longitude: 2}))
		w.raisesInVain(first)
		began := time.Now()
		first.Close()
		w.same(time.Since(began), time.Duration(0))
		w.same(first.serverSteps(), "pending")

		hearer, second := w.device(unit8), w.device(unit7, stored)
		settle(time.Second)
		w.same(second.nearbySteps(), "pending, confirmed by unit8")
		w.same(only[client.AlertRaised](hearer).Location.Latitude, 1.0)
		second.Close()

		third := w.unstarted(unit7, stored)
		w.same(third.StandDown(w.within(5*time.Second)), context.DeadlineExceeded)
		third.Close()

		fourth := w.device(unit7, stored)
		settle(time.Second)
		w.same(only[client.AlertCancelled](hearer), unit7Cancels())
		fourth.Close()

		fifth := w.device(unit7, stored)
		settle(time.Second)
		w.same(fifth.nearbySteps()+fifth.serverSteps(), "")
	})
}

func TestCloseTellsOfAnAlertThatNoStoreKeeps(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		check(t, sender.RaiseAlert(w.Context(), fire))
		sender.Close()
		w.same(sender.serverSteps(), "pending")
		if err := only[client.Problem](sender).Err; errors.Is(err, client.ErrClosed) || !strings.Contains(err.Error(), "no longer repeated") {
			t.Errorf("got %v", err)
		}
		settle(31 * time.Second)
		w.same(only[client.AlertCancelled](hearer), unit7TimesOut())

		hearer.Close()
		alone := w.device(unit7)
		w.raisesInVain(alone)
		alone.Close()
		w.same(alone.serverSteps(), "pending, failed")
		w.same(len(taken[client.Problem](alone)), 0)
	})
}

func TestCloseWaitsForACancellationToBeAcknowledged(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		check(t, sender.RaiseAlert(w.Context(), fire))
		w.loseFirst(2, monp.GroupEmergencyAlertCancel)
		w.same(sender.CancelAlert(w.within(time.Millisecond), fire), context.DeadlineExceeded)
		sender.Close()
		w.same(only[client.AlertCancelled](hearer), unit7Cancels())
		w.same(sender.serverSteps(), "pending, cancelling, cancelled")
	})
}

func TestForgedMessagesDoNotStopOurAlert(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		check(t, sender.RaiseAlert(w.Context(), fire))
		for _, kind := range []monp.Type{monp.GroupEmergencyAlertAck, monp.GroupEmergencyAlertCancel, monp.GroupEmergencyAlertCancelAck} {
			for _, by := range []string{unit7, unit9} {
				w.inject(fireAddr, monp.Message{Type: kind, Group: fire, Originator: unit7, Sender: by})
			}
		}
		settle(1100 * time.Millisecond)
		w.same(len(taken[client.AlertCancelled](hearer)), 1)
		w.same(len(hearer.State().Alerts), 1)
		settle(time.Minute)
		w.same(len(hearer.State().Alerts), 1)
		w.same(sender.nearbySteps(), "pending, confirmed by unit8")
		w.same(sender.State().Emergency, true)
	})
}

func TestAFloodOfInventedAlertsKeepsNoKnownUsersOut(t *testing.T) {
	member := `<group><list-service uri="` + fire + `"><list><entry uri="` + unit7 + `"/></list></list-service></group>`
	for name, acquaint := range map[string]func(*tunnel) *device{
		"a peer": func(w *tunnel) *device {
			d := w.device(unit8)
			check(w.T, d.link.SetPeer(unit7, netip.MustParseAddr("192.0.2.200")))
			return d
		},
		"a member": func(w *tunnel) *device {
			return w.device(unit8, func(cfg *client.Config, _ *offnetwork.Config) { cfg.Documents.Groups = [][]byte{[]byte(member)} })
		},
	} {
		t.Run(name, func(t *testing.T) {
			inTunnel(t, func(w *tunnel) {
				hearer, sender := acquaint(w), w.device(unit7)
				for host := range 20 {
					var flood []monp.Message
					for n := range 10 {
						flood = append(flood, monp.Message{Type: monp.GroupEmergencyAlert, Group: fire, Originator: fmt.Sprintf("sip:%d.%d@x", host, n)})
					}
					w.inject(fireAddr, flood...)
				}
				settle(100 * time.Millisecond)
				w.same(len(taken[client.AlertRaised](hearer)), 32)
				if problem := only[client.Problem](hearer); !strings.Contains(problem.Err.Error(), "passed over") {
					t.Errorf("got %v", problem.Err)
				}
				check(t, sender.RaiseAlert(w.within(100*time.Millisecond), fire))
				w.same(only[client.AlertRaised](hearer).User, unit7)
			})
		})
	}
}

func TestTheButtonHoldsTheEmergencyStateUntilItsCallIsStoodDownToo(t *testing.T) {
	inTunnel(t, func(w *tunnel) {
		sender, hearer := w.device(unit7), w.device(unit8)
		must(sender.Place(client.ChatCall, sender.AlertGroup(), client.CallOptions{Priority: client.Emergency, Alert: true}))(t)
		settle(5 * time.Second)
		w.same(only[client.AlertRaised](hearer).User, unit7)
		w.same(only[client.IncomingCall](hearer).Priority, client.Emergency)

		check(t, sender.CancelAlert(w.Context(), ""))
		w.same(sender.State().Emergency, true)
		if err := sender.SetEmergency(false); !errors.Is(err, client.ErrEmergencyState) {
			t.Errorf("got %v", err)
		}

		check(t, sender.RaiseAlert(w.Context(), ""))
		taken[client.PriorityChanged](hearer)
		check(t, sender.StandDown(w.within(time.Second)))
		settle(time.Second)
		w.same(sender.State().Emergency, false)
		w.same(only[client.PriorityChanged](hearer).Priority, client.Normal)
		w.same(len(hearer.State().Alerts), 0)
	})
}

package mobile

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"
)

// nearbyConfig puts a numbered device on loopback. Tests draw the subnet by chance, so that no other run is heard.
func nearbyConfig(t *testing.T, user string, subnet, device int) *Config {
	config := &Config{User: user, OffNetworkInterface: fmt.Sprintf("127.0.%d.%d", subnet, device)}
	check(t, config.AddOffNetworkGroup(&OffNetworkGroup{ID: fire, Address: fmt.Sprintf("239.253.%d.1", subnet)}))
	return config
}

func TestTwoAppsWithNoServerAlertAndCallOnSocketsThatTheyHaveBound(t *testing.T) {
	subnet, wifi := 1+rand.IntN(254), &bearer{}
	config := nearbyConfig(t, unit7, subnet, 7)
	config.OffNetworkSockets = wifi
	unit, desk := launch(t, config), launch(t, nearbyConfig(t, dispatch, subnet, 8))

	check(t, unit.SetPeer(dispatch, fmt.Sprintf("127.0.%d.8", subnet)))
	call := must(unit.Place(CallPrivate, dispatch, &CallOptions{OffNetwork: true}))
	same(t, unit.await(EventEstablished, "").OffNetwork, true)
	same(t, call.OffNetwork(), true)
	same(t, FailureOf(desk.RequestPush(unit7, dispatch, NoTimeout)).Kind, ErrRefused)
	same(t, FailureOf(desk.RequestGroupPush(unit7, fire, NoTimeout)).Kind, ErrRefused)

	check(t, unit.RaiseAlert(""))
	same(t, desk.await(EventAlertRaised, "").OffNetwork, true)
	same(t, desk.State().AlertAt(0).OffNetwork, true)
	same(t, unit.await(EventNearbyAlert, StateConfirmed).By, dispatch)
	if local, _ := wifi.ports(); !local[8809] || len(local) < 2 {
		t.Errorf("the app has been given sockets at the ports %v", local)
	}
}

type noWiFi struct{}

func (noWiFi) Bind(int) error { return errors.New("the Wi-Fi is away") }

func TestAnOffNetworkSocketThatTheAppRefusesIsNotUsed(t *testing.T) {
	config := nearbyConfig(t, unit7, 1+rand.IntN(254), 9)
	config.OffNetworkSockets = noWiFi{}
	if problem := launch(t, config).await(EventProblem, ""); !strings.Contains(problem.Error, "the Wi-Fi is away") {
		t.Errorf("got %q", problem.Error)
	}
}

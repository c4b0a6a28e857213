package console

import (
	"fmt"
	"net/netip"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
	"github.com/mcvideo/mcvideo/client/offnetwork"
	"github.com/mcvideo/mcvideo/internal/test/memnet"
)

// nearby is --off-network for the fire group.
func (b *bench) nearby(o *Options) {
	host := o.Client.Network.(*memnet.Host)
	link, err := offnetwork.New(offnetwork.Config{
		Interface: host.Addr().String(), Sockets: host, Groups: []offnetwork.Group{{ID: fire, Address: netip.MustParseAddr("239.255.0.1")}},
		AskConsent: true,
	})
	if err != nil {
		b.Fatal(err)
	}
	o.Client.OffNetwork = link
}

func noServer(o *Options) { o.Client = client.Config{User: o.Client.User, Network: o.Client.Network} }

func (term *terminal) neverSays(text string) {
	term.Helper()
	if strings.Contains(term.output(), text) {
		term.Errorf("%q is in\n%s", text, term.output())
	}
}

func TestWithNoServerAnAlertWaitsForADeviceAndNothingForAServer(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit := b.console(unit7, noServer, b.nearby)
		unit.send("groups ; alert raise ; wait nearby-alert confirmed ; state")
		b.pass(time.Second)
		unit.expect("ready listen= off_network=true", "groups groups~FIRE alert_group=FIRE", "nearby-alert state=pending group=FIRE",
			"unanswered request=nearby-alert message~NO_device_nearby")

		desk := b.console(dispatch, noServer, b.nearby)
		b.pass(10 * time.Second)
		desk.expect("alert state=raised user=UNIT7 off_network=true")
		unit.expect("nearby-alert state=confirmed by=DISPATCH", "state words~a_device_nearby_acknowledges_your_alert")

		unit.send("call group fire ; wait established ; transmit ; wait transmission granted ; state")
		b.pass(5 * time.Second)
		unit.expect("outgoing off_network=true", "established off_network=true", "transmission state=granted", "state calls~network:true")
		desk.expect("incoming off_network=true group=FIRE")
		unit.send("stand-down")
		desk.expect("alert state=cancelled user=UNIT7 off_network=true")
		unit.expect("nearby-alert state=cancelled")
		unit.neverSays("the server")
		unit.neverSays("waiting for")
		unit.neverSays("no answer from")
	})
}

func TestWithNoServerAnAlertIsLostAtTheExitUnlessADeviceHasIt(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		alone := b.console(unit7, noServer, b.nearby)
		alone.send("alert raise ; wait alert confirmed ; state")
		alone.expect("error command=wait message~nearby-alert_confirmed", "state words~NO_device_nearby")
		if err := alone.finish(); !strings.Contains(fmt.Sprint(err), "no longer sent to the devices nearby, and is lost") {
			t.Errorf("got %v", err)
		}
		b.console(dispatch, noServer, b.nearby)
		heard := b.console(unit7, noServer, b.nearby)
		heard.send("alert raise ; wait nearby-alert confirmed")
		if err := heard.finish(); err != nil {
			t.Error(err)
		}
		heard.expect("problem message~no_longer_repeated")
		heard.neverSays("failed")
	})
}

func TestTheStateOwnsUpToAnAlertThatOnlyTheDevicesNearbyAreSent(t *testing.T) {
	onBench(t, clienttest.Options{Users: []clienttest.User{{ID: unit7, Deny: clienttest.Denials{Alert: true}}}}, func(b *bench) {
		unit := b.console(unit7, b.nearby)
		unit.send("alert raise fire ; wait nearby-alert pending ; state")
		unit.expect("state words~your_alert_REFUSED_by_the_server")
		unit.neverSays("no alert of yours")
		unit.send("stand-down ; wait stand-down confirmed ; state")
		b.pass(2 * time.Second)
		unit.expect("state words~no_alert_of_yours")
	})
}

func TestAnAlertThatIsNoLongerHeardIsNotToldAsCancelled(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7, noServer, b.nearby), b.console(dispatch, noServer, b.nearby)
		unit.send("alert raise fire")
		desk.send("state ; wait alert unheard ; state")
		b.net.SetFaults(memnet.Faults{Loss: 1})
		b.pass(time.Minute)
		desk.expect("state words~heard_only_from_a_device_nearby", "alert state=unheard user=UNIT7", "state alerts=[]")
		desk.neverSays("cancelled")
		b.net.SetFaults(memnet.Faults{})
		unit.send("stand-down")
	})
}

func TestWithAServerAWordAsksForAnOffNetworkCall(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		unit, desk := b.console(unit7, b.nearby), b.console(dispatch, b.nearby)
		deskAddress := b.host
		unit.send("call private DISPATCH ; wait established ; hangup")
		unit.expect("established off_network=<nil>")

		b.server.Silence()
		unit.send("call private DISPATCH off-network")
		unit.expect("error command=call message~address")
		unit.send(fmt.Sprint("peer DISPATCH ", deskAddress, " ; call private DISPATCH off-network ; call group fire off-network ; upgrade peril"))
		b.pass(2 * time.Second)
		unit.expect("established kind=private off_network=true", "established kind=group off_network=true")
		desk.expect("incoming kind=private off_network=true")
		unit.neverSays("unanswered")
	})
}

func TestOffNetworkCommandsNameWhatIsWrong(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		plain := b.console(dispatch)
		plain.send("peer UNIT7 192.0.2.7 ; call group FIRE off-network ; remote push UNIT7 DISPATCH")
		plain.expect("error message~--off-network", "error message~--off-network", "error message~--off-network")
		unit := b.console(unit7, noServer, b.nearby)
		unit.send("peer DISPATCH 192.0.2.7:8809 ; peer DISPATCH 239.255.0.1 ; peer DISPATCH none ; affiliate FIRE")
		unit.expect("error message~without_a_port", "error message~a_device's_address", "error command=affiliate message~has_none")
	})
}

func TestARemotePushEndsInOneEvent(t *testing.T) {
	onBench(t, clienttest.Options{}, func(b *bench) {
		desk := b.console(dispatch, noServer, b.nearby)
		deskAddress := b.host
		eight := b.console("sip:unit8@example.org", noServer, b.nearby, allowing("pull"))
		desk.send(fmt.Sprint("peer sip:unit8@example.org ", b.host, " ; remote push sip:unit8@example.org DISPATCH"))
		desk.expect("remote request=push user=sip:unit8@example.org recipient=DISPATCH state=rejected")
		desk.send("call pull sip:unit8@example.org")
		eight.expect("asked kind=off-network-push recipient=DISPATCH state=refused", "asked kind=off-network-pull state=refused")

		unit := b.console(unit7, noServer, b.nearby, allowing("off-network-push"), b.camera)
		unit.send(fmt.Sprint("peer DISPATCH ", deskAddress))
		desk.send(fmt.Sprint("peer UNIT7 ", b.host, " ; remote push-group UNIT7 fire"))
		b.pass(2 * time.Second)
		desk.expect("remote request=push user=UNIT7 group=FIRE state=accepted")
		unit.expect("asked kind=off-network-push group=FIRE state=allowed", "transmission state=granted remote=true")
	})
}

package offnetwork_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

func TestAPeerThatSendsAnythingInAnyOrderLeavesNothingBehind(t *testing.T) {
	for seed := range *privateWalks {
		inTunnel(t, func(w *tunnel) { babble(w, rand.New(rand.NewPCG(seed, 1))) })
	}
}

// babble has a host in the name of unit 7 send unit 8 the messages of private calls and pushes at random, some of them
// with the identifiers of unit 8's own.
func babble(w *tunnel, random *rand.Rand) {
	consents := random.IntN(2) == 0
	eight := w.device(unit8, deciding(func(client.RemoteRequest) bool { return consents }))
	tap, peer := w.wiretap(), w.newHost()
	conn := must(peer.ListenPacket(w.Context(), "udp", ":8809"))(w.T)
	defer conn.Close()
	kinds := []monp.Type{
		monp.PrivateCallSetupRequest, monp.PrivateCallRinging, monp.PrivateCallAccept, monp.PrivateCallReject,
		monp.PrivateCallRelease, monp.PrivateCallReleaseAck, monp.PrivateCallAcceptAck, monp.PrivateRemoteVideoPushRequest,
		monp.VideoPushTryingResponse, monp.NotifyVideoPush,
	}
	attributes := []string{"", "a=recvonly\r\n", "a=sendonly\r\n", "a=inactive\r\n", "a=key-mgmt:mikey AA==\r\n", "m=\r\n"}
	for range 200 {
		m := strangersCall(uint16(random.IntN(3)), unit7, peer.Addr(), anyOf(random, attributes...))
		if requests := tap.all(monp.PrivateCallSetupRequest); len(requests) > 0 && random.IntN(3) > 0 {
			last := requests[len(requests)-1]
			m.CallID, m.Caller, m.Callee = last.CallID, last.Caller, last.Callee
		}
		m.Type = anyOf(random, kinds...)
		m.Manual = random.IntN(3) == 0
		m.CallType = anyOf(random, monp.PrivateCall, monp.PrivateVideoPushCall, monp.EmergencyGroupCall)
		m.Requester, m.Originator, m.Sender = unit7, unit8, unit7
		m.Recipient = anyOf(random, unit7, unit8, fire, "?")
		must(conn.WriteTo(must(m.Marshal())(w.T), udpAddr(eight.host.Addr())))(w.T)
		if random.IntN(10) == 0 {
			_, _ = eight.Place(anyOf(random, client.PrivateCall, client.PullCall), unit7, client.CallOptions{}) // it may have a call
		}
		settle(anyOf(random, 0, 20*time.Millisecond, 200*time.Millisecond))
	}
	settle(time.Minute)
	begun := len(taken[client.IncomingCall](eight)) + len(taken[client.OutgoingCall](eight))
	ended, cameras := len(taken[client.CallEnded](eight)), len(taken[client.RemoteStart](eight))
	if begun == 0 || ended != begun || eight.host.OpenSockets() != 2 || (cameras > 0 && !consents) {
		w.Errorf("%d calls began and %d ended, with %d cameras and %d sockets left", begun, ended, cameras, eight.host.OpenSockets())
	}
}

func anyOf[T any](random *rand.Rand, values ...T) T { return values[random.IntN(len(values))] }

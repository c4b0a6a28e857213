package trace

import (
	"bytes"
	"net/netip"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/offnetwork/monp"
)

// tunnel is a short call between devices, a packet every 10 ms.
func tunnel() (packets []Packet) {
	add := func(protocol client.Protocol, from, to string, data []byte) {
		packets = append(packets, Packet{
			Time: time.UnixMilli(1e12 + 10*int64(len(packets))).UTC(), Protocol: protocol, Data: data,
			From: netip.MustParseAddrPort(from), To: netip.MustParseAddrPort(to),
		})
	}
	add(client.ProtocolMONP, "192.0.2.7:8809", "239.255.0.1:8809", must(monp.Message{
		Type: monp.GroupCallBroadcast, CallType: monp.BroadcastGroupCall, Originator: "sip:a@b", Group: "sip:g@b",
		SDP: sdpPart(netip.MustParseAddr("239.255.0.1"), 30000).Data,
	}.Marshal()))
	add(client.ProtocolRTP, "192.0.2.7:50000", "239.255.0.1:30000", []byte{0x80, 96, 0, 1, 0, 0, 0, 0, 0, 0, 0, 7, 1})
	add(client.ProtocolMONP, "192.0.2.8:8809", "239.255.0.1:8809", must(monp.Message{
		Type: monp.GroupEmergencyAlert, Originator: "sip:c@b", Group: "sip:g@b", Organization: "Fire\x1b[2J",
	}.Marshal()))
	add(client.ProtocolMONP, "192.0.2.8:8809", "192.0.2.7:8809", []byte{0x16, byte(monp.PrivateCallRelease), 0})
	return packets
}

func TestLadderHasAColumnForEachDeviceAndGroup(t *testing.T) {
	const want = ` seconds  192.0.2.7:8809    239.255.0.1:8809  192.0.2.8:8809
   0.000  |---------------->|                 |  GROUP CALL BROADCAST (broadcast)
          |                 |                 |      Call ID: 0
          |                 |                 |      Group: sip:g@b
          |                 |                 |      Originator: sip:a@b
   0.010  |---------------->|                 |  RTP (type 96, SSRC 0x00000007)
   0.020  |                 |<----------------|  GROUP EMERGENCY ALERT
          |                 |                 |      Group: sip:g@b
          |                 |                 |      Originator: sip:c@b
          |                 |                 |      Organization: Fire\x1b[2J
   0.030  |<----------------------------------|  malformed MONP
          |                 |                 |      Error: PRIVATE CALL RELEASE: it is cut short
`
	var ladder Ladder
	for _, p := range tunnel() {
		ladder.Add(p)
	}
	var got, full strings.Builder
	if err := ladder.Print(&got, ControlFields); err != nil || got.String() != want {
		t.Errorf("got %v and\n%swant\n%s", err, &got, want)
	}
	if err := ladder.Print(&full, Everything); err != nil || !strings.Contains(full.String(), "m=video 30000") {
		t.Errorf("got %v and no SDP in\n%s", err, &full)
	}
}

func TestReadFindsMONPAndItsMediaAndPassesOverOtherServices(t *testing.T) {
	want := tunnel()
	mcptt := want[0]
	mcptt.Data = []byte{0x01, 0, 1, 'g'}
	var got []Packet
	var passedOver Tally
	must(0, Read(bytes.NewReader(capture(t, append(tunnel(), mcptt))), func(p Packet) { got = append(got, p) }, &passedOver))
	if !reflect.DeepEqual(got, want) || passedOver.String() != "other UDP: 1" {
		t.Errorf("passed over %q, and read\n%v\nwant\n%v", &passedOver, got, want)
	}
}

package monp

import (
	"bytes"
	"encoding/hex"
	"errors"
	"reflect"
	"strings"
	"testing"
	"time"
)

const a, b, c, g = "sip:a@x", "sip:b@x", "sip:c@x", "sip:g@x"

var sdp = []byte("v=0")

func at(seconds int64) time.Time { return time.Unix(seconds, 0).UTC() }

// wire reads hexadecimal, in which A, B, C and G stand for those IDs with their two octets of length.
func wire(text string) []byte {
	ids := strings.NewReplacer(
		"A", "0007 7369703a614078", "B", "0007 7369703a624078", "C", "0007 7369703a634078", "G", "0007 7369703a674078",
	)
	data, err := hex.DecodeString(strings.ReplaceAll(ids.Replace(text), " ", ""))
	if err != nil {
		panic(err)
	}
	return data
}

// isCoded checks a message both ways against bytes that are worked out from its table.
func isCoded(t *testing.T, text string, m Message) {
	t.Helper()
	if got, err := m.Marshal(); err != nil || !bytes.Equal(got, wire(text)) {
		t.Errorf("wrote %x, %v; want %x", got, err, wire(text))
	}
	isRead(t, text, m)
}

func isRead(t *testing.T, text string, m Message) {
	t.Helper()
	if got, err := Parse(wire(text)); err != nil || !reflect.DeepEqual(got, m) {
		t.Errorf("read %+v, %v; want %+v", got, err, m)
	}
}

func TestTS24281_17_1_2_GroupCallProbe(t *testing.T) {
	isCoded(t, "16 81 G", Message{Type: GroupCallProbe, Group: g})
}

func TestTS24281_17_1_3_GroupCallAnnouncement(t *testing.T) {
	isCoded(t, "16 82 1234 03 2710 0065000000 0100000001 G 0003 763d30 A B 80 81", Message{
		Type: GroupCallAnnouncement, CallID: 0x1234, CallType: EmergencyGroupCall, RefreshInterval: 10 * time.Second,
		StartTime: at(0x65000000), ChangeTime: at(0x100000001), Group: g, SDP: sdp, Originator: a, ChangedBy: b,
		ConfirmMode: true, ProbeResponse: true,
	})
}

func TestTS24281_17_1_4_GroupCallAccept(t *testing.T) {
	isCoded(t, "16 83 1234 01 G B", Message{
		Type: GroupCallAccept, CallID: 0x1234, CallType: BasicGroupCall, Group: g, Sender: b,
	})
}

func TestTS24281_17_1_5_PrivateCallSetupRequest(t *testing.T) {
	isCoded(t, "16 88 1234 01 05 A B 0003 763d30 78 0002 0102", Message{
		Type: PrivateCallSetupRequest, CallID: 0x1234, Manual: true, CallType: PrivateCall, Caller: a, Callee: b, SDP: sdp, Location: []byte{1, 2},
	})
}

func TestTS24281_17_1_6_PrivateCallRinging(t *testing.T) {
	isCoded(t, "16 89 1234 A B", Message{Type: PrivateCallRinging, CallID: 0x1234, Caller: a, Callee: b})
}

func TestTS24281_17_1_7_PrivateCallAccept(t *testing.T) {
	isCoded(t, "16 8a 1234 A B 0003 763d30", Message{Type: PrivateCallAccept, CallID: 0x1234, Caller: a, Callee: b, SDP: sdp})
}

func TestTS24281_17_1_8_PrivateCallReject(t *testing.T) {
	isCoded(t, "16 8b 1234 03 A B", Message{
		Type: PrivateCallReject, CallID: 0x1234, Reason: SecurityFailure, Caller: a, Callee: b,
	})
}

func TestTS24281_17_1_9_PrivateCallRelease(t *testing.T) {
	isCoded(t, "16 8c 1234 A B", Message{Type: PrivateCallRelease, CallID: 0x1234, Caller: a, Callee: b})
}

func TestTS24281_17_1_10_PrivateCallReleaseAck(t *testing.T) {
	isCoded(t, "16 8d 1234 A B", Message{Type: PrivateCallReleaseAck, CallID: 0x1234, Caller: a, Callee: b})
}

func TestTS24281_17_1_11_PrivateCallAcceptAck(t *testing.T) {
	isCoded(t, "16 8e 1234 A B", Message{Type: PrivateCallAcceptAck, CallID: 0x1234, Caller: a, Callee: b})
}

func TestTS24281_17_1_12_GroupCallImminentPerilEnd(t *testing.T) {
	isCoded(t, "16 85 1234 0065000000 B G A", Message{
		Type: GroupCallImminentPerilEnd, CallID: 0x1234, ChangeTime: at(0x65000000), ChangedBy: b, Group: g, Originator: a,
	})
}

func TestTS24281_17_1_13_GroupCallEmergencyEnd(t *testing.T) {
	isCoded(t, "16 84 1234 0065000000 B G A", Message{
		Type: GroupCallEmergencyEnd, CallID: 0x1234, ChangeTime: at(0x65000000), ChangedBy: b, Group: g, Originator: a,
	})
}

func TestTS24281_17_1_14_GroupEmergencyAlert(t *testing.T) {
	isCoded(t, "16 8f G A 0004 46697265 78 0002 0102", Message{
		Type: GroupEmergencyAlert, Group: g, Originator: a, Organization: "Fire", Location: []byte{1, 2},
	})
}

func TestTS24281_17_1_15_GroupEmergencyAlertAck(t *testing.T) {
	isCoded(t, "16 90 G A B", Message{Type: GroupEmergencyAlertAck, Group: g, Originator: a, Sender: b})
}

func TestTS24281_17_1_16_GroupEmergencyAlertCancel(t *testing.T) {
	isCoded(t, "16 91 G A B", Message{Type: GroupEmergencyAlertCancel, Group: g, Originator: a, Sender: b})
}

func TestTS24281_17_1_17_GroupEmergencyAlertCancelAck(t *testing.T) {
	isCoded(t, "16 92 G A B", Message{Type: GroupEmergencyAlertCancelAck, Group: g, Originator: a, Sender: b})
}

func TestTS24281_17_1_18_GroupCallBroadcast(t *testing.T) {
	isCoded(t, "16 86 1234 02 A G 0003 763d30", Message{
		Type: GroupCallBroadcast, CallID: 0x1234, CallType: BroadcastGroupCall, Originator: a, Group: g, SDP: sdp,
	})
}

func TestTS24281_17_1_19_GroupCallBroadcastEnd(t *testing.T) {
	isCoded(t, "16 87 1234 G A", Message{Type: GroupCallBroadcastEnd, CallID: 0x1234, Group: g, Originator: a})
}

func TestTS24281_17_1_20_PrivateRemoteVideoPushRequest(t *testing.T) {
	isCoded(t, "16 93 1234 A B C 79 000a 01 G", Message{
		Type: PrivateRemoteVideoPushRequest, CallID: 0x1234, Requester: a, Originator: b, Recipient: c, Source: g, SourceIsGroup: true,
	})
}

func TestTS24281_17_1_21_GroupRemoteVideoPushRequest(t *testing.T) {
	isCoded(t, "16 94 1234 A B G 79 000a 00 C", Message{
		Type: GroupRemoteVideoPushRequest, CallID: 0x1234, Requester: a, Originator: b, Group: g, Source: c,
	})
}

func TestTS24281_17_1_22_VideoPushTryingResponse(t *testing.T) {
	isCoded(t, "16 95 1234", Message{Type: VideoPushTryingResponse, CallID: 0x1234})
}

func TestTS24281_17_1_23_NotifyVideoPush(t *testing.T) {
	isCoded(t, "16 96 1234 01 B A 7a C 7b G 20 02", Message{
		Type: NotifyVideoPush, CallID: 0x1234, Failed: true, Sender: b, Requester: a, Recipient: c, Group: g, Reason: Busy, HasReason: true,
	})
}

func TestTS24281_17_2_1_AReservedValueOrABadIDDiscardsTheMessage(t *testing.T) {
	for text, cause := range map[string]string{
		"16 80 G":                                "type 0x80 is reserved",
		"16 97 G":                                "type 0x97 is reserved",
		"16 83 1234 00 G B":                      "call type 0 is reserved",
		"16 83 1234 07 G B":                      "call type 7 is reserved",
		"16 88 1234 02 05 A B 0001 00":           "commencement mode 2 is reserved",
		"16 8b 1234 05 A B":                      "reason 5 is reserved",
		"16 96 1234 02 B A":                      "result 2 is reserved",
		"16 96 1234 01 B A 20 05":                "reason 5 is reserved",
		"16 94 1234 A B G 79 000a 02 C":          "source ID type 2 is reserved",
		"16 94 1234 A B G 79 000a 00 00":         "cut short",
		"16 81 0008 7369703a674078":              "cut short",
		"16 81 0000":                             "empty",
		"16 81 0002 611b":                        "not a URI",
		"16 81 0002 61ff":                        "not a URI",
		"16 81 0100" + strings.Repeat("61", 256): "more than 255",
	} {
		if _, err := Parse(wire(text)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%.40s: got %v, want %q", text, err, cause)
		}
	}
}

func TestNoReservedValueIsWritten(t *testing.T) {
	for _, m := range []Message{
		{},
		{Type: GroupCallProbe},
		{Type: GroupCallAccept, Group: g, Sender: a},
		{Type: PrivateCallAccept, Caller: a, Callee: b, SDP: make([]byte, 1<<16)},
		{Type: GroupCallAnnouncement, CallType: BasicGroupCall, Group: g, Originator: a, ChangedBy: a, RefreshInterval: 66 * time.Second},
	} {
		if _, err := m.Marshal(); err == nil {
			t.Errorf("wrote %v", m.Type)
		}
	}
}

func TestTS24379_15_1_22_OnlyTheMCVideoCarrierIsRead(t *testing.T) {
	for _, text := range []string{"", "16", "01 G", "15 81 G"} {
		if _, err := Parse(wire(text)); !errors.Is(err, ErrOtherService) {
			t.Errorf("%q: got %v", text, err)
		}
	}
}

// TS 24.379 I.2.2.7 gives the length of an unknown element by its identifier.
func TestUnknownElementsAreSteppedOver(t *testing.T) {
	alert := Message{Type: GroupEmergencyAlert, Group: g, Originator: a, Location: []byte{9}}
	isRead(t, "16 8f G A 0000  a5  21 01 78  7f 0001 78  78 0001 09", alert)
}

func TestAnAlertSurvivesItsLocationAndItsOrganization(t *testing.T) {
	isRead(t, "16 8f G A 0002 46ff 78 0009 01", Message{Type: GroupEmergencyAlert, Group: g, Originator: a, Organization: "F"})
	long := Message{Type: GroupEmergencyAlert, Group: g, Originator: a, Organization: strings.Repeat("é", 40_000)}
	data, _ := long.Marshal()
	if got, err := Parse(data); err != nil || got.Organization != strings.Repeat("é", 127) {
		t.Errorf("got %d octets, %v", len(got.Organization), err)
	}
}

func FuzzParse(f *testing.F) {
	f.Add(wire("16 82 1234 03 2710 0065000000 0100000001 G 0003 763d30 A B 80 81"))
	f.Add(wire("16 88 1234 01 05 A B 0003 763d30 78 0002 0102"))
	f.Add(wire("16 8f G A 0004 46697265 78 0002 0102"))
	f.Add(wire("16 93 1234 A B C 79 000a 01 G"))
	f.Add(wire("16 96 1234 01 B A 7a C 7b G 20 02"))
	f.Fuzz(func(t *testing.T, data []byte) {
		m, err := Parse(data)
		if err != nil {
			return
		}
		written, err := m.Marshal()
		if err != nil {
			t.Fatalf("cannot write %+v: %v", m, err)
		}
		if again, err := Parse(written); err != nil || !reflect.DeepEqual(again, m) {
			t.Fatalf("%+v came back as %+v, %v", m, again, err)
		}
	})
}

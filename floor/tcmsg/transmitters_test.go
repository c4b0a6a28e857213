package tcmsg

import (
	"bytes"
	"slices"
	"strings"
	"testing"
)

const (
	userC   = "06057369 703a6300"
	userD   = "06057369 703a6400"
	audioC1 = "0e06c1c2 c3c40000"
	videoD1 = "1706d1d2 d3d40000"
)

func listCD() TransmitterList {
	return TransmitterList{}.With(Transmitter{"sip:c", 0xc1c2c3c4, 0xd1d2d3d4}).With(Transmitter{User: "sip:d"})
}

// Departure: Clause 9 gives the Next Arbitrator no field and the list no layout. The first goes in field 4, which is
// the Granted Party's Identity of 9.2.9, and the list follows the message's own fields.
func TestTS24581_7_2_3_5_6_TheListFollowsTheMessagesOwnFields(t *testing.T) {
	for first, m := range map[string]Message{
		"83": {Type: TransmissionArbitrationRelease},
		"80": {Type: TransmissionGranted},
	} {
		m.TransmittingUser, m.User, m.AudioSSRC, m.VideoSSRC, m.Transmitters = "sip:a", "sip:bb", audio, video, listCD()
		want := packet(t, first, "MCV1", senderA, userB, audioA1, videoB1, userC, audioC1, videoD1, userD)
		reads(t, want, m)
		if got, err := m.Marshal(); err != nil || !bytes.Equal(got, want) {
			t.Errorf("%v is written as %x, %v\nwant %x", m, got, err, want)
		}
		if !strings.HasSuffix(m.String(), "; Transmitters: sip:c, sip:d") {
			t.Errorf("it is described as %v", m)
		}
	}
}

func TestOtherFieldsMayFollowTheList(t *testing.T) {
	reads(t, packet(t, "83", "MCV1", userB, userC, audioC1, videoD1, userD, emergency),
		Message{Type: TransmissionArbitrationRelease, User: "sip:bb", Indicator: Emergency, Transmitters: listCD()})
}

func TestAListThatCouldNotBeReadBackIsNotWritten(t *testing.T) {
	for _, m := range []Message{
		{Type: TransmissionGranted, Transmitters: listCD()},
		{Type: TransmissionRevoked, User: "sip:bb", Transmitters: listCD()},
	} {
		if got, err := m.Marshal(); err == nil {
			t.Errorf("%v is written as %x", m, got)
		}
	}
}

func TestTheListIsBounded(t *testing.T) {
	messages, err := Parse(packet(t, "83", "MCV1", slices.Repeat([]string{userC}, 100)...))
	if err != nil || len(messages[0].Transmitters.All()) != MaxTransmitters {
		t.Errorf("got %v, %v", messages, err)
	}
	for _, user := range []string{"", strings.Repeat("x", 256)} {
		if got := listCD().With(Transmitter{User: user}); got != listCD() {
			t.Errorf("an ID of %d bytes gives %v", len(user), got)
		}
	}
}

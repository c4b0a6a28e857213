package conform

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

// chatOriginated has no video: its 200s have no SDP, so there is nowhere to send any. own.chat-video has both.
func chatOriginated() Case {
	return Case{
		ID: "6.1.2.5", Title: "Chat group call, emergency then imminent peril, client originated",
		Purposes: []string{
			"An emergency chat call is set up with an implicit request, and follows transmission control",
			"The user leaves the emergency call with a BYE",
			"An imminent-peril chat call is set up with an implicit request, and follows transmission control",
			"The user leaves the imminent-peril call with a BYE",
		},
		table: table{
			{"1", 0, user(place(client.ChatCall, "emergency", "transmit")).leaves("MVES, MVEG 4, MVEGC 2")},
			{"2", 1, expect("INVITE", invitesGroup("chat"), asEmergency(), withoutAlert(), implicitRequest(true))},
			{"3", 0, send("100 INVITE")},
			{"4", 0, send("200 INVITE", noBody).leaves("MVES, MVEG 2, MVEGC 3")},
			{"5", 1, expect("ACK", inSession)},
			{"6", 1, sendControl(wantingAck(ours().message(tcmsg.TransmissionGranted, emergencyCall)))},
			{"7", 1, ack("6.2.4.3.3", "MCV1", 0)},
			{"9", 1, all(told("established", "kind=chat", "priority=emergency", "group="+fire), told("transmission granted"))},
			{"10", 0, user(stop())},
			{"11a", 1, expectControl(tcmsg.TransmissionEndRequest, about(ours()))},
			{"12", 0, sendControl(wantingAck(ours().message(tcmsg.TransmissionEndResponse, emergencyCall)))},
			{"13", 1, ack("6.2.4.6.4", "MCV2", 1)},
			{"13+", 1, told("transmission ended")},
			{"14", 0, user(hangUp())},
			{"15", 2, expect("BYE", leavesSession())},
			{"16", 0, send("200 BYE").leaves("MVES, MVEG 2")},
			{"16+", 2, all(told("ended", "reason=hangup"), silence(2*time.Second))},
			// With MVES still set, the next call would be an emergency call (TS 24.281 4.6.3).
			{"16++", 0, userUnseen(clearEmergency()).leaves("MVEG 2")},

			{"17", 3, all(
				user(place(client.ChatCall, "peril", "transmit")).leaves("MVEG 2, MVIG 4, MVIGC 2"),
				expect("INVITE", invitesGroup("chat"), asPeril(), implicitRequest(true)))},
			{"18", 0, send("100 INVITE")},
			{"19", 0, send("200 INVITE", noBody).leaves("MVIG 2, MVIGC 3")},
			{"20", 3, expect("ACK", inSession)},
			{"21", 0, sendControl(wantingAck(ours().message(tcmsg.TransmissionGranted, perilCall)))},
			{"22", 3, ack("6.2.4.3.3", "MCV1", 0)},
			{"23", 3, all(told("established", "kind=chat", "priority=peril", "group="+fire), told("transmission granted"))},
			{"24", 0, user(stop())},
			{"25", 3, expectControl(tcmsg.TransmissionEndRequest, about(ours()))},
			{"26", 0, sendControl(wantingAck(ours().message(tcmsg.TransmissionEndResponse, perilCall)))},
			{"27", 3, ack("6.2.4.6.4", "MCV2", 1)},
			{"27+", 3, told("transmission ended")},
			{"28", 0, user(hangUp())},
			{"29", 4, expect("BYE", leavesSession())},
			{"30", 0, send("200 BYE").leaves("MVIG 2")},
			{"30+", 4, all(told("ended", "reason=hangup"), silence(2*time.Second))},
		},
	}
}

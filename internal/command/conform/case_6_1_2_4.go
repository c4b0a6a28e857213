package conform

import (
	"time"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

func chatTerminated() Case {
	from := dispatchs()
	return Case{
		ID: "6.1.2.4", Title: "Chat group call, emergency then imminent peril, client terminated",
		Purposes: []string{
			"An emergency chat call is answered, and shown to the user",
			"An announced stream is shown, and requested once the user accepts it",
			"The user is told that the stream was granted",
			"The server's end of the reception is shown and answered",
			"The user leaves the emergency call with a BYE",
			"An imminent-peril chat call is answered, and shown to the user",
			"Its announced stream is shown, and requested once the user accepts it",
			"The user is told that this stream was granted",
			"The server's end of this reception is shown and answered",
			"The user leaves the imminent-peril call with a BYE",
		},
		table: table{
			{"1", 0, send("INVITE", call("chat"), emergency(true), priority(emergencyPriority), answerMode("Auto")).leaves("MVEG 2")},
			{"2a1", 0, optionalTrying()},
			{"3", 1, expect("200 INVITE", accepts("chat"), withControl())},
			{"4", 0, send("ACK")},
			{"5", 1, all(
				told("incoming", "kind=chat", "priority=emergency", "from="+dispatch, "group="+fire, "auto=true"),
				told("established", "priority=emergency", "group="+fire))},
			{"6A", 0, sendControl(from.message(tcmsg.MediaTransmissionNotification, emergencyCall))},
			{"6B", 2, told("stream available", "user="+dispatch)},
			{"6C", 0, all(silence(moment), user(receive(dispatch)))},
			{"6D", 2, asksFor(from, emergencyCall)},
			{"6E", 3, sendControl(from.message(tcmsg.ReceiveMediaResponse, emergencyCall))},
			{"6F", 3, told("reception granted", "user="+dispatch)},
			{"6F+", 3, videoFrom(from)},
			{"6G", 0, sendControl(from.message(tcmsg.MediaReceptionEndRequest, emergencyCall))},
			{"6H", 4, told("reception ended", "user="+dispatch)},
			{"6I", 4, expectControl(tcmsg.MediaReceptionEndResponse, per("TS 24.581 6.2.5.5.5", about(from)))},
			{"7", 0, user(hangUp())},
			{"8", 5, expect("BYE", leavesSession())},
			{"9", 0, send("200 BYE")},
			{"9+", 5, all(told("ended", "reason=hangup"), silence(2*time.Second))},

			{"10", 0, send("INVITE", call("chat"), peril(true), priority(perilPriority), answerMode("Auto")).leaves("MVIG 2")},
			{"11a1", 0, optionalTrying()},
			{"12", 6, expect("200 INVITE", accepts("chat"), withControl())},
			{"13", 0, send("ACK")},
			{"14", 6, all(
				told("incoming", "kind=chat", "priority=peril", "from="+dispatch, "group="+fire, "auto=true"),
				told("established", "priority=peril", "group="+fire))},
			{"14A", 0, sendControl(from.message(tcmsg.MediaTransmissionNotification, perilCall))},
			{"14B", 7, told("stream available", "user="+dispatch)},
			{"14C", 0, all(silence(moment), user(receive(dispatch)))},
			{"14D", 7, asksFor(from, perilCall)},
			{"14E", 0, sendControl(from.message(tcmsg.ReceiveMediaResponse, perilCall))},
			{"14F", 8, told("reception granted", "user="+dispatch)},
			{"14F+", 8, all(sendVideo(from, 1), shown(from, 1))},
			{"14G", 0, sendControl(from.message(tcmsg.MediaReceptionEndRequest, perilCall))},
			{"14H", 9, told("reception ended", "user="+dispatch)},
			{"14I", 9, expectControl(tcmsg.MediaReceptionEndResponse, per("TS 24.581 6.2.5.5.5", about(from)))},
			{"16", 0, user(hangUp())},
			{"17", 10, expect("BYE", leavesSession())},
			{"18", 0, send("200 BYE")},
			{"18+", 10, all(told("ended", "reason=hangup"), silence(2*time.Second))},
		},
	}
}

package conform

import "github.com/mcvideo/mcvideo/floor/tcmsg"

func prearrangedManual() Case {
	from := dispatchs()
	preview := func(s steps) steps { return s.orAfter("10") }
	return Case{
		ID: "6.1.1.4", Title: "Prearranged group call, manual answer, client terminated",
		Purposes: []string{
			"The call rings until the user answers, and is then shown as established",
			"The client follows reception control",
			"The user leaves with a BYE",
		},
		configure: manualAnswer,
		table: table{
			{"1", 1, send("INVITE", call("prearranged"), answerMode("Manual"))},
			{"2a1", 1, mayOmit("183 INVITE", progresses())},
			{"3a1", 0, ifReliable(send("PRACK"))},
			{"3a2", 0, ifReliable(expect("200 PRACK"))},
			{"4a1", 1, mayOmit("180 INVITE", featureTags())},
			{"4Aa1", 0, ifReliable(send("PRACK"))},
			{"4Aa2", 0, ifReliable(expect("200 PRACK"))},
			{"4+", 1, told("incoming", "kind=group", "from="+dispatch, "group="+fire, "auto=false")},
			{"5", 2, preview(sendControl(from.message(tcmsg.MediaReceptionNotification, normalCall)))},
			{"5+", 2, preview(all(told("stream available", "user="+dispatch), user(receive(dispatch))))},
			{"6", 2, preview(asksFor(from, normalCall))},
			{"7", 2, preview(sendControl(from.message(tcmsg.ReceiveMediaResponse, normalCall)))},
			{"7+", 2, preview(all(told("reception granted", "user="+dispatch), videoFrom(from)))},
			{"8", 0, all(silence(moment), user(answer()))},
			{"9", 1, expect("200 INVITE", accepts("prearranged"), withControl())},
			{"9+", 0, send("ACK")},
			{"10", 1, told("established", "kind=group", "priority=normal", "group="+fire)},
			{"11", 2, all(user(drop(dispatch)), expectControl(tcmsg.MediaReceptionEndRequest, per("TS 24.581 6.2.5.5.3", about(from))))},
			{"12", 2, sendControl(from.message(tcmsg.MediaReceptionEndResponse, normalCall))},
			{"12+", 2, told("reception ended", "user="+dispatch)},
			{"13", 3, all(user(hangUp()), expect("BYE", leavesSession()))},
			{"14", 3, send("200 BYE")},
			{"14+", 3, told("ended", "reason=hangup")},
		},
	}
}

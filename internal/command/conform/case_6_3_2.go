package conform

func alertInCall() Case {
	return Case{
		ID: "6.3.2", Title: "Emergency alert in a group call, and its cancellation, client terminated",
		Purposes: []string{
			"A call with an emergency and an alert is answered, and both are shown to the user",
			"A re-INVITE that cancels both is answered, and the user is told",
			"The user leaves with a BYE",
		},
		table: table{
			{"1", 0, send("INVITE", call("prearranged"), emergency(true), alert(true), labelledAsLocation,
				priority(emergencyPriority), answerMode("Auto")).leaves("MVEG 2")},
			{"2a1", 0, optionalTrying()},
			{"3", 1, expect("200 INVITE", accepts("prearranged"), withControl())},
			{"4", 0, send("ACK")},
			{"5", 1, all(
				told("alert raised", "user="+dispatch, "group="+fire, "org="+organisation),
				told("established", "kind=group", "priority=emergency", "group="+fire))},
			{"6", 0, send("re-INVITE", call("prearranged"), emergency(false), alert(false), priority(normalPriority)).leaves(idle)},
			{"7", 2, expect("200 INVITE", acceptsChange("prearranged"), withControl())},
			{"8", 0, send("ACK")},
			{"8+", 2, all(
				told("priority", "priority=normal", "group="+fire, "by="+dispatch),
				told("alert cancelled", "user="+dispatch, "group="+fire))},
			{"9", 3, all(user(hangUp()), expect("BYE", leavesSession()))},
			{"10", 0, send("200 BYE")},
			{"10+", 3, told("ended", "reason=hangup")},
		},
	}
}

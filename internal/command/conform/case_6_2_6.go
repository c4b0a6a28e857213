package conform

import "time"

func privateEmergency() Case {
	return Case{
		ID: "6.2.6", Title: "Private emergency call, forced automatic answer, no transmission control, client terminated",
		Purposes: []string{
			"A forced emergency call is answered in spite of the manual setting, and shown to the user",
			"The user leaves with a BYE, after which the client is silent",
		},
		configure: manualAnswer,
		table: table{
			{"1", 0, send("INVITE", call("private"), emergency(true), priority(emergencyPriority),
				withHeader("Priv-Answer-Mode", "Auto"), noControl).leaves("MVEPP 2")},
			{"2a1", 0, optionalTrying()},
			{"3", 1, expect("200 INVITE", accepts("private"), withoutControl())},
			{"4", 0, send("ACK")},
			{"5", 1, all(
				told("incoming", "kind=private", "priority=emergency", "from="+dispatch, "auto=true"),
				told("established", "priority=emergency", "peer="+dispatch))},
			{"5+", 1, videoBothWays()},
			{"7", 0, user(hangUp())},
			{"8", 2, expect("BYE", leavesSession())},
			{"9", 0, send("200 BYE").leaves(idle)},
			{"9+", 2, told("ended", "reason=hangup")},
			{"10", 2, silence(5 * time.Second)},
		},
	}
}

package conform

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/internal/testserver/scripted"
)

func rejoin() action {
	return action{title: "Rejoin the call", api: func(l *library) error {
		_, err := l.client.Place(client.GroupCall, fire, client.CallOptions{Rejoin: l.lastIdentity()})
		return err
	}}
}

func rejoins() steps {
	return all(user(rejoin()), expect("INVITE", per("TS 24.281 9.2.1.2.4",
		toTheSession, startsCall("prearranged"), element("mcvideo-request-uri", fire), withControl(), asNormal())))
}

func affiliate(group string) action {
	return action{title: "Affiliate", api: func(l *library) error { return l.client.Affiliate(over(), group) }}
}

func deaffiliate(group string) action {
	return action{title: "Deaffiliate", api: func(l *library) error { return l.client.Deaffiliate(over(), group) }}
}

// beside plays a second call while the first stays up.
func beside(second ...steps) steps {
	turn := func(title string, act func(*scripted.Bench) error) steps {
		return one(Nowhere, title, func(r *run, _ *StepResult) error { return act(r.bench) })
	}
	return all(turn("The first call stays up", (*scripted.Bench).Hold), all(second...), turn("Back in the first call", (*scripted.Bench).Resume))
}

func oneCallOnly(cfg *client.Config) { cfg.MaxCalls = 1 }

func rejoinCases() []Case {
	return []Case{
		own("rejoin", "Leaving a prearranged call, and rejoining it",
			"The INVITE goes to the session identity, and video follows",
			isCalled("prearranged", unchanged), hangsUp(unchanged),
			rejoins(), accepted(unchanged), told("established", "kind=group", "group="+fire),
			receives(dispatchs(), normalCall), videoFrom(dispatchs()),
			hangsUp(unchanged),
		),
		own("rejoin-too-late", "Rejoining a call that is over",
			"The user learns of warning 137, and no new call is started",
			isCalled("prearranged", unchanged), hangsUp(unchanged),
			rejoins(), refused("404", "137 the indicated group call does not exist", unchanged),
			told("ended", "reason=rejected", "status=404", "warning_code=137"),
		),
		own("late-entry", "Late entry after an affiliation",
			"The client answers as usual, asks for no permission, and receives the stream that is under way",
			user(deaffiliate(fire)), told("affiliation", "groups=[]"),
			user(affiliate(fire)), told("affiliation", "groups=["+fire+"]"),
			send("INVITE", call("prearranged"), answerMode("Auto")),
			expect("200 INVITE", accepts("prearranged"), withControl(), per("TS 24.281 9.2.1.4.6", implicitRequest(false))), send("ACK"),
			told("established", "kind=group", "group="+fire),
			receives(dispatchs(), normalCall), sendVideo(dispatchs(), 1), shown(dispatchs(), 1),
			hangsUp(unchanged),
		),
	}
}

func callLimitCases() []Case {
	return []Case{
		own("call-limit", "A normal call to a client that is at its limit",
			"The app is asked, the call is refused as busy, and the first goes on",
			joins(),
			beside(send("INVITE", call("private"), answerMode("Auto")), expect("486 INVITE"), send("ACK"), told("limit", "from="+dispatch)),
			receives(unit9s(), normalCall), videoFrom(unit9s()),
			hangsUp(unchanged),
		).with(oneCallOnly),
		own("call-limit-emergency", "An emergency call to a client that is at its limit",
			"It is taken, and the first call stays up",
			joins(),
			beside(
				isCalled("private", "MVEPP 2", emergency(true), priority(emergencyPriority)),
				told("incoming", "kind=private", "priority=emergency"),
				receives(dispatchs(), emergencyCall), videoFrom(dispatchs()), isReleased(idle),
			),
			hangsUp(unchanged),
		).with(oneCallOnly),
	}
}

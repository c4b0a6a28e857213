package conform

// What each procedure asks of the client's SIP messages.

// The Resource-Priority values of a client that has no service configuration.
const (
	emergencyPriority = "mcpttp.15"
	perilPriority     = "mcpttp.14"
	normalPriority    = "mcpttp.0"
)

func authorises() sipCheck {
	return per("TS 24.281 7.2.2", header("Event", "poc-settings"), infoPart(), accessToken(true), clientID)
}

func forTheService() sipCheck {
	return each(acceptContact(mcvideoTag), acceptContact(icsiTag), header("P-Preferred-Service", icsi))
}

// invites is what the initial INVITE of every kind of call has. The clause of the chat call stands for all.
func invites(sessionType string) sipCheck {
	return per("TS 24.281 9.2.2.2.1.1.1", toThePSI, startsCall(sessionType))
}

// startsCall is the same without the Request-URI.
func startsCall(sessionType string) sipCheck {
	return each(
		featureTags(), forTheService(), optionTag("Supported", "timer"),
		headerLike("Session-Expires", "with no refresher, or uac", `[1-9]\d*( *; *refresher=uac)?`),
		infoPart(), element("session-type", sessionType), clientID, element("mcvideo-calling-user-id", ""), accessToken(false),
		describesMedia(),
	)
}

func invitesGroup(sessionType string) sipCheck {
	return per("TS 24.281 9.2.2.2.1.1.1", invites(sessionType), element("mcvideo-request-uri", fire), withControl())
}

func invitesUser() sipCheck { return per("TS 24.281 10.2.2.2.1", invites("private"), recipient) }

// reinvites is an upgrade or a cancellation.
func reinvites(sessionType string) sipCheck {
	return per("TS 24.281 9.2.2.2.1",
		inSession, featureTags(), infoPart(), element("session-type", sessionType), describesMedia(), implicitRequest(false))
}

func asEmergency() sipCheck {
	return each(
		per("TS 24.281 6.2.8.1.1", element("emergency-ind", "true"), notIndicated("imminentperil-ind")),
		per("TS 24.281 6.2.8.1.2", header("Resource-Priority", emergencyPriority)),
	)
}

func asPeril() sipCheck {
	return each(
		per("TS 24.281 6.2.8.1.9", element("imminentperil-ind", "true"), notIndicated("emergency-ind"), notIndicated("alert-ind")),
		per("TS 24.281 6.2.8.1.12", header("Resource-Priority", perilPriority)),
	)
}

func unindicated() sipCheck {
	return each(notIndicated("emergency-ind"), notIndicated("imminentperil-ind"), notIndicated("alert-ind"))
}

func asNormal() sipCheck { return each(unindicated(), header("Resource-Priority", "")) }

func withAlert() sipCheck {
	return per("TS 24.281 6.2.8.1.1", element("alert-ind", "true"), locationReport())
}

func withoutAlert() sipCheck { return per("TS 24.281 6.2.8.1.1", notIndicated("alert-ind")) }

// answers is the 200 to an INVITE or a re-INVITE.
func answers(sessionType string) sipCheck {
	return each(featureTags(), describesMedia(), per("RFC 3264 6", sipCheck(answersTheOffer)),
		per("TS 36.579-6", infoPart(), element("session-type", sessionType), accessToken(false)))
}

// accepts is the 200 to an initial INVITE that names no refresher.
func accepts(sessionType string) sipCheck {
	clause := "TS 24.281 6.2.3.1"
	if sessionType == "chat" {
		clause = "TS 24.281 9.2.2.2.1.6"
	}
	return per(clause, sessionTimer("uas"), answers(sessionType))
}

func acceptsChange(sessionType string) sipCheck {
	return per("TS 24.281 9.2.2.2.1.2", answers(sessionType))
}

// progresses is a reliable 183 with the answer. The clause asks only for the feature tags.
func progresses() sipCheck {
	return each(
		per("TS 24.281 6.2.3.2.2", featureTags(), ifItHas("P-Answer-State", headerLike("P-Answer-State", "Unconfirmed", "Unconfirmed"))),
		per("RFC 3262 3", ifItHas("RSeq", optionTag("Require", "100rel"), headerLike("RSeq", "with a number", `[1-9]\d*`))),
		per("RFC 3264 6", ifItHas(sdpType, describesMedia(), withControl(), answersTheOffer)),
	)
}

func declines() sipCheck {
	return per("TS 24.281 6.2.3.2.2", headerLike("Warning", "with text 110", `399 \S+ "110 user declined the call invitation"`))
}

func leavesSession() sipCheck { return per("TS 24.281 6.2.4.1", sipCheck(inSession)) }

func alerts(group, indication string) sipCheck {
	return each(
		toThePSI, header("P-Preferred-Service", icsi), acceptContact(icsiTag),
		infoPart(), element("mcvideo-request-uri", group), element("alert-ind", indication), clientID, accessToken(false),
	)
}

func raisesAlert(group string) sipCheck {
	return per("TS 24.281 11.2.1.1", alerts(group, "true"), locationReport())
}

func cancelsAlert() sipCheck { return per("TS 24.281 11.2.1.2", alerts(fire, "false")) }

package conform

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/testserver/habit"
)

// Runs of steps that many cases share.

func manualAnswer(cfg *client.Config) { cfg.ManualAnswer = true }

// with gives a case's client a setting.
func (c Case) with(settings ...func(*client.Config)) Case {
	c.configure = func(cfg *client.Config) {
		for _, set := range settings {
			set(cfg)
		}
	}
	return c
}

// throughAPI marks a case that the console's driver cannot play.
func (c Case) throughAPI() Case {
	c.needsAPI = true
	return c
}

// inTheClear marks a case whose documents turn protection off.
func (c Case) inTheClear() Case {
	c.needsClear = true
	return c
}

// withFirstOffer marks a case whose INVITE has an alert. If its offer is refused, that goes ahead by MESSAGE.
func (c Case) withFirstOffer() Case {
	c.clashesWith = func(h habit.Set) bool { return h.SingleFormat }
	return c
}

// withEndNotify marks a case in which one stream of several ends, which only an End Notify can say.
func (c Case) withEndNotify() Case {
	c.clashesWith = func(h habit.Set) bool { return h.NoEndNotify }
	return c
}

// ack expects the Ack that a clause of TS 24.581 asks for.
func ack(clause, name string, subtype uint8) steps {
	return expectControl(tcmsg.Ack, per("TS 24.581 "+clause, acknowledges(name, subtype)))
}

func asksFor(from stream, kind tcmsg.Indicator) steps {
	return expectControl(tcmsg.ReceiveMediaRequest, per("TS 24.581 6.2.5.3.3", about(from), indicates(kind)))
}

// videoBothWays is for a call without transmission control, where each side just sends.
func videoBothWays() steps {
	return all(
		onlyOurs(told("stream available", "user="+dispatch)), user(receive(dispatch)), onlyOurs(told("reception granted")),
		videoFrom(dispatchs()), user(film()), expectVideo(),
	)
}

// accepted has the server accept the client's INVITE or re-INVITE.
func accepted(states string, parts ...content) steps {
	return all(send("200 INVITE", parts...).leaves(states), expect("ACK", inSession))
}

// refused has the server refuse it, with a warning.
func refused(status, text, states string, parts ...content) steps {
	return all(send(status+" INVITE", append(parts, warning(text))...).leaves(states), expect("ACK"))
}

// unchanged leaves the emergency states as they are.
const unchanged = ""

// joins has the user join the chat group in a normal call.
func joins() steps {
	return all(
		user(place(client.ChatCall)), expect("INVITE", invitesGroup("chat"), asNormal(), implicitRequest(false)),
		accepted(unchanged), told("established", "priority=normal"),
	)
}

// joinsInEmergency has the user join it in an emergency call.
func joinsInEmergency() steps {
	return all(
		user(place(client.ChatCall, "emergency")).leaves("MVES, MVEG 4, MVEGC 2"),
		expect("INVITE", invitesGroup("chat"), asEmergency()),
		accepted("MVES, MVEG 2, MVEGC 3"), told("established", "priority=emergency"),
	)
}

// isCalled has the server set a call up that needs no answer from the user.
func isCalled(sessionType, states string, parts ...content) steps {
	return all(
		send("INVITE", append(parts, call(sessionType), answerMode("Auto"))...).leaves(states),
		expect("200 INVITE", accepts(sessionType), withControl()), send("ACK"), told("established"),
	)
}

// hangsUp has the user leave the call.
func hangsUp(states string) steps {
	return all(user(hangUp()), expect("BYE", leavesSession()), send("200 BYE").leaves(states), told("ended", "reason=hangup"))
}

// isReleased has the server end the call.
func isReleased(states string) steps {
	return all(send("BYE").leaves(states), expect("200 BYE"), told("ended", "reason=remote"))
}

// transmits has the user ask for permission, get it, and send video.
func transmits(kind tcmsg.Indicator) steps {
	return all(requests(kind), granted(kind))
}

func requests(kind tcmsg.Indicator) steps {
	return all(user(film()), expectControl(tcmsg.TransmissionRequest, per("TS 24.581 6.2.4.3.2", indicates(kind))))
}

func granted(kind tcmsg.Indicator) steps {
	return all(sendControl(ours().message(tcmsg.TransmissionGranted, kind)), told("transmission granted"), expectVideo())
}

// stops has the user end the transmission, or withdraw its request.
func stops(kind tcmsg.Indicator, checks ...controlCheck) steps {
	return all(
		user(stop()), expectControl(tcmsg.TransmissionEndRequest, checks...),
		sendControl(ours().message(tcmsg.TransmissionEndResponse, kind)), told("transmission ended"),
	)
}

// offered has the server announce a stream, and the user ask for it.
func offered(from stream, kind tcmsg.Indicator) steps {
	return all(
		sendControl(from.message(tcmsg.MediaTransmissionNotification, kind)), told("stream available", "user="+from.user),
		user(receive(from.user)), asksFor(from, kind),
	)
}

// receives goes on to the grant.
func receives(from stream, kind tcmsg.Indicator) steps {
	return all(offered(from, kind), sendControl(from.message(tcmsg.ReceiveMediaResponse, kind)), told("reception granted", "user="+from.user))
}

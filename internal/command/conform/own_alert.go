package conform

import (
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// raises has the user raise an alert, which is not yet answered.
func raises(group string) steps {
	return all(
		user(raiseAlert(group)).leaves("MVES, MVEA 2"), expect("MESSAGE", raisesAlert(group)),
		told("alert pending", "group="+group),
	)
}

func confirmed() steps {
	return all(send("200 MESSAGE").leaves("MVES, MVEA 3"), told("alert confirmed", "user="+User))
}

// notified has the server send an emergency notification.
func notified(states string, parts ...content) steps {
	return all(send("MESSAGE", parts...).leaves(states), expect("200 MESSAGE"))
}

func alertCases() []Case {
	return []Case{
		own("alert", "Emergency alert by MESSAGE, and its cancellation",
			"The alert has the group, the client ID and the location, and its states follow the answers",
			raises(fire), confirmed(),
			user(cancelAlert()).leaves("MVEA 4"), expect("MESSAGE", cancelsAlert()),
			send("200 MESSAGE").leaves(idle), told("alert cancelled", "user="+User),
		),
		own("alert-refused", "The server refuses an alert",
			"MVEA returns to 1, MVES stays set, the user is told, and the alert is not repeated",
			raises(rescue),
			send("403 MESSAGE", alert(false), warning("100 alerts are not allowed")).leaves("MVES"),
			told("alert failed", "status=403"), silence(time.Second),
		),
		own("alert-retried", "An alert that meets an overloaded or silent proxy",
			"After 503 and 408 the alert stays pending and is repeated, until the server has it",
			raises(fire),
			send("503 MESSAGE"), expect("MESSAGE", raisesAlert(fire)), told("alert pending", "attempt=2"),
			send("408 MESSAGE"), expect("MESSAGE", raisesAlert(fire)), told("alert pending", "attempt=3"),
			confirmed(),
		),
		own("alert-unanswered", "An alert that gets no answer",
			"The alert stays pending, and is sent again in a new request",
			raises(fire), silence(5*time.Second),
			expect("MESSAGE", raisesAlert(fire)), told("alert pending", "attempt=2"),
			confirmed(),
		),
		own("alert-cancellation-refused", "The server refuses to cancel an alert",
			"The alert is initiated again, and the user is told",
			raises(fire), confirmed(),
			user(cancelAlert()).leaves("MVEA 4"), expect("MESSAGE", cancelsAlert()),
			send("403 MESSAGE", alert(true)).leaves("MVES, MVEA 3"), told("error", "status=403"),
		),
	}
}

func notificationCases() []Case {
	return []Case{
		own("notified-of-alert", "Notifications of another user's alert, and of its cancellation",
			"Each is answered, and shown with its group, its originator and the organisation",
			notified(unchanged, by(unit9), alert(true), located),
			told("alert raised", "user="+unit9, "group="+fire, "org="+organisation, "latitude=45", "longitude=22.5"),
			notified(unchanged, by(unit9), alert(false)),
			told("alert cancelled", "user="+unit9, "group="+fire),
			notified("MVEG 2", by(unit9), alert(true), emergency(true)),
			told("alert raised", "user="+unit9),
			notified(idle, by(dispatch), alert(false), originatedBy(unit9), emergency(false)),
			told("alert cancelled", "user="+unit9, "group="+fire, "by="+dispatch),
		),
		own("notified-of-own-alert", "Notification that another user cancelled the user's alert and emergency",
			"MVEA, MVEG and MVEGC return to 1",
			raises(fire), confirmed(),
			user(place(client.ChatCall)).leaves("MVES, MVEA 3, MVEG 4, MVEGC 2"), expect("INVITE", asEmergency()), accepted(alertInForce),
			notified("MVES", by(dispatch), alert(false), originatedBy(User), emergency(false)),
			told("alert cancelled", "user="+User, "group="+fire, "by="+dispatch),
			hangsUp(unchanged),
		),
		own("notified-of-emergency", "Notifications of a group's emergency, and of its cancellation",
			"Each is answered, moves MVEG and MVEGC, and is shown with its group and its user",
			notified("MVEG 2", by(unit9), emergency(true)), told("priority", "priority=emergency", "group="+fire, "by="+unit9),
			notified(unchanged, by(dispatch), emergency(true)), told("priority", "priority=emergency", "group="+fire, "by="+dispatch),
			notified(idle, by(dispatch), emergency(false)), told("priority", "priority=normal", "group="+fire, "by="+dispatch),
			joinsInEmergency(), notified("MVES", by(dispatch), emergency(false)),
			hangsUp(unchanged),
		),
		own("notified-of-peril", "Notifications of a group's imminent peril, and of its cancellation",
			"Each is answered, moves MVIG and MVIGC, and is shown with its group and its user",
			notified("MVIG 2", by(unit9), peril(true)), told("priority", "priority=peril", "group="+fire, "by="+unit9),
			notified(idle, by(dispatch), peril(false)), told("priority", "priority=normal", "group="+fire, "by="+dispatch),
			user(place(client.ChatCall, "peril")).leaves("MVIG 4, MVIGC 2"), expect("INVITE", asPeril()), accepted("MVIG 2, MVIGC 3"),
			notified(idle, by(dispatch), peril(false)),
			hangsUp(unchanged),
		),
	}
}

package conform

import (
	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

func receptionCases() []Case {
	from, other := dispatchs(), unit9s()
	server := func(t tcmsg.Type) tcmsg.Message { return from.message(t, normalCall) }
	endRequest := func(clause string) steps {
		return expectControl(tcmsg.MediaReceptionEndRequest, per("TS 24.581 "+clause, about(from)))
	}
	override := tcmsg.Message{Type: tcmsg.MediaReceptionOverrideNotification, OverridingUser: unit9, OverriddenUser: dispatch}
	return []Case{
		own("reception-acknowledged", "Reception control in which the server asks for Acks",
			"Each Ack names the message that it is for, and video that comes without permission is not shown",
			joins(),
			sendControl(wantingAck(server(tcmsg.MediaTransmissionNotification))), ack("6.2.5.3.2", "MCV1", 6),
			told("stream available", "user="+dispatch), sendVideo(from, 2), silence(moment),
			user(receive(dispatch)), asksFor(from, normalCall),
			sendControl(wantingAck(server(tcmsg.ReceiveMediaResponse))), ack("6.2.5.4.5", "MCV1", 7),
			told("reception granted"), videoFrom(from),
			sendControl(wantingAck(server(tcmsg.MediaReceptionEndRequest))), ack("6.2.5.5.5", "MCV2", 2),
			expectControl(tcmsg.MediaReceptionEndResponse, about(from)), told("reception ended"),
			sendVideo(from, 1), silence(moment), shown(from, 0),
			hangsUp(unchanged),
		),
		own("reception-rejected", "A request for a stream is rejected",
			"The rejection is acknowledged, and shown with its cause",
			joins(), offered(from, normalCall),
			sendControl(wantingAck(withCause(server(tcmsg.ReceiveMediaResponse), 7, "too many streams"))),
			ack("6.2.5.4.2", "MCV1", 7), told("reception rejected", "cause=7"),
			hangsUp(unchanged),
		),
		own("reception-unanswered", "A request for a stream gets no answer",
			"The request is sent C103 times, each with its indicator, and then the user is told",
			isCalled("chat", "MVEG 2", emergency(true)), offered(from, emergencyCall),
			asksFor(from, emergencyCall), asksFor(from, emergencyCall),
			told("reception timeout"), silence(2*shortTimer),
			hangsUp(unchanged),
		).with(func(cfg *client.Config) { cfg.Control.T103 = shortTimer }),
		own("reception-withdrawn", "The user withdraws a request for a stream",
			"An End Request names the stream, and its response is acknowledged",
			joins(), offered(from, normalCall),
			user(drop(dispatch)), endRequest("6.2.5.4.6"),
			sendControl(wantingAck(server(tcmsg.MediaReceptionEndResponse))), ack("6.2.5.6.4", "MCV2", 3), told("reception ended"),
			hangsUp(unchanged),
		),
		own("reception-overridden", "A reception is overridden",
			"The user is told, and the client ends the reception",
			joins(), receives(from, normalCall),
			sendControl(override), endRequest("6.2.5.5.4"), sendControl(server(tcmsg.MediaReceptionEndResponse)),
			told("reception overridden", "user="+dispatch),
			hangsUp(unchanged),
		),
		own("reception-end-unanswered", "The end of a reception gets no answer",
			"The End Request is sent C104 times, and then the reception is over",
			joins(), receives(from, normalCall),
			user(drop(dispatch)), endRequest("6.2.5.5.3"), endRequest("6.2.5.6.2"), endRequest("6.2.5.6.2"),
			told("reception ended"), silence(2*shortTimer),
			hangsUp(unchanged),
		).with(func(cfg *client.Config) { cfg.Control.T104 = shortTimer }),
		own("reception-turned-broadcast", "The user ends a reception in a normal call that has become a broadcast",
			"The End Request has the A-bit, and the call goes on",
			joins(), offered(from, normalCall),
			sendControl(from.message(tcmsg.ReceiveMediaResponse, broadcastCall)), told("reception granted"),
			user(drop(dispatch)), expectControl(tcmsg.MediaReceptionEndRequest, per("TS 24.581 6.2.5.5.3", about(from), normalBit)),
			sendControl(from.message(tcmsg.MediaReceptionEndResponse, broadcastCall)), told("reception ended"), silence(moment),
			hangsUp(unchanged),
		),
		own("reception-of-two", "Two streams at once, of which one ends",
			"Each stream has a reception of its own, and an End Notify ends only the one that it names",
			joins(), receives(from, normalCall), receives(other, normalCall),
			sendVideo(from, 0), shown(from, 0),
			sendControl(server(tcmsg.TransmissionEndNotify)), told("stream ended", "user="+dispatch),
			sendVideo(other, 1), shown(other, 1),
			hangsUp(unchanged),
		),
	}
}

package reception

import (
	"testing"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
)

func TestSubtype8AnnouncesAStreamUnlessWeTransmit(t *testing.T) {
	old := message{Type: tcmsg.MediaReceptionNotification, AckRequired: true, User: ann.User, AudioSSRC: ann.VideoSSRC}
	lone := Stream{ID: 1, User: ann.User, AudioSSRC: ann.VideoSSRC, VideoSSRC: ann.VideoSSRC}
	r := in(t, Controller)
	r.did(r.Receive(r.now, old, true), nil).want(Controller, ack("MCV1", 8))
	r.get(old).want(Controller, ack("MCV1", 8), told(lone, Available))
	r.request(lone, 0).want(PendingRequest, message{Type: request, TransmittingUser: ann.User, AudioSSRC: ann.VideoSSRC})
	r.get(about(ann, notification)).want(PendingRequest, told(ann, Updated))
}

func TestAViewerThatIsToldLateOrEarlyIsNoStream(t *testing.T) {
	viewer := message{Type: tcmsg.MediaReceptionNotification, User: ann.User}
	in(t, Controller).get(viewer).want(Controller, told(Stream{ID: 1, User: ann.User}, Available))
	for _, earlier := range []tcmsg.Type{tcmsg.TransmissionGranted, tcmsg.TransmissionRevoked, tcmsg.TransmissionEndResponse} {
		r := in(t, Controller)
		r.get(message{Type: earlier}).want(Controller)
		r.get(viewer).want(Controller)
	}
	r := in(t, Controller)
	r.did(r.Receive(r.now, viewer, true), nil).want(Controller)
	r.get(viewer).want(Controller)
	r = in(t, Controller)
	r.ExpectViewers()
	r.get(viewer).want(Controller)
}

func TestOurOwnTransmissionIsNoStream(t *testing.T) {
	me := Stream{User: "sip:me", VideoSSRC: ssrc(7)}
	r := in(t, Controller).get(about(me, notification)).want(Controller).get(message{Type: notification})
	r.get(about(me, endNotify)).want(Controller).wantKnown(Stream{ID: 1})
	in(t, HasPermission).get(message{Type: endNotify, VideoSSRC: me.VideoSSRC}).want(HasPermission)
}

func TestTheVideoSSRCIsSpeltAsTheServerDoes(t *testing.T) {
	msg, want := about(ann, notification), about(ann, request)
	msg.VideoSSRCAs24, want.VideoSSRCAs24 = true, true
	in(t, Controller).get(msg).request(ann, 0).want(PendingRequest, want)
}

func TestASenderWithNewSSRCsIsANewStream(t *testing.T) {
	again := Stream{ID: 2, User: ann.User, AudioSSRC: ssrc(3), VideoSSRC: ssrc(4)}
	r := in(t, HasPermission).get(about(again, notification))
	r.want(Controller, because(ann, Stopped, SenderFinished), told(ann, Ended), because(ann, Gone, SenderFinished), told(again, Available))

	r.request(again, 0) // late messages about the first leave the second alone
	for _, late := range []tcmsg.Type{notification, response, endNotify} {
		r.get(about(ann, late)).want(Controller).wantKnown(again).wantPermitted()
	}
}

func TestASenderMayUseTheSameSSRCsAgain(t *testing.T) {
	again := ann
	again.ID = 2
	r := in(t, Terminated).get(about(ann, endNotify)).get(about(ann, notification)).want(Controller, told(again, Available))
	r.request(again, 0).get(about(ann, response)).wantPermitted(again)

	again.ID = 3 // and be announced without them
	r.get(about(ann, endNotify)).get(message{Type: notification, User: ann.User})
	r.request(again, 0).get(about(ann, response)).wantPermitted(again)
}

func TestANotificationMayLackTheUserOrTheSSRCs(t *testing.T) {
	for name, s := range map[string]Stream{
		"no user": {ID: 1, AudioSSRC: ann.AudioSSRC, VideoSSRC: ann.VideoSSRC},
		"no SSRC": {ID: 1, User: ann.User},
		"neither": {ID: 1},
	} {
		t.Run(name, func(t *testing.T) {
			r := in(t, Controller).get(about(s, notification)).want(Controller, told(s, Available))
			r.get(about(s, notification)).want(Controller).request(s, 0).want(PendingRequest, about(s, request))
			s.AudioSSRC, s.VideoSSRC = ann.AudioSSRC, ann.VideoSSRC
			r.get(about(ann, response)).wantPermitted(s).get(message{Type: endNotify}).wantKnown()
		})
	}
}

func TestAReplyIsMatchedBySSRCThenUserThenAsTheOnlyOne(t *testing.T) {
	both := func() *rig { return in(t, PendingRequest).get(about(bob, notification)).request(bob, 0) }
	both().get(message{Type: response, User: ann.User, AudioSSRC: bob.AudioSSRC}).wantPermitted(bob)
	both().get(message{Type: response, User: bob.User, AudioSSRC: ssrc(9)}).wantPermitted(bob)
	both().get(message{Type: response}).wantPermitted()
	both().end(ann).get(message{Type: response, User: "sip:me"}).wantPermitted(bob)
	both().end(ann).get(message{Type: response, User: "sip:cy"}).wantPermitted()
}

func TestMaxStreams(t *testing.T) {
	cy := Stream{ID: 3, User: "sip:cy"}
	r := newRig(t, Config{MaxStreams: 2}).establish().get(about(ann, notification)).get(about(bob, notification))
	r.request(ann, 0).get(about(ann, response))
	r.get(about(cy, notification)).want(HasPermission, because(bob, Gone, Displaced), told(cy, Available))

	extra := Stream{User: "sip:di"}
	r.request(cy, 0).get(about(extra, notification)).want(HasPermission, told(extra, Overflow)).wantKnown(ann, cy)

	urgent := Stream{ID: 4, User: "sip:ed", Indicator: tcmsg.Emergency}
	r.get(about(urgent, notification)).wantKnown(cy, urgent).want(Controller, about(ann, endRequest),
		because(ann, Stopped, Displaced), unconfirmed(ann), because(ann, Gone, Displaced),
		Notice{Kind: Available, Stream: urgent, Indicator: tcmsg.Emergency})
}

func TestAFloodOfStreamsIsBounded(t *testing.T) {
	r := in(t, Controller)
	for n := range uint32(1000) {
		r.get(message{Type: notification, VideoSSRC: ssrc(n)})
	}
	if len(r.streams) != defaultMaxStreams || len(r.gone) != maxGone {
		t.Errorf("keeps %d streams and %d that are gone", len(r.streams), len(r.gone))
	}
}

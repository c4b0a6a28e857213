package userplane

import (
	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/callkind"
)

// Some media has no transmission control: that of a private call which was set up without it, and a recording
// that the server plays. The plane then plays the server's part towards its own machines, so that the app
// works with such a call as with any other.

// uncontrolled reports a session whose SDP has no control stream.
func (p *Plane) uncontrolled() bool { return p.agreed && !p.agreement.Control.IsValid() }

func (p *Plane) playsRecording() bool { return p.cfg.Kind.Target == callkind.Recording }

// hasNoServerFor reports a request that no server would answer.
func (p *Plane) hasNoServerFor(request tcmsg.Message) bool {
	aboutRecording := p.playsRecording() && request.Sender() == p.cfg.Peer
	return p.uncontrolled() || aboutRecording
}

// answerLocally gives the response that a server would, on a later turn of the loop.
func (p *Plane) answerLocally(request tcmsg.Message) {
	var response tcmsg.Message
	switch request.Type {
	case tcmsg.TransmissionRequest:
		response = p.localGrant()
	case tcmsg.TransmissionEndRequest:
		response.Type = tcmsg.TransmissionEndResponse
	case tcmsg.ReceiveMediaRequest:
		response.Type = tcmsg.ReceiveMediaResponse
	case tcmsg.MediaReceptionEndRequest:
		response.Type = tcmsg.MediaReceptionEndResponse
	default:
		return
	}
	p.cfg.Loop.Post(func() { p.receive(response) })
}

// localGrant lets either side of a private call send. On a group only the server may permit that. So it is in a hold
// that has taken the control away, at whose end the video would go to a server that has granted nothing.
func (p *Plane) localGrant() tcmsg.Message {
	controlIsHeld := p.controlRemoved && p.agreement.Video.Held
	if !p.cfg.Kind.OnGroup() && !controlIsHeld {
		return tcmsg.Message{Type: tcmsg.TransmissionGranted}
	}
	const otherReason = 255
	cause := tcmsg.Cause{Code: otherReason, Phrase: "the call has no transmission control"}
	return tcmsg.Message{Type: tcmsg.TransmissionRejected, Cause: tcmsg.Some(cause)}
}

// AnnouncePeer makes a stream of the other side, where no server announces its media. A recording starts
// at once.
func (p *Plane) AnnouncePeer() {
	if p.closed != nil || !p.started {
		return
	}
	notification := tcmsg.Message{Type: tcmsg.MediaTransmissionNotification, TransmittingUser: p.cfg.Peer}
	peerMaySend := !p.cfg.Kind.OnGroup() && !p.cfg.Kind.WeTransmit(p.cfg.Incoming)
	switch {
	case p.playsRecording():
		notification.ReceptionMode = tcmsg.Some(tcmsg.Automatic)
		p.receive(notification)
	case p.uncontrolled() && peerMaySend:
		p.receive(notification)
	}
}

package simulated

import (
	"slices"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// streamNamedIn finds the stream that a receiver's message is about: by SSRC, else by user, else the first.
func (c *call) streamNamedIn(m tcmsg.Message, receiver *leg) *stream {
	_, ssrc := m.SSRCs()
	for _, s := range c.streams {
		switch {
		case s.sender == receiver:
		case ssrc.Present:
			if slices.Contains(s.ssrcs[:], ssrc.Value) {
				return s
			}
		case m.Sender() == "", message.SameURI(m.Sender(), s.sender.user.id):
			return s
		}
	}
	return nil
}

// replyTo names the stream in a response as the request did.
func replyTo(request tcmsg.Message, t tcmsg.Type) tcmsg.Message {
	return tcmsg.Message{
		Type: t, TransmittingUser: request.Sender(),
		AudioSSRC: request.AudioSSRC, VideoSSRC: request.VideoSSRC, VideoSSRCAs24: request.VideoSSRCAs24,
	}
}

// onReceiveRequest grants or rejects a reception (TS 24.581 6.3.7). The client repeats a request whose
// response is lost, so the response needs no Ack.
func (l *leg) onReceiveRequest(request tcmsg.Message) {
	c, response := l.call, replyTo(request, tcmsg.ReceiveMediaResponse)
	s := c.streamNamedIn(request, l)
	admitted := false
	switch {
	case s == nil || s.state != live:
		response.Cause = tcmsg.Some(tcmsg.Cause{Code: otherReason, Phrase: "no such transmission"})
	case slices.Contains(s.viewers, l):
	case len(payloadTypes(video, s.sender.media.formats[video], l)) == 0 && (s.sender.media.formats[video] != nil && l.media.listens[video]):
		response.Cause = tcmsg.Some(tcmsg.Cause{Code: otherReason, Phrase: "no video codec in common with the sender"})
	default:
		if admitted = s.admit(l); !admitted {
			response.Cause = because(tooManyReceptions)
		}
	}
	response.Result, response.Indicator = tcmsg.Some(!response.Cause.Present), c.indicator()
	l.sendControl(response)
	if admitted {
		l.forgetTopic(s)
		s.sender.sendControl(tcmsg.Message{Type: tcmsg.MediaReceptionNotification, User: l.user.id})
	}
}

// admit makes a leg a viewer, unless it has all the receptions that it may.
func (s *stream) admit(l *leg) bool {
	c, receptions := l.call, 0
	for _, other := range c.streams {
		if other.state == live && slices.Contains(other.viewers, l) {
			receptions++
		}
	}
	if limit := c.policy.MaxReceptions; limit > 0 && receptions >= limit {
		return false
	}
	s.viewers = append(s.viewers, l)
	c.reroute()
	return true
}

func (l *leg) onReceptionEnd(request tcmsg.Message) {
	if s := l.call.streamNamedIn(request, l); s != nil {
		l.forgetTopic(s)
		s.dismiss(l)
	}
	l.sendControl(replyTo(request, tcmsg.MediaReceptionEndResponse))
}

func (s *stream) dismiss(l *leg) {
	s.viewers = without(s.viewers, l)
	l.call.reroute()
}

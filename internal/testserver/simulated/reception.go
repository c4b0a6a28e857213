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
		if s.sender == receiver {
			continue
		}
		switch {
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
	added := false
	if s == nil || s.state != live {
		response.Cause = tcmsg.Some(tcmsg.Cause{Code: otherReason, Phrase: "no such transmission"})
	} else if !slices.Contains(s.receivers, l) {
		response.Cause = s.grantReception(l)
		added = !response.Cause.Present
	}
	response.Result = tcmsg.Some(!response.Cause.Present)
	response.Indicator = c.indicator()
	l.sendControl(response)
	if added {
		l.stopRetransmission(s)
		s.sender.sendControl(tcmsg.Message{Type: tcmsg.MediaReceptionNotification, User: l.user.id})
	}
}

// grantReception makes a leg a receiver of the stream, or returns why it cannot be one.
func (s *stream) grantReception(l *leg) tcmsg.Optional[tcmsg.Cause] {
	sent := s.sender.media.formats[video]
	if sent != nil && l.media.receives[video] && len(payloadTypes(video, sent, l)) == 0 {
		return tcmsg.Some(tcmsg.Cause{Code: otherReason, Phrase: "no video codec in common with the sender"})
	}
	added := s.addReceiver(l)
	if !added {
		return causeOf(tooManyReceptions)
	}
	return tcmsg.Optional[tcmsg.Cause]{}
}

// addReceiver routes the stream to a leg. It reports false if the leg has all the receptions that it may.
func (s *stream) addReceiver(l *leg) bool {
	c, receptions := l.call, 0
	for _, other := range c.streams {
		if other.state == live && slices.Contains(other.receivers, l) {
			receptions++
		}
	}
	if limit := c.policy.MaxReceptions; limit > 0 && receptions >= limit {
		return false
	}
	s.receivers = append(s.receivers, l)
	c.reroute()
	return true
}

func (l *leg) onReceptionEnd(request tcmsg.Message) {
	if s := l.call.streamNamedIn(request, l); s != nil {
		l.stopRetransmission(s)
		s.removeReceiver(l)
	}
	l.sendControl(replyTo(request, tcmsg.MediaReceptionEndResponse))
}

func (s *stream) removeReceiver(l *leg) {
	s.receivers = without(s.receivers, l)
	l.call.reroute()
}

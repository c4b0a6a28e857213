package simulated

import (
	"bytes"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
	"github.com/mcvideo/mcvideo/internal/testserver/check"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// kind indexes the lines of a description that the server takes part in.
type kind int

const (
	audio kind = iota
	video
	application
	kinds
)

// media is a leg's side of offer and answer (RFC 3264).
type media struct {
	ports     [kinds]*port
	formats   [application][]sdp.Format // the agreed ones, with the client's numbers; none for a stream not in use
	receives  [application]bool
	videoLine sdp.Media    // the client's
	params    *sdp.Control // the client's; nil without transmission control
	agreed    bool         // an offer has had its answer

	local   sdp.Description
	written []byte // local as it was last sent
}

// lineOf returns the first line of a kind that can be used, or nil.
func lineOf(d sdp.Description, k kind) *sdp.Media {
	for i, m := range d.Media {
		isRTP := (m.Proto == sdp.AVP || m.Proto == sdp.AVPF || m.IsProtected()) && len(m.Formats) > 0
		fits := [kinds]bool{isRTP && m.Type == sdp.Audio, isRTP && m.Type == sdp.Video, m.Control != nil}
		if fits[k] && m.Port != 0 && m.Addr.IsValid() && !m.Addr.IsMulticast() {
			return &d.Media[i]
		}
	}
	return nil
}

func usable(d sdp.Description) bool { return lineOf(d, video) != nil || lineOf(d, audio) != nil }

// takeOffer lays out our answer. It names one codec for each stream, so that all members send the same.
// implicit says that the request which has the offer can ask to transmit.
func (l *leg) takeOffer(offer sdp.Description, implicit bool) {
	m := &l.media
	m.rejectAll(offer)
	for k := range kinds {
		theirs := lineOf(offer, k)
		if theirs == nil || m.ports[k] == nil || (k == audio && l.isUnheard(theirs.Formats)) {
			m.agree(k, nil, nil)
			continue
		}
		ours := m.newLine(k, theirs.Type, theirs.Proto)
		if k == application {
			ours.Control = l.answerControl(*theirs.Control, implicit)
		} else {
			ours.Formats = l.server.byHabit(k, []sdp.Format{l.chooseFormat(k, theirs.Formats)})
			ours.Direction = l.call.answerDirection(theirs.Direction)
			ours.RTCPMux = theirs.RTCPMux
		}
		if k == video {
			l.answerVideo(&ours, *theirs)
		}
		for i := range offer.Media {
			if &offer.Media[i] == theirs {
				m.local.Media[i] = ours
			}
		}
		m.agree(k, theirs, ours.Formats)
	}
	l.nameSSRCs(offer)
	l.call.reroute()
}

// takesImplicitRequest reports whether an INVITE can ask to transmit: one that starts a call, and a re-INVITE
// that upgrades a group call (TS 24.281 6.4, TS 24.581 14.3.5). Unless the server is strict, any can.
func (l *leg) takesImplicitRequest(r *request, granted xmlbody.Info) bool {
	switch {
	case !l.server.cfg.Strict:
		return true
	case r.To().Tag() == "":
		return l.startsCall
	}
	return !l.call.private() && raises(granted)
}

// nameSSRCs puts the SSRCs that a grant will have into the answer to an implicit request whose offer has a=ssrc
// (TS 24.581 14.3.7, 14.3.8).
func (l *leg) nameSSRCs(offer sdp.Description) {
	ours := lineOf(l.media.local, application)
	hasSSRC := slices.ContainsFunc(offer.Media, func(line sdp.Media) bool { return line.SSRC != 0 })
	if ours == nil || !l.control.implicit || !hasSSRC {
		return
	}
	ssrcs := l.reserveSSRCs()
	ours.Control.AudioSSRC, ours.Control.VideoSSRC = &ssrcs[audio], &ssrcs[video]
}

// answerControl has only parameters that were offered (TS 24.581 14.3).
func (l *leg) answerControl(offered sdp.Control, implicit bool) *sdp.Control {
	implicit = implicit && offered.ImplicitRequest
	// In a pull or a remote-initiated viewing, the request is made for the other side.
	l.control.implicit = implicit && !l.onlyReceives()
	answer := &sdp.Control{
		Queueing: offered.Queueing && !l.call.policy.NoQueueing, ImplicitRequest: implicit,
		Priority: offered.Priority, ReceptionPriority: offered.ReceptionPriority,
	}
	if l.server.cfg.Strict && !l.call.private() && l.user.account().Deny.Transmit {
		answer.Priority = nil // 14.3.3, for a member who only receives
	}
	if offered.TransmissionSSRC != nil {
		answer.TransmissionSSRC = new(l.control.ssrc)
	}
	return answer
}

// rejectAll starts an answer in which every line has port 0.
func (m *media) rejectAll(offer sdp.Description) {
	m.local.Media = make([]sdp.Media, len(offer.Media))
	for i, offered := range offer.Media {
		refused := sdp.Media{Type: offered.Type, Proto: offered.Proto, Addr: m.local.Origin, Tokens: offered.Tokens}
		if len(offered.Formats) > 0 {
			refused.Formats = []sdp.Format{{PayloadType: offered.Formats[0].PayloadType}}
		}
		if offered.Control != nil {
			refused.Control = &sdp.Control{}
		}
		m.local.Media[i] = refused
	}
}

// prepareOffer makes our first offer, with the streams and codecs of model.
func (l *leg) prepareOffer(model sdp.Description) {
	m := &l.media
	for k := range kinds {
		theirs := lineOf(model, k)
		if theirs == nil {
			continue
		}
		ours := m.newLine(k, theirs.Type, theirs.Proto)
		if k == application {
			ours.Control = &sdp.Control{Queueing: !l.call.policy.NoQueueing, Priority: new(uint8(defaultPriority))}
		} else {
			ours.RTCPMux = true
			for _, f := range theirs.Formats {
				ours.Formats = append(ours.Formats, relayed(f))
			}
			ours.Formats = l.server.byHabit(k, ours.Formats)
		}
		if k == video {
			l.offerVideo(&ours, *theirs)
		}
		m.local.Media = append(m.local.Media, ours)
	}
}

// newLine starts a line on our port. RTCP shares that port even if the client does not multiplex (RFC 3605).
func (m *media) newLine(k kind, mediaType, proto string) sdp.Media {
	line := sdp.Media{Type: mediaType, Proto: proto, Addr: m.local.Origin, Port: m.ports[k].local.Port()}
	if k != application {
		line.Title = mediaType + " component of MCVideo"
		line.RTCPPort = line.Port
	}
	return line
}

// takeAnswerIn reads the answer to our offer, and reports whether there is one that accepts audio or video.
func (l *leg) takeAnswerIn(carrier *message.Message) bool {
	b, _ := readBody(carrier)
	keepOnly(b.sdp, l.call.protection.media)
	if b.sdp == nil || !usable(*b.sdp) {
		return false
	}
	m := &l.media
	for k := range kinds {
		if ours, theirs := lineOf(m.local, k), lineOf(*b.sdp, k); ours != nil && theirs != nil {
			ours.SettleFeedback(*theirs)
			m.agree(k, theirs, theirs.Formats)
		} else {
			m.agree(k, nil, nil)
		}
	}
	l.call.reroute()
	return true
}

// agree notes the outcome for one stream. theirs is nil if it is not in use.
func (m *media) agree(k kind, theirs *sdp.Media, formats []sdp.Format) {
	m.agreed = true
	if theirs == nil {
		theirs = &sdp.Media{}
	} else {
		m.ports[k].expect(*theirs)
	}
	if k == application {
		m.params = theirs.Control
		return
	}
	if k == video {
		m.videoLine = *theirs
	}
	m.formats[k] = formats
	m.receives[k] = formats != nil && (theirs.Direction == sdp.SendRecv || theirs.Direction == sdp.RecvOnly)
}

// followPeer leaves out of a private caller's answer the streams that the called user refused.
func (m *media) followPeer(peer *media) {
	for k, used := range [kinds]bool{peer.formats[audio] != nil, peer.formats[video] != nil, peer.params != nil} {
		if !used && m.ports[k] != nil {
			m.ports[k].close()
			m.ports[k] = nil
		}
	}
}

// describe writes our answer, or an offer of the same lines. The version rises with each change.
func (m *media) describe(answering bool) message.Part {
	laterOffer := !answering && m.agreed // it must not repeat an implicit request
	i := slices.IndexFunc(m.local.Media, func(line sdp.Media) bool { return line.Control != nil })
	if laterOffer && i >= 0 {
		params := m.local.Media[i].Control
		params.ImplicitRequest, params.AudioSSRC, params.VideoSSRC = false, nil, nil
		params.Granted = false
	}
	if line := lineOf(m.local, video); laterOffer && line != nil {
		line.Actual = sdp.Configuration{} // only an answer names the configuration that it takes
	}
	text := m.local.Marshal()
	if m.written != nil && !bytes.Equal(text, m.written) {
		m.local.Version++
		text = m.local.Marshal()
	}
	m.written = text
	return message.Part{Type: sdp.ContentType, Data: text}
}

// checkOffer refuses an offer that the server cannot or will not take.
func (s *Server) checkOffer(offer *sdp.Description, sessionType string) *refusal {
	if offer == nil || !usable(*offer) {
		return refuse(488)
	}
	if failure := check.Codecs(*offer); failure != nil && s.cfg.Strict {
		return refusalFor(failure)
	}
	groupCall := sessionType == xmlbody.SessionChat || sessionType == xmlbody.SessionPrearranged || sessionType == xmlbody.SessionAdHoc
	return refusalFor(check.Habits(s.cfg.Habits, *offer, !groupCall))
}

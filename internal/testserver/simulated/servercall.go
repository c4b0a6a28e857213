package simulated

import "github.com/mcvideo/mcvideo/xmlbody"

// callServer takes a pull from the server or a push to it (TS 24.281 12.2.2.4, 13.2.2.4).
func (u *user) callServer(r *request, media *cipher) *refusal {
	s, g := u.server, &group{server: u.server}
	if refused := g.checkProtection(u, r); refused != nil {
		return refused
	}
	pulled, refused := u.checkServerCall(r)
	if refused != nil {
		return refused
	}
	l, refused := g.acceptLeg(u, r)
	if refused != nil {
		return refused
	}
	c := g.startCall(u, r)
	c.cipher = media
	s.serverCalls++
	if pulled != nil {
		c.playback = &playback{recording: pulled}
	}
	l.join(c)
	g.apply(u, l.decision.granted, r.location())
	l.answer()
	return nil
}

// checkServerCall returns the recording that a pull asks for.
func (u *user) checkServerCall(r *request) (*recording, *refusal) {
	deny, pull := u.account().Deny, r.info.SessionType == xmlbody.SessionPullFromServer
	switch {
	case pull && deny.ServerPull, !pull && deny.ServerPush:
		return nil, &refusal{status: 403, warning: "100 function not allowed due to user authorisation"}
	case lineOf(*r.sdp, application) == nil || lineOf(*r.sdp, video) == nil:
		return nil, refuse(488)
	case u.server.serverCalls >= maxServerCalls:
		return nil, refuse(503)
	case !pull:
		return nil, nil
	}
	for _, kept := range u.server.recordings {
		if kept.url != r.info.VideoPullURL {
			continue
		}
		if findAnyFormat(lineOf(*r.sdp, video).Formats, kept.formats[video]) < 0 {
			return nil, refuse(488)
		}
		return kept, nil
	}
	return nil, refuse(404)
}

// releaseServer frees what a call with the server held. Such a call has one leg, so this happens once.
func (c *call) releaseServer() {
	if c.kind == xmlbody.SessionPullFromServer || c.kind == xmlbody.SessionPushToServer {
		c.server.serverCalls--
	}
	if c.playback != nil {
		c.playback.timer.Stop()
	}
}

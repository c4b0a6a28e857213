package simulated

import (
	"maps"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// roster is what a subscriber has been told of who is in its call (TS 24.281 9.2.3, RFC 4575).
// The subscriptions to other events have a nil one.
type roster struct {
	leg      *leg
	version  uint32
	notified map[string]participant // by MCVideo ID; nil if the next body is to be full
}

// attachToLeg binds a conference subscription to the subscriber's leg, in place of any earlier one.
// A leg that is still being called will do, as a SUBSCRIBE can overtake the 200.
func (sub *subscription) attachToLeg(r *request) *refusal {
	u := sub.user
	c, refused := u.server.sessionNamedIn(r)
	if refused != nil {
		return refused
	}
	l := c.legOf(u)
	switch {
	case !slices.ContainsFunc(r.List("Accept"), isConferenceType):
		return refuse(406).with("Accept", xmlbody.ContentTypeConference)
	case l == nil:
		return refuse(403)
	case c.broadcast:
		return &refusal{status: 480, warning: "105 subscription not allowed in a broadcast group call"}
	case u.account().Deny.Participants, c.adHoc != nil && !u.profileAllows("allow-to-recv-adhoc-group-call-participants-info"):
		return &refusal{status: 403, warning: "138 subscription of conference events not allowed"}
	case l.conference != nil:
		l.conference.forget()
	}
	l.conference = sub
	sub.roster = &roster{leg: l}
	return nil
}

func isConferenceType(accepted string) bool {
	mediaType, _ := message.Split(accepted)
	return strings.EqualFold(mediaType, xmlbody.ContentTypeConference)
}

// participant is a user in a call, and the functional alias that it is shown with.
type participant struct {
	user  *user
	alias string
}

func (c *call) participants() map[string]participant {
	present := make(map[string]participant, len(c.legs))
	for _, l := range c.legs {
		if l.joined() {
			present[l.user.id] = participant{l.user, l.currentAlias()}
		}
	}
	return present
}

// notifyParticipants notifies the subscribers whose list is out of date.
func (c *call) notifyParticipants() {
	var present map[string]participant
	for _, l := range c.legs {
		if l.conference == nil {
			continue
		}
		if present == nil {
			present = c.participants()
		}
		if !maps.Equal(l.conference.roster.notified, present) {
			l.conference.notify()
		}
	}
}

func (r *roster) legEnded() bool { return r != nil && r.leg.state == ended }

// resetToFull makes the next body a full one.
func (r *roster) resetToFull() {
	if r != nil {
		r.notified = nil
	}
}

// setConference completes a NOTIFY of who is in the call. A strict server's lists everyone, each time
// (TS 24.281 6.3.3.4).
func (sub *subscription) setConference(m *message.Message) {
	s := sub.user.server
	s.assertIdentity(m)
	m.Add("Expires", "3600")
	m.Add("P-Preferred-Service", dialog.ICSI)
	if s.cfg.Strict {
		sub.roster.resetToFull()
	}
	sub.user.setBody(m, sub.roster.next()...)
}

// next returns the body of the next NOTIFY: all that has changed since the last.
func (r *roster) next() []message.Part {
	c, present := r.leg.call, r.leg.call.participants()
	r.version++
	body := xmlbody.Conference{Group: c.id, Version: r.version}
	if r.notified != nil {
		body.State = xmlbody.StatePartial
	}
	for id, p := range present {
		if r.notified[id] != p {
			device := xmlbody.Endpoint{URI: p.user.account().Identity, Status: xmlbody.EndpointConnected, Alias: p.alias}
			body.Users = append(body.Users, xmlbody.ConferenceUser{ID: id, Endpoints: []xmlbody.Endpoint{device}})
		}
	}
	for id := range r.notified {
		if present[id].user == nil {
			body.Users = append(body.Users, xmlbody.ConferenceUser{ID: id, State: xmlbody.StateDeleted})
		}
	}
	slices.SortFunc(body.Users, func(a, b xmlbody.ConferenceUser) int { return strings.Compare(a.ID, b.ID) })
	r.notified = present
	if c.server.sessions[c.name] == nil { // the call is over
		body.State, body.Users = xmlbody.StateDeleted, nil
	}
	return []message.Part{
		{Type: xmlbody.ContentTypeConference, Data: body.Marshal()},
		infoPart(xmlbody.Info{RequestURI: r.leg.user.id, CallingGroupID: c.id}),
	}
}

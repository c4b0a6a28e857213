package simulated

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// subscription follows affiliations, a group's dynamic data, settings, documents, or who is in a call (RFC 6665).
type subscription struct {
	userDialog
	event     string
	eventLine string // with its parameters
	subject   string // the user or the group whose presence it follows
	filter    presenceFilter
	reported  []byte      // the group's dynamic data, as last sent
	aliases   *aliasWatch // nil unless it follows functional aliases
	documents *documentList
	roster    *roster
	requested []xmlbody.Presence // for the next NOTIFYs of affiliations, ahead of their outcome
	until     time.Time
	expiry    *loop.Timer
	sending   bool // one NOTIFY goes at a time, so that the last to arrive is the newest
	outdated  bool // the state has changed since the NOTIFY under way was sent
}

func (u *user) onSubscribe(r *request) *refusal {
	documents, refused := u.admitSubscriber(r)
	if refused != nil {
		return refused
	}
	event, _ := message.Split(r.Get("Event"))
	switch {
	case event != presenceEvent && event != diffEvent && event != conferenceEvent && event != settingsEvent:
		return refuse(489).with("Allow-Events", presenceEvent+", "+diffEvent+", "+conferenceEvent+", "+settingsEvent)
	case r.Contact().URI == "":
		return malformed("Bad Contact")
	}
	sub := &subscription{userDialog: u.acceptDialog(r), event: event, eventLine: r.Get("Event"), documents: documents}
	attach := sub.attachToUser
	if event == conferenceEvent {
		attach = sub.attachToLeg
	}
	if refused := attach(r); refused != nil {
		return refused
	}
	u.server.subscriptions[sub.LocalTag] = sub
	sub.expiry = u.server.loop.Timer(sub.notify)
	sub.extend(r)
	return nil
}

// admitSubscriber checks who sends an initial SUBSCRIBE. For one to documents it returns their list, still empty.
func (u *user) admitSubscriber(r *request) (*documentList, *refusal) {
	if !r.isDocumentSubscribe() {
		return nil, u.checkAuthorised()
	}
	list := &documentList{server: u.server.documentServerAt(r.URI), key: r.key, reported: map[resource]string{}}
	return list, u.admitDocumentSubscriber(r, list.server)
}

func (sub *subscription) attachToUser(r *request) *refusal {
	follow := sub.takeDocumentList
	switch sub.event {
	case presenceEvent:
		follow = sub.followPresence
	case settingsEvent:
		follow = sub.followSettings
	}
	if refused := follow(r); refused != nil {
		return refused
	}
	u := sub.user
	if len(u.subscriptions) >= maxSubscriptions {
		u.subscriptions[0].forget()
	}
	u.subscriptions = append(u.subscriptions, sub)
	if sub.subject != "" {
		u.server.watchers[sub.subject] = append(u.server.watchers[sub.subject], sub)
	}
	return nil
}

func (sub *subscription) onRefresh(r *request) *refusal {
	if sub.roster.legEnded() {
		return refuse(481)
	}
	if refused := sub.receive(r); refused != nil {
		return refused
	}
	if refused := sub.takeDocumentList(r); refused != nil {
		return refused
	}
	sub.extend(r)
	return nil
}

func (sub *subscription) extend(r *request) {
	lifetime := r.expires(defaultExpires)
	sub.until = time.Now().Add(lifetime)
	sub.expiry.Set(sub.until)
	res := r.tx.Response(200)
	res.Add("Expires", seconds(lifetime))
	res.Add("Contact", sub.contact())
	r.tx.Respond(res)
	sub.resetToFull()
	sub.notify()
}

// resetToFull makes the next NOTIFY give the whole state.
func (sub *subscription) resetToFull() {
	sub.roster.resetToFull()
	sub.documents.resetToFull()
}

// terminate ends the subscription with a last NOTIFY.
func (sub *subscription) terminate() {
	sub.until = time.Time{}
	sub.notify()
}

func (sub *subscription) contact() string {
	s := sub.user.server
	if sub.documents != nil {
		return "<" + s.uriFor(string(sub.documents.server), sub.flow) + ">" + mcpttICSITag
	}
	return "<" + s.uriFor("mcvideo", sub.flow) + ">"
}

func (sub *subscription) notify() {
	if sub.sending {
		sub.outdated = true
		return
	}
	sub.outdated = false
	state := "terminated;reason=timeout"
	if sub.roster.legEnded() {
		state = "terminated;reason=noresource"
	}
	if left := time.Until(sub.until); left > 0 {
		state = "active;expires=" + seconds(min(left+time.Second-1, maxExpires))
	} else {
		sub.forget()
	}
	m := sub.Request("NOTIFY")
	m.Add("Event", sub.eventLine)
	m.Add("Subscription-State", state)
	m.Add("Contact", sub.contact())
	sub.sending = true
	switch sub.event {
	case diffEvent:
		sub.sendDiff(m)
		return
	case presenceEvent:
		sub.setPresence(m)
	case settingsEvent:
		sub.setSettings(m)
	case conferenceEvent:
		sub.setConference(m)
	}
	sub.sendNotify(m)
}

func (sub *subscription) sendNotify(m *message.Message) {
	sub.send(m, func(res *message.Message) {
		if !res.Success() {
			sub.resetToFull()
		}
		sub.sending = false
		if res.Status == 481 {
			sub.forget()
		} else if (sub.outdated || sub.documents.isPartial()) && sub.user.server.subscriptions[sub.LocalTag] == sub {
			sub.notify()
		}
	})
}

func (sub *subscription) forget() {
	u := sub.user
	sub.expiry.Stop()
	u.subscriptions = without(u.subscriptions, sub)
	watchers := u.server.watchers
	watchers[sub.subject] = without(watchers[sub.subject], sub)
	if len(watchers[sub.subject]) == 0 {
		delete(watchers, sub.subject)
	}
	if sub.roster != nil && sub.roster.leg.conference == sub {
		sub.roster.leg.conference = nil
	}
	delete(u.server.subscriptions, sub.LocalTag)
}

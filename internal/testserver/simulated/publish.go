package simulated

import (
	"cmp"
	"math"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// The event packages.
const (
	settingsEvent   = "poc-settings"
	presenceEvent   = "presence"
	diffEvent       = "xcap-diff"
	conferenceEvent = "conference"
)

// forever is the lifetime that an affiliation must ask for (TS 24.281 8.2.2.2.3).
const forever = math.MaxUint32 * time.Second

// publication is state that a client has published (RFC 3903).
type publication struct {
	etag   string
	expiry *loop.Timer
}

func (u *user) onPublish(r *request) *refusal {
	event, _ := message.Split(r.Get("Event"))
	var take func(*request) *refusal
	var withdraw func()
	switch event {
	case settingsEvent:
		take, withdraw = u.takeSettings, func() { u.authorised = false }
	case presenceEvent:
		take, withdraw = u.takeAffiliations, func() { u.affiliateTo(nil); u.notify(presenceEvent) }
	default:
		return refuse(489).with("Allow-Events", settingsEvent+", "+presenceEvent)
	}
	old, etag, lifetime := u.publications[event], r.Get("SIP-If-Match"), r.expires(time.Hour)
	switch {
	case etag != "" && (old == nil || old.etag != etag):
		return refuse(412)
	case lifetime == 0:
	case event == presenceEvent && lifetime < forever:
		return refuse(423).with("Min-Expires", seconds(forever))
	case etag == "" || len(r.Body) > 0:
		if refused := take(r); refused != nil {
			return refused
		}
	}
	if old != nil {
		old.expiry.Stop()
	} else if u.publications == nil {
		u.publications = map[string]*publication{}
	}
	lapse := func() { delete(u.publications, event); withdraw() }
	res := r.tx.Response(200)
	res.Add("Expires", seconds(lifetime))
	if lifetime == 0 {
		r.tx.Respond(res)
		lapse()
		return nil
	}
	p := &publication{message.NewID(), u.server.loop.After(lifetime, lapse)}
	u.publications[event], u.loggedIn = p, true
	res.Add("SIP-ETag", p.etag)
	r.tx.Respond(res)
	return nil
}

// takeSettings authorises the user and notes how it answers calls (TS 24.281 7.3.3, 7.3.4).
func (u *user) takeSettings(r *request) *refusal {
	settings, err := xmlbody.ParseSettings(r.others[xmlbody.ContentTypeSettings])
	if err != nil {
		return malformed("Bad poc-settings")
	}
	if r.info.AccessToken != "" || !u.authorised {
		if refused := u.authorise(r); refused != nil {
			return refused
		}
	}
	if u.publications[settingsEvent] != nil && r.Get("SIP-If-Match") == "" { // the client has started afresh
		u.server.loop.Post(u.sendLocationConfig)
	}
	for _, c := range settings.Clients {
		u.clientID, u.manualAnswer = cmp.Or(u.clientID, c.ClientID), c.AnswerMode == xmlbody.AnswerManual
	}
	return nil
}

// answerMode is the Answer-Mode that the user's settings ask for.
func (u *user) answerMode() string {
	if u.manualAnswer {
		return "Manual"
	}
	return "Auto"
}

package simulated

import (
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
	regEvent        = "reg"
)

// maxExpires is the largest value of Expires, which an affiliation must ask for (TS 24.281 8.2.2.2.3).
const maxExpires = math.MaxUint32 * time.Second

// publication is state that a client has published (RFC 3903).
type publication struct {
	etag   string
	expiry *loop.Timer
}

// defaultExpires is the life of a publication or a subscription that asks for none.
const defaultExpires = time.Hour

func tooBrief() *refusal { return refuse(423).with("Min-Expires", seconds(maxExpires)) }

// onPublish hands a PUBLISH to its procedure.
func (u *user) onPublish(r *request) *refusal {
	switch event, _ := message.Split(r.Get("Event")); {
	case event == settingsEvent:
		return u.onSettings(r)
	case event != presenceEvent:
		return refuse(489).with("Allow-Events", settingsEvent+", "+presenceEvent)
	case u.publishesAliases(r):
		return u.onAliasPublish(r)
	case u.namesAnother(r):
		return u.affiliateAnother(r)
	}
	return u.onAffiliations(r)
}

// onAffiliations creates, refreshes, modifies or removes the publication of the user's own affiliations (RFC 3903 6).
func (u *user) onAffiliations(r *request) *refusal {
	p, etag, lifetime := &u.affiliations, r.Get("SIP-If-Match"), r.expires(defaultExpires)
	if etag != "" && etag != p.etag {
		return refuse(412)
	}
	res := r.tx.Response(200)
	res.Add("Expires", seconds(lifetime))
	if lifetime == 0 {
		r.tx.Respond(res)
		presence, _ := xmlbody.ParsePresence(r.others[xmlbody.ContentTypePresence]) // RFC 3903 asks for no body
		u.removeAffiliations(presence.PublishID)
		return nil
	}
	if lifetime < maxExpires {
		return tooBrief()
	}
	if isRefresh := etag != "" && len(r.Body) == 0; !isRefresh {
		if refused := u.takeAffiliations(r); refused != nil {
			return refused
		}
	}
	p.expiry.Stop()
	p.expiry = u.server.loop.After(lifetime, func() { u.removeAffiliations("") })
	p.etag = message.NewID()
	u.loggedIn = true
	res.Add("SIP-ETag", p.etag)
	r.tx.Respond(res)
	return nil
}

// removeAffiliations drops the publication. The request that leaves the last group may have a p-id for the NOTIFY
// (TS 24.281 8.2.2.2.3, steps 15 to 19).
func (u *user) removeAffiliations(publishID string) {
	u.affiliations.expiry.Stop()
	u.affiliations = publication{}
	before := u.groups
	u.affiliateTo(nil)
	u.onAffiliationsPublished(before, nil, publishID)
}

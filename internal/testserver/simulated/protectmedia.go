package simulated

import (
	"bytes"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/srtp"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// protection is what a call protects. It is settled when the call starts.
type protection struct{ media, control bool }

// protectionFor returns what a call has or would have: on a group what its document says, and otherwise
// what the caller's offer has a key for (TS 33.180 7.2, 7.3).
func (g *group) protectionFor(offer *sdp.Description) protection {
	switch s := g.server; {
	case g.call != nil:
		return g.call.protection
	case s.cfg.KeyServer == nil:
		return protection{}
	case g.private():
		return protection{media: offer.KeyMessage != nil, control: true}
	case g.adHoc != nil && g.adHoc.keyGroup == "": // its caller has not asked for end-to-end security
		return protection{control: true}
	}
	keyGroup := g.server.configuredAs(g.id)
	if g.adHoc != nil {
		keyGroup = g.adHoc.keyGroup // TS 24.281 22.4.2.2, step 11
	}
	disabled := g.server.cfg.Documents.get(GroupPath(keyGroup)).disabled
	return protection{media: !disabled.media, control: !disabled.control}
}

// checkProtection refuses an offer that is protected where the call is not, or the other way round.
func (g *group) checkProtection(u *user, r *request) *refusal {
	wanted := g.protectionFor(r.sdp)
	keepOnly(r.sdp, wanted.media)
	lacksControlKey := wanted.control && !g.private() && !u.hasKey()
	if usable(*r.sdp) && !lacksControlKey {
		return nil
	}
	if g.server.cfg.KeyServer == nil {
		return refuse(488)
	}
	return &refusal{status: 488, warning: "the offer is not protected as the call is"}
}

// keepOnly sets port 0 on each RTP line whose protection is not as given. The description may be nil.
func keepOnly(d *sdp.Description, protected bool) {
	if d == nil {
		return
	}
	for i := range d.Media {
		if m := &d.Media[i]; m.Control == nil && m.IsProtected() != protected {
			m.Port = 0
		}
	}
}

// isOpaque reports media that the server can neither read nor change, its authenticated headers included.
func (c *call) isOpaque() bool { return c.protection.media && c.cipher == nil }

// rtcpCipher returns what protects the RTCP of a leg's audio and video, or nil. That is the user's CSK, and
// never the key of the media (TS 24.581 13.3.2, TS 33.180 9.4.2).
func (l *leg) rtcpCipher() *cipher {
	if !l.call.protection.media {
		return nil
	}
	return l.user.keys.control
}

func (p protection) profile() string {
	if p.media {
		return sdp.SAVP
	}
	return sdp.AVP
}

// openServerCall opens the key of a call that ends at the server, and then takes the call.
func (u *user) openServerCall(r *request) *refusal {
	if u.server.cfg.KeyServer == nil || r.sdp.KeyMessage == nil {
		return u.callServer(r, nil)
	}
	r.tx.Reply(100)
	return u.openKey(r, r.sdp.KeyMessage, keys.PCK, func(key keys.Key) *refusal {
		theirs := key.PrivateMedia(true)
		find := func(mki []byte) (srtp.Master, bool) { return theirs, bytes.Equal(mki, theirs.MKI) }
		media, err := newCipher(key.PrivateMedia(false), find)
		if err != nil {
			return refuse(500)
		}
		return u.callServer(r, media)
	})
}

package simulated

import (
	"bytes"
	"cmp"
	"testing"

	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// protected returns a request with its XML encrypted and signed.
func (p *securePhone) protected(m *message.Message) *message.Message {
	return withBody(m, orPanic(bodysec.Protect(orPanic(m.Parts()), p.csk.XML(p.id), p.policy))...)
}

func (p *securePhone) bodyOf(m *message.Message) body {
	p.Helper()
	find := func(id uint32) (xmlsec.Key, bool) { return p.csk.XML(p.id), id == p.csk.ID }
	b, refused := readParts(orPanic(bodysec.Unprotect(orPanic(m.Parts()), find, p.policy)))
	p.equal("refusal", refused == nil, true)
	return b
}

func TestTS24281_4_8_AnAliasIsNeverInTheClear(t *testing.T) {
	simulateSecure(t, nil, func(r *rig) {
		p := r.securePhone("ann").logOn()
		plain := orPanic(p.aliasPublish(driver).Parts())
		p.refusedWith(withBody(p.aliasPublish(), p.sign(p.encrypt(plain[0]), plain[1])...), 403, 140)
		p.exchange(p.protected(p.aliasPublish(driver)), 200)
		p.exchange(p.protected(p.aliasSubscribe(p.id)), 200)
		notify := p.takeNext("NOTIFY")
		r.equal("in the clear", bytes.Contains(notify.Body, []byte("driver")), false)
		r.equal("alias", orPanic(xmlbody.ParseAliasPresence(p.open(notify))).Aliases[0].URI, driver)

		ok := p.exchange(p.protected(withSDP(p.invite(xmlbody.Info{Alias: driver}), "RTP/AVP", "RTP/SAVP")), 200)
		p.exchange(p.protected(p.participantsSubscribe(ok, fire)), 200)
		r.equal("in the participants", bytes.Contains(p.takeNext("NOTIFY").Body, []byte("driver")), false)

		bob := r.securePhone("bob").logOn()
		p.inviting(p.protected(p.callOf(xmlbody.SessionPrivate, xmlbody.Info{Alias: driver, CalledAlias: guard}, bob.id)))
		invitation := bob.expect("INVITE")
		r.equal("in the INVITE", bytes.Contains(invitation.Body, []byte("driver")) || bytes.Contains(invitation.Body, []byte("guard")), false)
		told := bob.bodyOf(invitation).info
		r.equal("aliases", []string{told.Alias, told.CalledAlias}, []string{driver, guard})
	})
}

func TestTS24281_22_4_2_2_EndToEndSecurityNamesThePreconfiguredGroupAndProtectsTheMedia(t *testing.T) {
	for _, keyGroup := range []string{"", police} {
		simulateSecure(t, withAdHoc(AdHoc{KeyGroup: keyGroup}), func(r *rig) {
			ann, bob := r.securePhone("ann").logOn(), r.securePhone("bob").logOn()
			secure, want := xmlbody.Info{EndToEndSecurity: yes}, cmp.Or(keyGroup, "sip:adhoc@example.org")
			ann.exchange(ann.protected(ann.adHoc(secure, bob.id)), 488)
			ann.exchange(ann.protected(withSDP(ann.adHoc(xmlbody.Info{}, bob.id), "RTP/AVP", "RTP/SAVP")), 488)

			invite := ann.inviting(ann.protected(withSDP(ann.adHoc(secure, bob.id), "RTP/AVP", "RTP/SAVP")))
			invitation := bob.expect("INVITE")
			told := bob.bodyOf(invitation)
			r.equal("the member's group", told.info.PreconfiguredGroup, want)
			r.equal("protected", lineOf(*told.sdp, video).IsProtected(), true)
			answer := message.NewResponse(invitation, 200, "phone")
			answer.Add("Contact", "<"+bob.id+">")
			bob.sip.send(withSDP(withBody(answer, bob.sdp()), "RTP/AVP", "RTP/SAVP").Bytes())
			r.equal("the caller's group", ann.bodyOf(ann.finalResponse(invite, "200")).info.PreconfiguredGroup, want)
		})
	}
}

func TestTS24281_22_4_2_2_WithoutEndToEndSecurityOnlyTheMediaIsInTheClear(t *testing.T) {
	simulateSecure(t, nil, func(r *rig) {
		ann, bob := r.securePhone("ann").logOn(), r.securePhone("bob").logOn()
		ann.inviting(ann.protected(ann.adHoc(xmlbody.Info{}, bob.id)))
		told := bob.bodyOf(bob.expect("INVITE"))
		r.equal("preconfigured group", told.info.PreconfiguredGroup, "")
		r.equal("protected media", lineOf(*told.sdp, video).IsProtected(), false)
		var control *cipher
		r.loop.Do(func() { control = r.users[bob.id].legs[0].control.cipher.Load() })
		r.equal("protected control", control != nil, true)
	})
}

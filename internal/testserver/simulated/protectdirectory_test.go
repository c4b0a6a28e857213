package simulated

import (
	"bytes"
	"testing"

	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/test/schemacheck"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// protecting encrypts and signs the body of a request, and then adds more parts.
func (p *securePhone) protecting(m *message.Message, more ...message.Part) *message.Message {
	return withBody(m, append(orPanic(bodysec.Protect(orPanic(m.Parts()), p.csk.XML(p.id), p.policy)), more...)...)
}

func (r *rig) secureUser(name string) *securePhone {
	p := r.securePhone(name)
	login := p.settings(xmlbody.AnswerAutomatic, xmlbody.Info{AccessToken: xmlbody.Token(p.token), ClientID: phoneClient})
	p.exchange(p.protecting(login, p.keyPart(psi)), 200)
	return p
}

// takeProtected accepts the next request, which must not show the hidden text, and returns its body in the clear.
func (p *securePhone) takeProtected(method, hidden string) body {
	p.Helper()
	m := p.takeNext(method)
	p.equal("shows "+hidden, bytes.Contains(m.Body, []byte(hidden)), false)
	find := func(id uint32) (xmlsec.Key, bool) { return p.csk.XML(p.id), id == p.csk.ID }
	b, _ := readParts(orPanic(bodysec.Unprotect(orPanic(m.Parts()), find, p.policy)))
	return b
}

func TestTS24281_6_6_1_WhatOneUserLearnsOfAnotherIsUnderItsOwnKey(t *testing.T) {
	simulateSecure(t, nil, func(r *rig) {
		dispatch, unit := r.secureUser("dispatch"), r.secureUser("unit7")
		dispatch.sip.send(dispatch.protecting(dispatch.command(unit.id)).Bytes())
		command := unit.takeProtected("MESSAGE", fire).others[xmlbody.ContentTypeAffiliationCommand]
		r.equal("names the group", bytes.Contains(command, []byte(fire)), true)
		dispatch.expect("200")
		dispatch.exchange(dispatch.protecting(dispatch.mandate(unit.phone, fire)), 200)
		dispatch.exchange(dispatch.protecting(dispatch.subscription(fire, wantAffiliated)), 200)
		data := orPanic(xmlbody.ParseGroupData(dispatch.takeProtected("NOTIFY", unit.id).others[xmlbody.ContentTypePresence]))
		r.equal("affiliated", []string{data.Members[0].User, data.Members[0].Clients[0].ClientID}, []string{unit.id, phoneClient})
	})
}

func TestTS24281_21_1_ARegroupIsProtectedAsThePreconfiguredGroupIs(t *testing.T) {
	const clearMedia = `<group><list-service uri="` + template + `"><mcvideo-protect-media>false</mcvideo-protect-media></list-service></group>`
	simulateSecure(t, nil, func(r *rig) {
		p, keyless := r.secureUser("unit7"), r.phone("unit8")
		keyless.exchange(keyless.affiliation(fire), 403)
		p.exchange(p.protecting(p.regroup(userRegroup(p.id, keyless.id))), 200)
		told := orPanic(xmlbody.ParseRegroup(p.takeProtected("MESSAGE", phoneClient).others[xmlbody.ContentTypeRegroup]))
		r.equal("whose keys", told.Preconfigured, template)
		keyless.exchange(withHeader(withBody(keyless.affiliation()), "Expires", "0"), 200)
		r.equal("members", r.Group(incident).Affiliated, []string{p.id})
		p.exchange(p.protecting(p.callRegroup(xmlbody.SessionChat, "")), 488)
		r.SetDocument(GroupPath(template), []byte(clearMedia))
		p.exchange(p.protecting(p.callRegroup(xmlbody.SessionChat, "")), 200)
	})
}

func TestAGroupsDynamicDataValidates(t *testing.T) {
	var bodies schemacheck.Bodies
	simulateStrictly(t, func(r *rig) {
		p, watcher := r.phone("unit7"), r.phone("dispatch")
		p.exchange(p.invite(xmlbody.Info{ImminentPeril: yes}, "Resource-Priority", r.resourcePriority(ImminentPeril)), 200)
		watcher.exchange(watcher.regroup(groupRegroup(fire)), 200)
		watcher.exchange(watcher.subscription(fire, wantStatus, wantCall, wantAffiliated, "pidf:additionalData/@pidf:groupRegroupAlias"), 200)
		notify := watcher.takeNext("NOTIFY")
		data := orPanic(xmlbody.ParseGroupData(notify.Body))
		r.equal("data", []any{data.Status, data.ModifiedBy, data.RegroupAlias, data.CallOngoing, len(data.Members)}, []any{"in-peril", p.id, incident, yes, 1})
		bodies.Add(notify.Body)
	})
	bodies.Validate(t, "presence")
}

package simulated

import (
	"strings"
	"testing"

	"github.com/mcvideo/mcvideo/floor/tcmsg"
	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// inviting sends an INVITE whose response is not awaited.
func (p *phone) inviting(m *message.Message) *message.Message {
	p.sip.send(m.Bytes())
	return m
}

func TestTS24281_9_2_1_3_1_1_And_10_2_2_3_1_1_OnlyAnActiveAliasIsPassedOn(t *testing.T) {
	for kind, called := range map[string][]string{
		xmlbody.SessionPrearranged: nil, xmlbody.SessionPrivate: {"sip:bob@example.org"}, xmlbody.SessionAdHoc: {"sip:bob@example.org"},
	} {
		for claimed, want := range map[string]string{driver: driver, guard: ""} {
			simulateStrictly(t, func(r *rig) {
				ann, bob := r.phone("ann").affiliate().holding(driver), r.phone("bob").answering(xmlbody.AnswerManual).affiliate().holding(guard)
				ann.inviting(ann.callOf(kind, xmlbody.Info{Alias: claimed}, called...))
				r.equal(kind+" alias", infoOf(bob.expect("INVITE")).Alias, want)
			})
		}
	}
}

func TestTS24281_11_2_2_1_OnlyTheLenientServerShowsAnAlertsActiveAlias(t *testing.T) {
	for _, c := range []struct {
		strict        bool
		claimed, want string
	}{{false, driver, driver}, {false, guard, ""}, {true, driver, ""}} {
		simulate(t, func(cfg *Config) { cfg.Strict = c.strict }, func(r *rig) {
			ann, bob := r.phone("ann").holding(driver), r.phone("bob").affiliate()
			ann.exchange(ann.alertWith(xmlbody.Info{Alert: yes, Alias: c.claimed}), 200)
			r.equal("alias", infoOf(bob.takeNext("MESSAGE")).Alias, c.want)
		})
	}
}

func TestTS24581_6_3_4_4_2_TheNotificationHasTheAliasOfTheRequest(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, bob := r.phone("ann").join(), r.phone("bob").join()
		ann.say(tcmsg.Message{Type: tcmsg.TransmissionRequest, FunctionalAlias: driver})
		for {
			heard := orPanic(tcmsg.Parse(bob.control.next(maxRinging)))[0]
			if heard.Type != tcmsg.TransmissionIdle {
				r.equal("notification", heard.Type, tcmsg.MediaTransmissionNotification)
				r.equal("alias", heard.FunctionalAlias, driver)
				return
			}
		}
	})
}

func TestTS24281_10_2_2_4_2_ACallToAnAliasIsRedirectedToItsHolder(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, bob := r.phone("ann"), r.phone("bob").answering(xmlbody.AnswerManual)
		toAlias := xmlbody.Info{CallToAlias: yes}
		ann.refusedWith(ann.callOf(xmlbody.SessionPrivate, toAlias, driver), 403, 145)
		bob.holding(driver)
		res := ann.exchange(ann.callOf(xmlbody.SessionPrivate, toAlias, driver), 300)
		r.equal("holder", infoOf(res).RequestURI, bob.id)
		r.equal("session identity", strings.HasPrefix(message.User(res.Contact().URI), sessionPrefix), true)
		bob.getsNothing()
		ann.inviting(ann.callOf(xmlbody.SessionPrivate, xmlbody.Info{CalledAlias: driver}, bob.id))
		r.equal("called alias", infoOf(bob.expect("INVITE")).CalledAlias, driver)
	})
}

// Departure: warning 172 goes by the calling alias of the INVITE that follows a 300, since the step's own conditions
// never hold.
func TestTS24281_10_2_2_3_1_1_And_10_2_2_3_2_AnAliasCallsAndIsCalledOnlyByThoseListed(t *testing.T) {
	only := uriEntries([]string{signaller})
	profile := `<OnNetwork><anyExt><FunctionalAliasList><entry><uri-entry>` + driver + `</uri-entry><anyExt><ListOfAllowedFAsToCall>` + only +
		`</ListOfAllowedFAsToCall><ListOfAllowedFAsToBeCalledFrom>` + only + `</ListOfAllowedFAsToBeCalledFrom></anyExt></entry>` +
		`</FunctionalAliasList></anyExt></OnNetwork>`
	for _, provision := range []func(*Config){
		withAliases(Alias{ID: driver, Calls: []string{signaller}, CalledFrom: []string{signaller}}, Alias{ID: guard}, Alias{ID: signaller}),
		unit7Profile(profile, "private-call", "private-call-participation"),
	} {
		simulateStrictly(t, func(r *rig) {
			unit7, bob := r.phone("unit7").answering(xmlbody.AnswerManual).holding(driver), r.phone("bob").holding(guard, signaller)
			asDriver := xmlbody.Info{CallToAlias: yes, Alias: driver}
			unit7.refusedWith(unit7.callOf(xmlbody.SessionPrivate, asDriver, guard), 403, 171)
			unit7.exchange(unit7.callOf(xmlbody.SessionPrivate, asDriver, signaller), 300)
			bob.refusedWith(bob.callOf(xmlbody.SessionPrivate, xmlbody.Info{Alias: guard, CalledAlias: driver}, unit7.id), 403, 172)
			bob.inviting(bob.callOf(xmlbody.SessionPrivate, xmlbody.Info{Alias: signaller, CalledAlias: driver}, unit7.id))
			unit7.expect("INVITE")
		}, provision)
	}
}

func TestTS24281_10_2_2_3_2_TheCalledUsersProfileRefusesAPrivateCall(t *testing.T) {
	onlyAnn := `<OnNetwork><anyExt><IncomingPrivateCallList><PrivateCallURI><uri-entry>sip:ann@example.org</uri-entry></PrivateCallURI>` +
		`</IncomingPrivateCallList></anyExt></OnNetwork>`
	for _, c := range []struct {
		provision func(*Config)
		caller    string
		warning   int
	}{
		{unit7Denied(Denials{IncomingCalls: true}), "ann", 127},
		{unit7Profile(""), "ann", 127},
		{unit7Profile(onlyAnn, "private-call-participation"), "bob", 159},
		{unit7Profile(onlyAnn, "private-call-participation"), "ann", 0},
		{unit7Profile(onlyAnn, "private-call-participation", "to-receive-private-call-from-any-user"), "bob", 0},
	} {
		simulateStrictly(t, func(r *rig) {
			unit7, caller := r.phone("unit7").answering(xmlbody.AnswerManual), r.phone(c.caller)
			invite := caller.callOf(xmlbody.SessionPrivate, xmlbody.Info{}, unit7.id)
			if c.warning != 0 {
				caller.refusedWith(invite, 403, c.warning)
				return
			}
			caller.inviting(invite)
			unit7.expect("INVITE")
		}, c.provision)
	}
}

func (p *phone) binding(info xmlbody.Info, groups ...string) *message.Message {
	info.RequestType = "fa-group-binding-req"
	if len(groups) == 0 {
		return withBody(p.request("MESSAGE"), infoPart(info))
	}
	return withBody(p.request("MESSAGE"), infoPart(info), listOf(groups...))
}

func bind(alias string) xmlbody.Info   { return xmlbody.Info{Binding: yes, BindingAlias: alias} }
func unbind(alias string) xmlbody.Info { return xmlbody.Info{Binding: no, UnbindingAlias: alias} }

func TestTS24281_20_4_2_2_2_And_20_4_2_3_2_AGroupIsBoundToOneAlias(t *testing.T) {
	for _, withhold := range []func(*Config){unit7Profile(""), unit7Denied(Denials{AliasBinding: true})} {
		simulateStrictly(t, func(r *rig) {
			p, unit7 := r.phone("ann"), r.phone("unit7")
			unit7.refusedWith(unit7.binding(bind(driver), fire), 403, 176)
			p.refusedWith(p.binding(bind(driver)), 403, 177)
			p.refusedWith(p.binding(xmlbody.Info{BindingAlias: driver}, fire), 403, 177)
			p.refusedWith(p.binding(xmlbody.Info{Binding: no, BindingAlias: driver}, fire), 403, 177)
			p.refusedWith(withHeader(p.binding(bind(driver), fire), "Accept-Contact", ""), 403, 0)
			r.equal("identity", p.exchange(p.binding(bind(driver), fire), 200).Get("P-Asserted-Identity"), "<"+psi+">")
			p.refusedWith(p.binding(bind(guard), police, fire), 403, 178)
			p.refusedWith(p.binding(unbind(guard), fire), 403, 178)
			p.exchange(p.binding(unbind(driver), fire), 200)
			p.exchange(p.binding(bind(signaller), police, fire), 200)
		}, withhold)
	}
}

// participantsSubscribe returns a SUBSCRIBE to the call whose 200 or INVITE this is.
func (p *phone) participantsSubscribe(call *message.Message, group string) *message.Message {
	m := p.request("SUBSCRIBE", "Event", "conference", "Accept", xmlbody.ContentTypeConference)
	m.URI = call.Contact().URI
	return withBody(m, infoPart(xmlbody.Info{RequestURI: group}))
}

func TestTS24281_6_3_3_4_ParticipantsAreListedWithTheirAliases(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		ann, bob := r.phone("ann").holding(driver, guard), r.phone("bob")
		annIsShownAs := func(want string) {
			r.Helper()
			list := orPanic(xmltree.Parse(orPanic(bob.takeNext("NOTIFY").Parts())[0].Data, xmlLimits()))
			r.equal("alias", list.Find("users", "user", "endpoint", "functional-alias").Text(), want)
		}
		ann.exchange(ann.invite(xmlbody.Info{Alias: driver}), 200)
		bob.exchange(bob.participantsSubscribe(bob.exchange(bob.invite(xmlbody.Info{}), 200), fire), 200)
		annIsShownAs(driver)
		ann.holding(guard)
		annIsShownAs("")
		ann.exchange(ann.binding(bind(guard), fire), 200)
		annIsShownAs(guard)
	})
}

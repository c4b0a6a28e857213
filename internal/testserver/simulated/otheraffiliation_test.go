package simulated

import (
	"fmt"
	"strings"
	"testing"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const forever = "4294967295"

// mandate returns a PUBLISH that sets another user's groups.
func (p *phone) mandate(target *phone, groups ...string) *message.Message {
	parts, _ := target.affiliation(groups...).Parts()
	return withBody(p.request("PUBLISH", "Event", "presence", "Expires", forever), parts...)
}

// subscription returns a SUBSCRIBE to the presence of a user or a group, with a filter if anything is included.
func (p *phone) subscription(subject string, includes ...string) *message.Message {
	parts := []message.Part{infoPart(xmlbody.Info{RequestURI: subject})}
	if len(includes) > 0 {
		parts = append(parts, message.Part{Type: xmlbody.ContentTypeFilter, Data: []byte(
			`<filter-set xmlns="urn:ietf:params:xml:ns:simple-filter"><filter id="1"><what><include>//pidf:presence/` +
				strings.Join(includes, "</include><include>//pidf:presence/") + `</include></what></filter></filter-set>`)})
	}
	return withBody(p.request("SUBSCRIBE", "Event", "presence", "Expires", forever), parts...)
}

// notifiedOf takes a NOTIFY of a user's affiliations, and returns the groups of each client.
func (p *phone) notifiedOf(user string) string {
	p.Helper()
	presence, err := xmlbody.ParsePresence(p.takeNext("NOTIFY").Body)
	p.equal("error and entity", []any{err, presence.User}, []any{nil, user})
	var clients [][]string
	for _, client := range presence.Clients {
		var groups []string
		for _, a := range client.Affiliations {
			groups = append(groups, message.User(a.Group)+":"+a.Status)
		}
		clients = append(clients, groups)
	}
	return fmt.Sprint(clients)
}

func (p *phone) command(target string) *message.Message {
	const list = `<command-list xmlns="urn:3gpp:ns:affiliationCommand:1.0"><affiliate><group>` + fire + `</group></affiliate></command-list>`
	return withBody(p.request("MESSAGE"), infoPart(xmlbody.Info{RequestURI: target}), message.Part{Type: xmlbody.ContentTypeAffiliationCommand, Data: []byte(list)})
}

func TestTS24281_8_2_2_2_3_AnAuthorisedUserReplacesAnothersAffiliations(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		dispatch, unit := r.phone("dispatch"), r.phone("unit8")
		dispatch.exchange(dispatch.mandate(unit, fire), 404)
		own := unit.exchange(unit.affiliation(police), 200).Get("SIP-ETag")
		unit.exchange(unit.subscription(unit.id), 200)
		unit.notifiedOf(unit.id)

		dispatch.exchange(withHeader(dispatch.mandate(unit, fire), "Expires", "3600"), 423)
		dispatch.exchange(withHeader(dispatch.mandate(unit, fire), "SIP-If-Match", own), 412)
		parts, _ := dispatch.mandate(unit, fire).Parts()
		parts[1].Data = []byte(strings.ReplaceAll(string(parts[1].Data), phoneClient, "urn:uuid:2"))
		dispatch.exchange(withBody(dispatch.mandate(unit), parts...), 200)
		r.equal("groups after a request for another client", r.User(unit.id).Groups, []string{police})

		dispatch.exchange(dispatch.mandate(unit, fire), 200)
		r.equal("requested", unit.notifiedOf(unit.id), "[[fire:affiliating police:deaffiliating]]")
		r.equal("outcome", unit.notifiedOf(unit.id), "[[fire:affiliated]]")
		r.equal("the sender's groups", len(r.User(dispatch.id).Groups), 0)
		dispatch.exchange(withHeader(dispatch.mandate(unit), "Expires", "0"), 200)
		unit.notifiedOf(unit.id)
		r.equal("removed", unit.notifiedOf(unit.id), "[[]]")
		unit.exchange(withHeader(unit.affiliation(police), "SIP-If-Match", own), 200)
	})
}

func TestTS24281_8_2_2_2_4_And_8_2_2_2_5_AnAuthorisedUserFollowsAnothersAffiliations(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p, filtered, unit := r.phone("unit7"), r.phone("dispatch"), r.phone("unit8")
		p.exchange(p.subscription(unit.id), 200)
		r.equal("before it logs in", p.notifiedOf(unit.id), "[]")
		unit.affiliate()
		p.notifiedOf(unit.id)
		r.equal("affiliated", p.notifiedOf(unit.id), "[[fire:affiliated]]")
		filtered.exchange(filtered.subscription(unit.id, `pidf:tuple[@id="urn:uuid:2"]`), 200)
		r.equal("another client", filtered.notifiedOf(unit.id), "[]")
		r.loop.Do(func() { r.users[unit.id].logOut() })
		r.equal("logged out", p.notifiedOf(unit.id), "[]")
	}, unit7Profile("", "request-affiliated-groups"))
}

func TestTS24281_8_2_2_2_8_ANegotiatedRequestIsPassedOnAndSoIsItsResponse(t *testing.T) {
	simulateStrictly(t, func(r *rig) {
		p, unit := r.phone("unit7"), r.phone("unit8").answering(xmlbody.AnswerManual)
		p.exchange(p.command("sip:nobody@example.org"), 404)
		p.exchange(withHeader(p.command(unit.id), "P-Preferred-Service", ""), 403)
		for _, status := range []int{200, 415} {
			p.sip.send(p.command(unit.id).Bytes())
			m := unit.expect("MESSAGE")
			b, _ := readBody(m)
			r.equal("users", []string{b.info.RequestURI, b.info.CallingUserID}, []string{unit.id, p.id})
			r.equal("has the command", strings.Contains(string(b.others[xmlbody.ContentTypeAffiliationCommand]), fire), true)
			unit.respond(m, status)
			p.expect(fmt.Sprint(status))
		}
		r.equal("groups", len(r.User(unit.id).Groups), 0)
	}, unit7Profile("", "recommend-to-affiliate-other-users"))
}

func TestTS24281_8_2_2_2_3_And_8_2_2_2_8_AnothersAffiliationsNeedAPermission(t *testing.T) {
	denials := Denials{AffiliateOthers: true, AskToAffiliate: true, WatchAffiliations: true}
	silent := denials
	silent.Silently = true
	for name, adjust := range map[string]func(*Config){"profile": unit7Profile(""), "account": unit7Denied(denials), "silent": unit7Denied(silent)} {
		t.Run(name, func(t *testing.T) {
			simulateStrictly(t, func(r *rig) {
				p, unit := r.phone("unit7"), r.phone("unit8").answering(xmlbody.AnswerManual)
				for _, m := range []*message.Message{p.mandate(unit, fire), p.subscription(unit.id), p.command(unit.id)} {
					if name != "silent" {
						p.exchange(m, 403)
						continue
					}
					p.sip.send(m.Bytes())
					r.equal("answered", p.receive(time.Minute) != nil, false)
				}
				unit.getsNothing()
				r.equal("groups", len(r.User(unit.id).Groups), 0)
			}, adjust)
		})
	}
}

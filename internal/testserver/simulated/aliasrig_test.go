package simulated

import (
	"fmt"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	driver    = "sip:driver@example.org"
	guard     = "sip:guard@example.org"
	signaller = "sip:signaller@example.org"
)

func withAliases(aliases ...Alias) func(*Config) { return func(c *Config) { c.Aliases = aliases } }

// withService stores a service configuration with these extensions of its on-network part.
func withService(extensions string) func(*Config) {
	document := `<service-configuration-info xmlns="urn:3gpp:ns:mcvideoServiceConfig:1.0"><service-configuration-params>` +
		`<on-network><anyExt>` + extensions + `</anyExt></on-network></service-configuration-params></service-configuration-info>`
	return func(c *Config) { c.Documents.Set(ServiceConfigPath, []byte(document)) }
}

// aliasPublish returns a PUBLISH that asks for these aliases. One that ends in ! is to be taken over.
func (p *phone) aliasPublish(aliases ...string) *message.Message {
	var elements strings.Builder
	for _, alias := range aliases {
		id, takesOver := strings.CutSuffix(alias, "!")
		fmt.Fprintf(&elements, `<fa:functionalAlias functionalAliasID="%s">`, id)
		if takesOver {
			elements.WriteString("<fa:take-over>true</fa:take-over>")
		}
		elements.WriteString("</fa:functionalAlias>")
	}
	body := fmt.Appendf(nil, `<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:fa="urn:3gpp:ns:mcvideoPresInfoFA:1.0" entity="%s">`+
		`<tuple id="%s"><status>%s</status></tuple><fa:p-id-fa>fa1</fa:p-id-fa></presence>`, p.id, phoneClient, &elements)
	return withBody(p.request("PUBLISH", "Event", "presence", "Expires", "4294967295"),
		infoPart(xmlbody.Info{RequestURI: p.id}), message.Part{Type: xmlbody.ContentTypePresence, Data: body})
}

func (p *phone) holding(aliases ...string) *phone {
	p.Helper()
	p.exchange(p.aliasPublish(aliases...), 200)
	return p
}

func (p *phone) aliasSubscribe(user string) *message.Message {
	return withBody(p.request("SUBSCRIBE", "Event", "presence", "Expires", "4294967295", "Accept", xmlbody.ContentTypePresence),
		infoPart(xmlbody.Info{RequestURI: user, RequestType: "functional-alias-status-determination"}))
}

// watchingAliases subscribes to the phone's own aliases, of which it must have none.
func (p *phone) watchingAliases() *phone {
	p.Helper()
	p.exchange(p.aliasSubscribe(p.id), 200)
	p.toldAliases("")
	return p
}

// toldAliases expects a NOTIFY for each state, which is written as in "driver=activated fa1".
func (p *phone) toldAliases(states ...string) (last *xmltree.Element) {
	p.Helper()
	for _, want := range states {
		last = orPanic(xmltree.Parse(p.takeNext("NOTIFY").Body, xmlLimits()))
		var got []string
		for e := range last.All("tuple", "status", "functionalAlias") {
			got = append(got, message.User(e.Attribute("functionalAliasID"))+"="+e.Attribute("status"))
		}
		p.equal("aliases", strings.TrimSpace(strings.Join(got, " ")+" "+last.Find("p-id-fa").Text()), want)
	}
	return last
}

func expiryIn(presence *xmltree.Element) time.Time {
	return orPanic(time.Parse(time.RFC3339, presence.Find("tuple", "status", "functionalAlias").Attribute("expires")))
}

func (r *rig) heldBy(alias string, holders ...*phone) {
	r.Helper()
	var ids []string
	for _, p := range holders {
		ids = append(ids, p.id)
	}
	r.equal("holders of "+alias, r.AliasHolders(alias), ids)
}

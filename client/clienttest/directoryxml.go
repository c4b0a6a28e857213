package clienttest

import (
	"bytes"
	"encoding/xml"
	"fmt"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/testserver/dialog"
	"github.com/mcvideo/mcvideo/internal/testserver/simulated"
)

// xmlWriter builds a document.
type xmlWriter struct{ bytes.Buffer }

// printf writes markup. Arguments that are strings are escaped, so they stay text.
func (w *xmlWriter) printf(format string, args ...any) {
	for i, arg := range args {
		if text, isString := arg.(string); isString {
			var escaped strings.Builder
			_ = xml.EscapeText(&escaped, []byte(text)) // a Builder cannot fail
			args[i] = escaped.String()
		}
	}
	fmt.Fprintf(w, format, args...)
}

// profile writes a user's profile (TS 24.484 9.3.2).
func (d Directory) profile(u DirectoryUser, aliasList string) []byte {
	var w xmlWriter
	w.printf(xml.Header+`<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" `+
		`xmlns:cp="urn:ietf:params:xml:ns:common-policy" XUI-URI="%s" user-profile-index="1">`, u.ID)
	w.printf(`<Status>true</Status><Common index="1">`)
	if u.Name != "" {
		w.printf(`<UserAlias><alias-entry index="1">%s</alias-entry></UserAlias>`, u.Name)
	}
	d.writeEntries(&w, "MCVideoUserID", u.ID)
	others := slices.DeleteFunc(d.userIDs(), func(id string) bool { return message.SameURI(id, u.ID) })
	contacts := u.Contacts
	if len(contacts) == 0 {
		contacts = others
	}
	w.printf(`<PrivateCall><PrivateCallList index="1">`)
	for _, contact := range contacts {
		w.printf("<PrivateCallOnNetwork>")
		d.writeEntries(&w, "PrivateCallURI", contact)
		// The schema requires a KMS for each contact. None is named, so the user's own serves.
		w.printf("<PrivateCallKMSURI><PrivateCallKMSURI><uri-entry/></PrivateCallKMSURI></PrivateCallKMSURI></PrivateCallOnNetwork>")
	}
	w.printf("</PrivateCallList></PrivateCall>")
	if u.EmergencyGroup != "" {
		const entry = `<entry entry-info="DedicatedGroup"><uri-entry>%[1]s</uri-entry><display-name>%[2]s</display-name></entry>`
		const initiation = "<MCVideoGroupInitiation>" + entry + "</MCVideoGroupInitiation>"
		w.printf("<MCVideo-group-call><EmergencyCall>"+initiation+"</EmergencyCall><ImminentPerilCall>"+initiation+"</ImminentPerilCall>"+
			"<EmergencyAlert>"+entry+"</EmergencyAlert></MCVideo-group-call>", u.EmergencyGroup, d.nameOf(u.EmergencyGroup))
	}
	w.printf(`</Common><OnNetwork index="1">`)
	for _, group := range d.groupsOf(u.ID) {
		w.printf("<MCVideoGroupInfo><MCVideo-Group-ID>")
		d.writeIdentity(&w, group)
		d.writeRules(&w, slices.DeleteFunc(slices.Clone(u.Rules), func(r AffiliationRule) bool { return !message.SameURI(r.Group, group) }))
		w.printf("</MCVideo-Group-ID></MCVideoGroupInfo>")
	}
	d.writeList(&w, "ImplicitAffiliations", u.Implicit)
	d.writeList(&w, "RemoteGroupSelectionURIList", others)
	w.WriteString("<anyExt>" + aliasList + "</anyExt></OnNetwork>" + simulated.Ruleset(u.Withheld) + "</mcvideo-user-profile>")
	return w.Bytes()
}

func (d Directory) writeIdentity(w *xmlWriter, id string) {
	w.printf("<uri-entry>%s</uri-entry>", id)
	if name := d.nameOf(id); name != "" {
		w.printf("<display-name>%s</display-name>", name)
	}
}

func (d Directory) writeEntries(w *xmlWriter, element string, ids ...string) {
	for _, id := range ids {
		w.printf("<%s>", element)
		d.writeIdentity(w, id)
		w.printf("</%s>", element)
	}
}

func (d Directory) writeList(w *xmlWriter, element string, ids []string) {
	if len(ids) > 0 {
		w.printf(`<%s index="1">`, element)
		d.writeEntries(w, "entry", ids...)
		w.printf("</%s>", element)
	}
}

// writeRules writes one group's affiliation rules (TS 24.484 9.3.2.7).
func (d Directory) writeRules(w *xmlWriter, rules []AffiliationRule) {
	if len(rules) == 0 {
		return
	}
	w.printf("<anyExt>")
	for i, rule := range rules {
		element := "RulesForAffiliation"
		if rule.Leave {
			element = "RulesForDeaffiliation"
		}
		w.printf(`<%s index="%d">`, element, i+1)
		if !rule.Enter.IsZero() || !rule.Exit.IsZero() {
			w.printf("<ListOfLocationCriteria>")
			w.criteria("EnterSpecificArea", rule.Enter, rule)
			w.criteria("ExitSpecificArea", rule.Exit, rule)
			w.printf("</ListOfLocationCriteria>")
		}
		d.writeList(w, "ListOfActiveFunctionalAliasCriteria", rule.Aliases)
		w.printf("</%s>", element)
	}
	binding := slices.ContainsFunc(rules, func(r AffiliationRule) bool { return r.Binding })
	w.printf("<%[1]s>%[2]t</%[1]s></anyExt>", "manual-deaffiliation-not-allowed-if-affiliation-rules-are-met", binding)
}

// groupDocument writes a group's document (TS 24.481 7.2.2).
func (d Directory) groupDocument(g DirectoryGroup, protected bool) []byte {
	var w xmlWriter
	w.printf(xml.Header+`<group xmlns="urn:oma:xml:poc:list-service" xmlns:rl="urn:ietf:params:xml:ns:resource-lists" `+
		`xmlns:cp="urn:ietf:params:xml:ns:common-policy" xmlns:oxe="urn:oma:xml:xdm:extensions" xmlns:gi="%s"><list-service uri="%s">`,
		groupInfoNamespace, g.ID)
	if g.Name != "" {
		w.printf("<display-name>%s</display-name>", g.Name)
	}
	w.printf("<list>")
	for _, member := range d.membersOf(g) {
		w.printf(`<entry uri="%s">`, member)
		if name := d.nameOf(member); name != "" {
			w.printf("<rl:display-name>%s</rl:display-name>", name)
		}
		w.printf(`<gi:mcvideo-mcvideo-id uri="%s"/></entry>`, member)
	}
	w.printf(`</list><cp:ruleset><cp:rule id="members"><cp:conditions><is-list-member/></cp:conditions><cp:actions>`)
	for _, action := range []string{
		"allow-initiate-conference", "join-handling", "gi:on-network-allow-getting-member-list", "gi:mcvideo-allow-emergency-call",
		"gi:mcvideo-allow-emergency-alert", "gi:mcvideo-allow-imminent-peril-call", "gi:mcvideo-on-network-allow-conference-state",
		"gi:mcvideo-on-network-allow-getting-affiliation-list",
	} {
		w.printf("<%[1]s>true</%[1]s>", action)
	}
	w.printf(`</cp:actions></cp:rule></cp:ruleset><oxe:supported-services><oxe:service enabler="%s">`+
		"<oxe:group-media><gi:mcvideo-video-media/></oxe:group-media></oxe:service></oxe:supported-services>", dialog.ICSI)
	const flag = "<gi:%[1]s>%[2]t</gi:%[1]s>"
	w.printf(flag, "mcvideo-on-network-invite-members", g.Prearranged)
	w.printf(flag, "preconfigured-group-use-only", g.PreconfiguredOnly)
	w.printf(flag, "mcvideo-protect-media", protected)
	w.printf(flag, "mcvideo-protect-transmission-control", protected)
	w.groupArea("permitted-geographic-area", g.PermittedArea)
	w.groupArea("mandatory-geographic-area", g.MandatoryArea)
	w.printf("</list-service></group>")
	return w.Bytes()
}

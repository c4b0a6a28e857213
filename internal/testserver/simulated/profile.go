package simulated

import (
	"fmt"
	"html"
)

// openProfile returns a secure server's profile for a user who has none. A client that follows group keys
// fetches its profile too, and cannot do without. It has no list of users whose group may be changed.
func (d *Documents) openProfile(user string) []byte {
	return fmt.Appendf(nil, openProfileFormat, html.EscapeString(user), d.aliasList(user))
}

// aliasList returns a profile's list of the functional aliases that its user may activate, or "" if none is
// configured (TS 24.484 9.3.2.1).
func (d *Documents) aliasList(user string) string {
	var entries string
	for i, a := range d.aliases {
		if a.admits(user) {
			rules := uriList("ListOfAllowedFAsToCall", a.Calls) + uriList("ListOfAllowedFAsToBeCalledFrom", a.CalledFrom)
			entries += fmt.Sprintf(`<entry index="%d"><uri-entry>%s</uri-entry><anyExt>%s</anyExt></entry>`, i+1, html.EscapeString(a.ID), rules)
		}
	}
	if entries == "" {
		return ""
	}
	return "<FunctionalAliasList>" + entries + "</FunctionalAliasList>"
}

func uriList(name string, uris []string) string {
	if len(uris) == 0 {
		return ""
	}
	return "<" + name + ">" + uriEntries(uris) + "</" + name + ">"
}

const openProfileFormat = `<?xml version="1.0" encoding="UTF-8"?>
<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy" XUI-URI="%[1]s" user-profile-index="1">
<Status>true</Status>
<Common index="1"><MCVideoUserID><uri-entry>%[1]s</uri-entry></MCVideoUserID></Common>
<OnNetwork index="1"><anyExt>%[2]s</anyExt></OnNetwork>
<cp:ruleset><cp:rule id="open"><cp:actions>
<allow-private-call>true</allow-private-call>
<allow-private-call-to-any-user>true</allow-private-call-to-any-user>
<allow-manual-commencement>true</allow-manual-commencement>
<allow-automatic-commencement>true</allow-automatic-commencement>
<allow-force-auto-answer>true</allow-force-auto-answer>
<allow-failure-restriction>true</allow-failure-restriction>
<allow-emergency-group-call>true</allow-emergency-group-call>
<allow-emergency-private-call>true</allow-emergency-private-call>
<allow-cancel-group-emergency>true</allow-cancel-group-emergency>
<allow-cancel-private-emergency-call>true</allow-cancel-private-emergency-call>
<allow-imminent-peril-call>true</allow-imminent-peril-call>
<allow-cancel-imminent-peril>true</allow-cancel-imminent-peril>
<allow-activate-emergency-alert>true</allow-activate-emergency-alert>
<allow-cancel-emergency-alert>true</allow-cancel-emergency-alert>
<allow-imminent-peril-change>true</allow-imminent-peril-change>
<allow-private-call-media-protection>true</allow-private-call-media-protection>
<allow-private-call-participation>true</allow-private-call-participation>
<allow-revoke-transmit>true</allow-revoke-transmit>
<allow-request-affiliated-groups>true</allow-request-affiliated-groups>
<allow-request-to-affiliate-other-users>true</allow-request-to-affiliate-other-users>
<allow-recommend-to-affiliate-other-users>true</allow-recommend-to-affiliate-other-users>
<allow-regroup>true</allow-regroup>
<anyExt>
<allow-request-remote-initiated-ambient-viewing>true</allow-request-remote-initiated-ambient-viewing>
<allow-request-locally-initiated-ambient-viewing>true</allow-request-locally-initiated-ambient-viewing>
<allow-to-receive-private-call-from-any-user>true</allow-to-receive-private-call-from-any-user>
<allow-query-functional-alias-other-user>true</allow-query-functional-alias-other-user>
<allow-takeover-functional-alias-other-user>true</allow-takeover-functional-alias-other-user>
<allow-functional-alias-binding-with-group>true</allow-functional-alias-binding-with-group>
<allow-adhoc-group-call>true</allow-adhoc-group-call>
<allow-adhoc-group-call-participation>true</allow-adhoc-group-call-participation>
<allow-emergency-adhoc-group-call>true</allow-emergency-adhoc-group-call>
<allow-imminent-peril-adhoc-group-call>true</allow-imminent-peril-adhoc-group-call>
<allow-to-recv-adhoc-group-call-participants-info>true</allow-to-recv-adhoc-group-call-participants-info>
<allow-activate-adhoc-group-emergency-alert>true</allow-activate-adhoc-group-emergency-alert>
<allow-cancel-adhoc-group-emergency-alert>true</allow-cancel-adhoc-group-emergency-alert>
<allow-to-modify-adhoc-group-call-participants-info>true</allow-to-modify-adhoc-group-call-participants-info>
</anyExt>
</cp:actions></cp:rule></cp:ruleset>
</mcvideo-user-profile>`

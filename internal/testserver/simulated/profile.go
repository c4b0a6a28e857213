package simulated

import (
	"fmt"
	"html"
)

// openProfile returns a secure server's profile for a user who has none. A client that follows group keys
// fetches its profile too, and cannot do without. It has no list of users whose group may be changed.
func openProfile(user string) []byte {
	return fmt.Appendf(nil, openProfileFormat, html.EscapeString(user))
}

const openProfileFormat = `<?xml version="1.0" encoding="UTF-8"?>
<mcvideo-user-profile xmlns="urn:3gpp:ns:mcvideo:user-profile:1.0" xmlns:cp="urn:ietf:params:xml:ns:common-policy" XUI-URI="%[1]s" user-profile-index="1">
<Status>true</Status>
<Common index="1"><MCVideoUserID><uri-entry>%[1]s</uri-entry></MCVideoUserID></Common>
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
</anyExt>
</cp:actions></cp:rule></cp:ruleset>
</mcvideo-user-profile>`

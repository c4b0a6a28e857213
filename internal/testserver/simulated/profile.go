package simulated

import (
	"fmt"
	"html"
)

// openProfile returns a secure server's profile for a user who has none. A client that follows group keys
// fetches its profile too, and cannot do without. It has no list of users whose group may be changed.
func (d *Documents) openProfile(user string) []byte {
	return fmt.Appendf(nil, openProfileFormat, html.EscapeString(user), d.AliasList(user), Ruleset(nil))
}

// AliasList returns a profile's list of the functional aliases that its user may activate, or "" if none is
// configured (TS 24.484 9.3.2.1).
func (d *Documents) AliasList(user string) string {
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
%[3]s
</mcvideo-user-profile>`

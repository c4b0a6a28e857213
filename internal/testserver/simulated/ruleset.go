package simulated

import (
	"fmt"
	"slices"
	"strings"
)

// The permissions that the server's own profiles have: those that stand among a rule's actions, and those that
// stand in their anyExt (TS 24.484 9.3.2.1).
const (
	permissions = `allow-private-call allow-private-call-to-any-user allow-manual-commencement allow-automatic-commencement
		allow-force-auto-answer allow-failure-restriction allow-emergency-group-call allow-emergency-private-call
		allow-cancel-group-emergency allow-cancel-private-emergency-call allow-imminent-peril-call
		allow-cancel-imminent-peril allow-activate-emergency-alert allow-cancel-emergency-alert
		allow-imminent-peril-change allow-private-call-media-protection allow-private-call-participation
		allow-revoke-transmit allow-request-affiliated-groups allow-request-to-affiliate-other-users
		allow-recommend-to-affiliate-other-users allow-regroup`
	extendedPermissions = `allow-request-remote-initiated-ambient-viewing allow-request-locally-initiated-ambient-viewing
		allow-to-receive-private-call-from-any-user allow-query-functional-alias-other-user
		allow-takeover-functional-alias-other-user allow-functional-alias-binding-with-group allow-adhoc-group-call
		allow-adhoc-group-call-participation allow-emergency-adhoc-group-call allow-imminent-peril-adhoc-group-call
		allow-to-recv-adhoc-group-call-participants-info allow-activate-adhoc-group-emergency-alert
		allow-cancel-adhoc-group-emergency-alert allow-to-modify-adhoc-group-call-participants-info`
)

// IsPermission reports whether the server's own profiles have an element of that name.
func IsPermission(name string) bool {
	return slices.Contains(strings.Fields(permissions+" "+extendedPermissions), name)
}

// Ruleset returns a profile's rules, which give every permission but those withheld. The prefix cp must be bound
// to the namespace of RFC 4745.
func Ruleset(withheld []string) string {
	elements := func(names string) (text string) {
		for name := range strings.FieldsSeq(names) {
			text += fmt.Sprintf("<%[1]s>%[2]t</%[1]s>\n", name, !slices.Contains(withheld, name))
		}
		return text
	}
	return `<cp:ruleset><cp:rule id="open"><cp:actions>` + elements(permissions) +
		"<anyExt>" + elements(extendedPermissions) + "</anyExt></cp:actions></cp:rule></cp:ruleset>"
}

package xmlbody

import (
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/xmltree"
)

// ReadUserProfile is [ParseUserProfile] for a client, which must be able to raise an alert whatever else is wrong in
// the profile. A value that cannot be read is one of the faults, and counts as absent. The exception is a permission
// to begin or end an emergency that is unreadable, misspelt or misplaced: it counts as given, which leaves the
// decision to the server. The error is for a document that is no user profile at all.
func ReadUserProfile(document []byte) (profile UserProfile, faults []string, err error) {
	v := values{root: profileRoot}
	root, err := parse(document, v.root, MaxDocumentSize)
	if err != nil {
		return UserProfile{}, nil, err
	}
	profile = v.userProfile(root)
	allow := &profile.Allow
	permissions := permissionsIn(root)
	for _, urgent := range []struct {
		name  string
		given *bool
	}{
		{"allow-activate-emergency-alert", &allow.EmergencyAlert}, {"allow-cancel-emergency-alert", &allow.CancelEmergencyAlert},
		{"allow-emergency-group-call", &allow.EmergencyGroupCall}, {"allow-cancel-group-emergency", &allow.CancelGroupEmergency},
		{"allow-imminent-peril-call", &allow.ImminentPerilCall}, {"allow-cancel-imminent-peril", &allow.CancelImminentPeril},
		{"allow-emergency-private-call", &allow.EmergencyPrivateCall}, {"allow-cancel-private-emergency-call", &allow.CancelPrivateEmergency},
	} {
		if !*urgent.given {
			*urgent.given = v.mayBeMeant(root, permissions, urgent.name)
		}
	}
	return profile, v.faults, nil
}

// mayBeMeant reports whether a permission that no rule gives may have been meant to be given.
func (v *values) mayBeMeant(root *xmltree.Element, permissions []*xmltree.Element, name string) bool {
	withheld := false
	for actions := range root.All("ruleset", "rule", "actions") {
		for _, e := range []*xmltree.Element{actions.Find(name), actions.Find("anyExt", name)} {
			flag, _ := parseFlag(e.Text())
			if e != nil && flag == Absent {
				v.fail(name, "true or false")
				return true
			}
			withheld = withheld || flag == False
		}
	}
	if withheld {
		return false
	}
	for _, e := range permissions {
		flag, _ := parseFlag(e.Text())
		if flag != False && isSlipFor(e.Name.Local, name) {
			v.addFault("<" + e.Name.Local + "> is taken for <" + name + "> in <ruleset>, <rule>, <actions>")
			return true
		}
	}
	return false
}

// permissionsIn lists the elements that are named like a permission, wherever they stand.
func permissionsIn(parent *xmltree.Element) (found []*xmltree.Element) {
	for _, e := range parent.Children {
		if strings.HasPrefix(strings.ToLower(e.Name.Local), "al") {
			found = append(found, e)
		}
		found = append(found, permissionsIn(e)...)
	}
	return found
}

// isSlipFor reports whether two names differ only in case, in hyphens, and in two adjacent letters at most.
func isSlipFor(typed, name string) bool {
	letters := func(s string) string {
		return strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(s), "-", ""), "_", "")
	}
	a, b := letters(typed), letters(name)
	for a != "" && b != "" && a[0] == b[0] {
		a, b = a[1:], b[1:]
	}
	for a != "" && b != "" && a[len(a)-1] == b[len(b)-1] {
		a, b = a[:len(a)-1], b[:len(b)-1]
	}
	return len(a) <= 2 && len(b) <= 2
}

package documents

import (
	"cmp"
	"maps"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Directory is what the documents say of the user and its groups.
type Directory struct {
	Profile *xmlbody.UserProfile // nil without one
	Groups  []DirectoryGroup
}

// DirectoryGroup is a group's document, with a canonical URI. Without the document it has only that and a name.
type DirectoryGroup struct {
	xmlbody.Group
	HasDocument bool
}

// Directory lists the user profile's groups in its order, and then those that have a document or are among others.
func (s *Set) Directory(others []string) Directory {
	var d Directory
	if s.profile != nil {
		d.Profile = new(s.user)
	}
	entries := slices.Concat(s.user.Groups, s.user.ImplicitAffiliations)
	for _, id := range slices.Sorted(slices.Values(slices.AppendSeq(slices.Clone(others), maps.Keys(s.groups)))) {
		entries = append(entries, xmlbody.Entry{URI: id})
	}
	listed := map[string]bool{"": true}
	for _, entry := range entries {
		id := message.Canonical(entry.URI)
		if listed[id] {
			continue
		}
		listed[id] = true
		g, known := s.groups[id]
		g.document.URI = id
		g.document.Name = cmp.Or(g.document.Name, entry.Name)
		d.Groups = append(d.Groups, DirectoryGroup{Group: g.document, HasDocument: known})
	}
	return d
}

// GroupDocument returns the document of a group by its canonical URI, or the zero value.
func (s *Set) GroupDocument(group string) xmlbody.Group { return s.groups[group].document }

// HasGroupAreas reports whether any group's document ties affiliation to an area.
func (s *Set) HasGroupAreas() bool {
	for _, g := range s.groups {
		if !g.document.PermittedArea.IsZero() || !g.document.MandatoryArea.IsZero() {
			return true
		}
	}
	return false
}

// AffiliationRules returns the user profile's rules, by each group's canonical URI.
func (s *Set) AffiliationRules() map[string]xmlbody.AffiliationRules {
	return byCanonicalID(s.user.AffiliationRules)
}

// MayWatchAffiliations checks a request for another user's affiliations (TS 24.484 9.3.2.7).
func (s *Set) MayWatchAffiliations() error {
	// TS 24.281 8.2.2.2.4 admits whoever may change them.
	return s.require(s.user.Allow.RequestAffiliatedGroups || s.user.Allow.AffiliateOthers, "allow-request-affiliated-groups")
}

// MayAffiliateOthers checks a change of another user's affiliations in mandatory mode.
func (s *Set) MayAffiliateOthers() error {
	return s.require(s.user.Allow.AffiliateOthers, "allow-request-to-affiliate-other-users")
}

// MayAskToAffiliate checks a change of another user's affiliations in negotiated mode. Whoever may order one may also
// ask for it, as far as the client is concerned.
func (s *Set) MayAskToAffiliate() error {
	return s.require(s.user.Allow.RecommendAffiliation || s.user.Allow.AffiliateOthers, "allow-recommend-to-affiliate-other-users")
}

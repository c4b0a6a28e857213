package documents

import "slices"

// Body returns the user profile or the service configuration in force as it came, or nil.
func (s *Set) Body(kind Kind) []byte {
	if kind == Profile {
		return s.profileBody
	}
	return s.serviceBody
}

// GroupBody is Body for the document of a group, by its canonical URI.
func (s *Set) GroupBody(group string) []byte { return s.groups[group].body }

// SetOffNetworkGroups names the groups whose documents and keys must be at hand when the network is gone.
func (d *Cache) SetOffNetworkGroups(groups []string) {
	if slices.Equal(groups, d.offNetwork) {
		return
	}
	d.offNetwork = groups
	if _, anyNew := d.wanted(); anyNew {
		d.cfg.Loop.Post(d.Refresh) // the caller may be hearing of a round that is not over
	}
}

// AllGroups is [Cache.Groups] with those that are used with no server.
func (d *Cache) AllGroups() []string { return distinct(d.Groups(), d.offNetwork) }

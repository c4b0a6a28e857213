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

// OnNoGroupKeys sets what is called when the GMS says that a group has no keys, and the cache had none of it either.
func (d *Cache) OnNoGroupKeys(f func(group string)) { d.keys.onNone = f }

// AwaitOpened calls done once, now or later, when the keys of a group that are at hand have been opened. It does not
// wait for the GMS.
func (d *Cache) AwaitOpened(group string, done func()) {
	limit := d.cfg.Loop.After(callTimeout, done)
	opened := func(error) {
		limit.Stop()
		done()
	}
	d.keys.waiting = append(d.keys.waiting, keyWait{groups: []string{group}, pending: d.keys.isUnopened, done: opened, limit: limit})
	d.keys.openNext()
	d.keys.endWaits()
}

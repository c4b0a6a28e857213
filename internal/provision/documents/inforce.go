package documents

import (
	"bytes"
	"cmp"
	"maps"
	"slices"
)

// putInForce takes up the copies that have changed, and returns those that have come into force or have left it.
// Each has been read once already, so none can fail.
func (d *Cache) putInForce(changed []Copy) (news []Copy) {
	formerGroups, formerAlertGroup := d.ProfileGroups, d.Set.AlertGroup("")
	for _, kind := range []Kind{Profile, ServiceConfig, UEConfig} {
		former := d.chosen[kind]
		chosen, found := d.best(kind)
		d.chosen[kind] = chosen
		if bytes.Equal(chosen.Body, former.Body) {
			continue
		}
		if !found {
			chosen = former.deleted()
		}
		news = append(news, chosen)
	}
	for _, c := range changed {
		if c.Kind == Group {
			news = append(news, c)
		}
	}
	if slices.ContainsFunc(news, func(c Copy) bool { return c.Body == nil }) {
		d.rebuild()
	} else {
		d.addAll(news)
	}
	if d.profile == nil {
		d.lastAlertGroup = cmp.Or(formerAlertGroup, d.lastAlertGroup)
		return news
	}
	d.lastAlertGroup = ""
	for _, group := range formerGroups {
		if d.cfg.WithKeys && !slices.Contains(d.ProfileGroups, group) && !d.isInAnotherProfile(group) {
			d.keys.remove(group) // the user has been taken out of it (TS 33.180 5.7.3)
		}
	}
	return news
}

func (d *Cache) addAll(copies []Copy) {
	for _, c := range copies {
		if c.Body != nil {
			_ = d.Add(c.Kind, c.Body)
		}
	}
}

// rebuild leaves in force only what the server still has, over what the app has given.
func (d *Cache) rebuild() {
	d.Set = d.given.clone()
	d.addAll(slices.Collect(maps.Values(d.chosen)))
	d.addAll(slices.DeleteFunc(slices.Clone(d.copies), func(c Copy) bool { return c.Kind != Group }))
}

// clone returns a Set that [Set.Add] can change without changing s.
func (s *Set) clone() Set {
	cloned := *s
	cloned.groups = maps.Clone(s.groups)
	return cloned
}

// isInAnotherProfile tells a change of profile from the user's removal from a group, which ends its calls.
func (d *Cache) isInAnotherProfile(group string) bool {
	return slices.ContainsFunc(d.copies, func(c Copy) bool {
		var other Set
		return c.Kind == Profile && other.Add(Profile, c.Body) == nil && slices.Contains(other.ProfileGroups, group)
	})
}

// AlertGroup is as [Set.AlertGroup]. Once the server has deleted the user's last profile, an alert that has nowhere
// else to go goes where that one sent it.
func (d *Cache) AlertGroup(selected string) string {
	return cmp.Or(d.Set.AlertGroup(selected), d.lastAlertGroup)
}

func (d *Cache) announce(news []Copy) {
	for _, document := range news {
		d.reportFaultsOf(document)
		d.cfg.Owner.OnChange(document.URL())
	}
}

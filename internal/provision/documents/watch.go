package documents

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// Server is one of the two servers that documents come from.
type Server int

// The servers.
const (
	CMS Server = iota // the configuration management server (TS 24.484)
	GMS               // the group management server (TS 24.481)
)

// watch brings both subscriptions into line with the documents that are wanted.
func (d *Cache) watch() {
	if selectors := d.configurationSelectors(); !slices.Equal(selectors, d.watched) {
		d.watched = selectors
		d.cfg.Owner.Follow(CMS, selectors)
	}
	if !slices.Equal(d.groupsToWatch(), d.watchedGroups) {
		d.watchGroups()
	}
	d.dropUnwantedKeys()
}

// configurationSelectors names the user's directory too, which makes the CMS say what profiles there are
// (TS 24.484 9.3.2.12).
func (d *Cache) configurationSelectors() []string {
	directory := profileDirectory(d.cfg.User)
	selectors := []string{directory + firstProfile, directory}
	if d.cfg.DeviceID != "" {
		selectors = append(selectors, d.cfg.ueConfigSelector())
	}
	if service, found := d.best(ServiceConfig); found {
		return append(selectors, service.Selector)
	}
	return append(selectors, serviceConfigSelector, shortServiceConfigSelector)
}

// watchGroups subscribes to each group's document and keys, and so has the GMS report their present state
// (TS 24.481 6.3.13.2.1).
func (d *Cache) watchGroups() {
	d.watchedGroups = d.groupsToWatch()
	var selectors []string
	for _, group := range d.watchedGroups {
		selectors = append(selectors, groupSelector(group))
		if d.cfg.WithKeys {
			selectors = append(selectors, keys.GroupKeysSelector(group))
		}
	}
	d.keys.silence.Stop()
	d.cfg.Owner.Follow(GMS, selectors)
}

func (d *Cache) groupsToWatch() []string {
	return slices.DeleteFunc(d.wantedGroups(), func(group string) bool {
		return slices.Contains(d.doubted, group) && !d.isMember(group)
	})
}

// isMember reports whether a server has shown that the user belongs to a group.
func (d *Cache) isMember(group string) bool {
	return slices.Contains(d.ProfileGroups, group) || slices.Contains(d.affiliated, group) || d.keys.has(group)
}

// OnGroupsRefused takes the failure of the subscription at the GMS. A GMS may forbid the whole list for one group
// that is not the user's (TS 24.481 6.3.13.3.2.2), so the list is then cut down to those that surely are.
func (d *Cache) OnGroupsRefused(err error, forbidden bool) {
	d.answers[GMS] = answer{came: true, refusal: err}
	doubted := slices.DeleteFunc(slices.Clone(d.watchedGroups), d.isMember)
	refused := d.watchedGroups
	if forbidden && len(doubted) > 0 && len(doubted) < len(refused) {
		d.doubted = slices.DeleteFunc(d.wantedGroups(), d.isMember)
		refused = doubted
		d.answers[GMS] = answer{}
		d.watchGroups()
	}
	d.keys.onRefusal(refused, err)
}

// OnConfigurationRefused takes the failure of the subscription at the CMS, and reports the first in a row.
func (d *Cache) OnConfigurationRefused(err error) {
	if !d.watchRefused {
		d.cfg.Owner.OnError(fmt.Errorf("subscribe to changes of the user's documents: %w", err))
	}
	d.watchRefused = true
	d.answers[CMS] = answer{came: true, refusal: err}
}

// OnNotification takes a server's news (RFC 5875). It fetches if that names a version that we do not have.
func (d *Cache) OnNotification(from Server, diff xmlbody.Diff) {
	d.answers[from] = answer{came: true}
	if from == CMS {
		d.watchRefused = false
	}
	outdated := false
	for _, change := range diff.Documents {
		if _, isKeys := keys.GroupOfKeysSelector(change.Selector); isKeys {
			continue // it cannot be fetched (TS 24.481 7.7.12)
		}
		path := plainPath(strings.TrimPrefix(change.Selector, diff.Root))
		if from == CMS {
			d.noteProfile(path, change.NewETag != "")
		}
		upToDate := func(c Copy) bool { return plainPath(c.Selector) == path && c.isVersion(change.NewETag) }
		outdated = outdated || !slices.ContainsFunc(d.copies, upToDate)
	}
	if from == GMS && d.cfg.WithKeys {
		d.keys.onNotification(d.watchedGroups, diff.Elements)
	}
	if outdated {
		d.Refresh()
	}
}

// isVersion reports whether a copy has an entity tag, or is known to be missing if that is empty.
func (c Copy) isVersion(etag string) bool {
	if etag == "" {
		return c.missing
	}
	return !c.missing && strings.Trim(c.ETag, `"`) == strings.Trim(etag, `"`)
}

// plainPath undoes the ways in which a server may spell a selector.
func plainPath(selector string) string {
	selector = strings.TrimPrefix(selector, "/")
	path, err := url.PathUnescape(selector)
	if err != nil {
		return selector
	}
	return path
}

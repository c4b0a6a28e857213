package documents

import (
	"context"
	"errors"
	"net/url"
	"slices"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
)

// CheckDocuments fetches each document afresh, online or not, and puts none in force. It calls done on the loop.
func (d *Cache) CheckDocuments(done func([]setup.Finding)) {
	if !d.Fetches() {
		done(nil)
		return
	}
	own, groups := d.cfg.locate(d.profilesToFetch(), nil), d.wantedGroups()
	check := fetchCheck{cache: d, failed: map[string]bool{}}
	if index := d.wantedIndex(); index != nil {
		check.wantedProfile = profileDirectory(d.cfg.User) + profileName(*index)
	}
	hasProfile := d.chosen[Profile].Body != nil
	d.cfg.Workers.Go(func(ctx context.Context) {
		check.profiles(ctx, ofKind(own, Profile))
		check.optional(ctx, "service configuration", ofKind(own, ServiceConfig))
		check.optional(ctx, "UE configuration", ofKind(own, UEConfig))
		if !hasProfile {
			groups = distinct(groups, check.fetched.ProfileGroups)
		}
		check.groups(ctx, groups[:min(len(groups), MaxGroups)])
		d.cfg.HTTP.CloseIdle()
		d.cfg.Loop.Post(func() { done(check.findings) })
	})
}

func ofKind(copies []Copy, kind Kind) []Copy {
	return slices.DeleteFunc(slices.Clone(copies), func(c Copy) bool { return c.Kind != kind })
}

// fetchCheck is one run of [Cache.CheckDocuments]. It lives off the loop.
type fetchCheck struct {
	cache         *Cache
	wantedProfile string // its selector, or ""

	fetched  Set
	failed   map[string]bool // the roots at which a further request would only fail in the same way
	findings []setup.Finding
}

// try fetches one document. If the server does not have it, the finding has both Absent and the error.
func (c *fetchCheck) try(ctx context.Context, step setup.Step, subject string, place Copy) setup.Finding {
	finding := setup.Finding{Step: step, Subject: subject, Place: place.URL(), Untried: c.failed[place.Root]}
	if finding.Untried {
		return finding
	}
	fresh, _, err := c.cache.fetch(ctx, place)
	var found faults
	if err == nil {
		found, err = c.fetched.add(fresh.Kind, fresh.Body)
	}
	if len(found) > 0 {
		report := place.blame(response{}, found.report(place.URL()))
		c.findings = append(c.findings, setup.Finding{Step: step, Subject: subject, Place: place.URL(), Err: report})
	}
	_, unreachable := errors.AsType[*url.Error](err)
	c.failed[place.Root] = unreachable || endsRound(err)
	finding.Absent, finding.Err = errors.Is(err, ErrNotFound), err
	return finding
}

// profiles wants one profile at least, and the chosen one.
func (c *fetchCheck) profiles(ctx context.Context, places []Copy) {
	var all []setup.Finding
	for _, place := range places {
		all = append(all, c.try(ctx, setup.Documents, "user profile", place))
	}
	if !slices.ContainsFunc(all, isPresent) {
		first := all[0]
		first.Absent = false
		c.findings = append(c.findings, first)
		if _, refused := errors.AsType[*httpclient.StatusError](first.Err); refused {
			c.failed[places[0].Root] = true
		}
		return
	}
	for i, finding := range all {
		if finding.Absent && places[i].Selector == c.wantedProfile {
			finding.Absent = false
			finding.Err = &setup.Error{Step: setup.Documents, Field: "Documents.ProfileIndex", Err: finding.Err}
		}
		if !finding.Absent {
			c.findings = append(c.findings, finding)
		}
	}
}

func isPresent(f setup.Finding) bool { return f.Err == nil && !f.Untried }

// optional tries the places of a document that the client can do without, until one has it.
func (c *fetchCheck) optional(ctx context.Context, subject string, places []Copy) {
	for _, place := range places {
		finding := c.try(ctx, setup.Documents, subject, place)
		if !finding.Absent {
			c.findings = append(c.findings, finding)
			return
		}
	}
	if len(places) > 0 {
		c.findings = append(c.findings, setup.Finding{Step: setup.Documents, Subject: subject, Place: places[0].URL(), Absent: true})
	}
}

// groups takes a missing document for a failure only if no group has one, since the root is then in doubt.
func (c *fetchCheck) groups(ctx context.Context, groups []string) {
	var all []setup.Finding
	for _, group := range groups {
		place := Copy{Kind: Group, Root: c.cache.cfg.GroupRoot, Selector: groupSelector(group)}
		all = append(all, c.try(ctx, setup.GroupDocuments, group, place))
	}
	rootIsRight := slices.ContainsFunc(all, isPresent)
	for _, finding := range all {
		finding.Absent = finding.Absent && rootIsRight
		if finding.Absent {
			finding.Err = nil
		}
		c.findings = append(c.findings, finding)
	}
}

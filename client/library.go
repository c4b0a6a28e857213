package client

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	fetchLimit      = 15 * time.Second // for one document
	callFetchLimit  = 20 * time.Second // a slow device also needs seconds to open the keys
	maxCalledGroups = 64
	firstFetchPause = 2 * time.Second
	lastFetchPause  = 5 * time.Minute
)

// library is the documents in force, and the work of keeping them fresh.
type library struct {
	documents.Set
	copies  []documents.Copy // fetched, or known to be missing
	called  []string         // the latest groups whose documents a call needed
	waiting []func(error)    // for the fetch that is under way
	watched []string         // the selectors that the server reports changes of

	fetching, again bool
	pause           time.Duration
	retry           *loop.Timer

	fetched, affiliated *outcome // the first time, which Start waits for
}

// load takes the documents given in the configuration.
func (l *library) load(given Documents) error {
	add := func(field string, kind documents.Kind, bodies ...[]byte) error {
		for _, body := range bodies {
			if body == nil {
				continue
			}
			if err := l.Add(kind, body); err != nil {
				return &ConfigError{Field: "Documents." + field, Err: err}
			}
		}
		return nil
	}
	if given.XCAPRoot != "" {
		l.fetched = newOutcome()
	}
	return errors.Join(
		add("Profile", documents.Profile, given.Profile),
		add("ServiceConfig", documents.ServiceConfig, given.ServiceConfig),
		add("Groups", documents.Group, given.Groups...),
	)
}

// loadCachedDocuments puts the last good copies in force, for a start without the server.
func (c *Client) loadCachedDocuments() {
	if c.cfg.Documents.XCAPRoot == "" {
		return
	}
	data, err := c.keeper.store.Load(documents.CacheName)
	if errors.Is(err, fs.ErrNotExist) {
		return
	}
	var copies []documents.Copy
	if err == nil {
		copies, err = documents.DecodeCache(c.cfg.User, data)
	}
	if err != nil {
		c.keeper.setAside(documents.CacheName, err)
	}
	for _, cached := range copies {
		if c.library.Add(cached.Kind, cached.Body) == nil {
			c.library.copies = append(c.library.copies, cached)
		}
	}
}

// wantedDocuments lists the user's documents, each with the copy that we have.
func (c *Client) wantedDocuments() (wanted []documents.Copy, anyNew bool) {
	l := &c.library
	groups := slices.Concat(c.cfg.Groups, c.affiliated, l.ProfileGroups, l.called)
	for i, group := range groups {
		groups[i] = message.Canonical(group)
	}
	slices.Sort(groups)
	wanted = documents.Locate(c.cfg.Documents.XCAPRoot, c.cfg.Documents.GroupXCAPRoot, c.cfg.User, slices.Compact(groups), c.keys != nil)
	for i, place := range wanted {
		known := slices.IndexFunc(l.copies, func(d documents.Copy) bool { return d.Selector == place.Selector && d.Root == place.Root })
		if known >= 0 {
			wanted[i] = l.copies[known]
		}
		anyNew = anyNew || known < 0
	}
	return wanted, anyNew
}

// fetchNewDocuments fetches if there is a group whose document has not been asked for.
func (c *Client) fetchNewDocuments() {
	if c.cfg.Documents.XCAPRoot == "" {
		return
	}
	if _, anyNew := c.wantedDocuments(); anyNew {
		c.fetchDocuments()
	}
}

// fetchFor brings a group's documents up to date for a call.
func (c *Client) fetchFor(group string, done func(error)) {
	l := &c.library
	if c.cfg.Documents.XCAPRoot == "" || !c.agent.Online() {
		done(nil)
		return
	}
	if !slices.Contains(l.called, group) {
		l.called = append(l.called[max(0, len(l.called)+1-maxCalledGroups):], group)
	}
	limit := c.loop.After(callFetchLimit, func() { done(errors.New("the document server did not answer in time")) })
	l.waiting = append(l.waiting, func(err error) {
		if limit.Running() {
			limit.Stop()
			done(err)
		}
	})
	c.fetchDocuments()
}

// fetchDocuments asks for every document, on the condition that it has changed.
func (c *Client) fetchDocuments() {
	l := &c.library
	if l.again = l.fetching; l.fetching || c.cfg.Documents.XCAPRoot == "" || !c.agent.Online() {
		return
	}
	l.fetching = true
	l.retry.Stop()
	copies, _ := c.wantedDocuments()
	c.workers.Go(func() {
		_ = c.openGroupKeys(copies) // the last good ones, in case the server is away; a failure shows again below
		changed, err := c.fetchAll(copies)
		err = errors.Join(err, c.openGroupKeys(copies))
		c.http.rest()
		c.loop.Post(func() { c.onFetched(copies, changed, err) })
	})
}

// fetchAll runs off the loop, and brings copies up to date in place.
func (c *Client) fetchAll(copies []documents.Copy) (changed []documents.Copy, failure error) {
	for i := range copies {
		ctx, cancel := context.WithTimeout(c.ctx, fetchLimit)
		token, _, err := c.accessToken(ctx)
		var differs bool
		if err == nil {
			copies[i], differs, err = copies[i].Fetch(ctx, c.http.client, token)
		}
		cancel()
		switch {
		case differs:
			changed = append(changed, copies[i])
		case errors.Is(err, context.DeadlineExceeded), errors.Is(err, context.Canceled):
			return changed, err
		case errors.Is(err, documents.ErrNotFound) && copies[i].Kind != documents.Profile:
		case failure == nil:
			failure = err
		}
	}
	return changed, failure
}

func (c *Client) onFetched(copies, changed []documents.Copy, err error) {
	l := &c.library
	l.fetching, l.copies = false, copies
	if k := c.keeper; k.store != nil && len(changed) > 0 {
		data := documents.EncodeCache(c.cfg.User, copies)
		k.write(documents.CacheName, func() {
			if err := k.store.Save(documents.CacheName, data); err != nil {
				c.report(fmt.Errorf("save the documents: %w", err))
			}
		})
	}
	for _, fresh := range changed {
		_ = l.Add(fresh.Kind, fresh.Body) // Fetch has read it once
		c.emit(DocumentChanged{URL: fresh.URL()})
	}
	c.agent.PolicySettled()
	if err == nil {
		l.pause = 0
	} else {
		if l.pause == 0 {
			c.report(fmt.Errorf("fetch documents: %w", err))
		}
		l.pause = min(max(2*l.pause, firstFetchPause), lastFetchPause)
		l.retry.Reset(l.pause)
	}
	if _, anyNew := c.wantedDocuments(); anyNew || l.again {
		c.fetchDocuments()
		return
	}
	waiting := l.waiting
	l.waiting = nil
	for _, done := range waiting {
		done(err)
	}
	l.fetched.settle(err)
	c.watchDocuments()
}

func (c *Client) watchDocuments() {
	l := &c.library
	var selectors []string
	for _, document := range l.copies {
		selectors = append(selectors, document.Selector)
	}
	if !slices.Equal(selectors, l.watched) {
		l.watched = selectors
		c.agent.WatchDocuments(c.cfg.Documents.PSI, selectors, c.onDocumentsChanged)
	}
}

func (c *Client) onDocumentsChanged(diff xmlbody.Diff) {
	for _, change := range diff.Documents {
		upToDate := func(d documents.Copy) bool {
			return d.Selector == change.Selector && strings.Trim(d.ETag, `"`) == strings.Trim(change.NewETag, `"`)
		}
		if !slices.ContainsFunc(c.library.copies, upToDate) {
			c.fetchDocuments()
			return
		}
	}
}

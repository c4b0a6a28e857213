package documents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	// fetchTimeout bounds the request for one document.
	fetchTimeout = 15 * time.Second
	// callTimeout bounds a call's wait for its group's documents. A slow device needs seconds to open the keys.
	callTimeout = 20 * time.Second
	// maxCalledGroups bounds the groups whose documents are kept only because a call needed them.
	maxCalledGroups = 64

	firstBackoff = 2 * time.Second
	maxBackoff   = 5 * time.Minute
)

// SetAffiliated takes the user's groups, and fetches if one's document has never been asked for.
func (d *Cache) SetAffiliated(groups []string) {
	d.affiliated = groups
	if !d.Fetches() {
		return
	}
	if _, anyNew := d.wanted(); anyNew {
		d.Refresh()
	}
}

// RefreshFor brings a group's documents up to date for a call, and calls done once, now or later.
func (d *Cache) RefreshFor(group string, done func(error)) {
	if !d.canFetch() {
		done(nil)
		return
	}
	if !slices.Contains(d.called, group) {
		if len(d.called) == maxCalledGroups {
			d.called = d.called[1:]
		}
		d.called = append(d.called, group)
	}
	timeout := d.cfg.Loop.After(callTimeout, func() { done(errors.New("the document server did not answer in time")) })
	d.waiting = append(d.waiting, func(err error) {
		if timeout.Running() {
			timeout.Stop()
			done(err)
		}
	})
	d.Refresh()
}

// Refresh asks for every document, on the condition that it has changed.
func (d *Cache) Refresh() {
	if d.fetching {
		d.refetch = true // the answer on its way may be older than this change
		return
	}
	d.refetch = false
	if !d.canFetch() {
		return
	}
	d.fetching = true
	d.retry.Stop()
	copies, _ := d.wanted()
	d.cfg.Workers.Go(func(ctx context.Context) {
		// The last good keys are opened first, in case the server is away. A failure shows again below.
		_ = d.openGroupKeys(ctx, copies)
		changed, fetchErr := d.fetchAll(ctx, copies)
		keysErr := d.openGroupKeys(ctx, copies)
		d.cfg.HTTP.CloseIdle()
		d.cfg.Loop.Post(func() { d.onFetched(copies, changed, errors.Join(fetchErr, keysErr)) })
	})
}

func (d *Cache) canFetch() bool { return d.Fetches() && d.cfg.Owner.Online() }

// fetchAll runs off the loop, and brings copies up to date in place. The error is the first that matters.
func (d *Cache) fetchAll(ctx context.Context, copies []Copy) (changed []Copy, failure error) {
	for i, known := range copies {
		fresh, differs, err := d.fetch(ctx, known)
		copies[i] = fresh
		if differs {
			changed = append(changed, fresh)
		}
		if errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled) {
			return changed, err // each of the others would take as long
		}
		mayBeMissing := errors.Is(err, ErrNotFound) && known.Kind != Profile
		if failure == nil && !mayBeMissing {
			failure = err
		}
	}
	return changed, failure
}

func (d *Cache) fetch(ctx context.Context, known Copy) (fresh Copy, differs bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	token, err := d.cfg.Token(ctx)
	if err != nil {
		return known, false, err
	}
	return known.Fetch(ctx, d.cfg.HTTP.HTTP, token)
}

// openGroupKeys runs off the loop, and passes on the key documents. The error is the last one's that failed.
func (d *Cache) openGroupKeys(ctx context.Context, copies []Copy) (failure error) {
	for _, document := range copies {
		if document.Kind == GroupKeys && document.Body != nil {
			err := d.cfg.Owner.OpenGroupKeys(ctx, document.Group, document.Body)
			failure = cmp.Or(err, failure)
		}
	}
	return failure
}

func (d *Cache) onFetched(copies, changed []Copy, err error) {
	d.fetching = false
	d.copies = copies
	if len(changed) > 0 {
		d.save()
	}
	for _, fresh := range changed {
		_ = d.Add(fresh.Kind, fresh.Body) // Fetch has read it once
		d.cfg.Owner.OnChange(fresh.URL())
	}
	d.cfg.Owner.OnFetched()
	d.retryAfter(err)
	d.cfg.Loop.Post(d.restoreLate)                    // the store may have answered during this round
	if _, anyNew := d.wanted(); anyNew || d.refetch { // a new profile may name more groups
		d.Refresh()
		return
	}
	waiting := d.waiting
	d.waiting = nil
	for _, done := range waiting {
		done(err)
	}
	d.cfg.Owner.OnSettled()
	d.watch()
}

// retryAfter schedules another round if this one failed. Only the first failure in a row is reported.
func (d *Cache) retryAfter(err error) {
	if err == nil {
		d.backoff = 0
		return
	}
	if d.backoff == 0 {
		d.cfg.Owner.OnError(fmt.Errorf("fetch documents: %w", err))
	}
	d.backoff = min(max(2*d.backoff, firstBackoff), maxBackoff)
	d.retry.Reset(d.backoff)
}

// watch subscribes to the changes of the documents that we have (TS 24.484 6.3.13).
func (d *Cache) watch() {
	var selectors []string
	for _, document := range d.copies {
		selectors = append(selectors, document.Selector)
	}
	if !slices.Equal(selectors, d.watched) {
		d.watched = selectors
		d.cfg.Owner.Watch(selectors, d.onDiff)
	}
}

// onDiff fetches if a notification names a version that we do not have (RFC 5875).
func (d *Cache) onDiff(diff xmlbody.Diff) {
	for _, change := range diff.Documents {
		upToDate := func(c Copy) bool {
			return c.Selector == change.Selector && strings.Trim(c.ETag, `"`) == strings.Trim(change.NewETag, `"`)
		}
		if !slices.ContainsFunc(d.copies, upToDate) {
			d.Refresh()
			return
		}
	}
}

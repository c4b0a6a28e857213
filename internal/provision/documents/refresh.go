package documents

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/provision/httpclient"
)

// fetchTimeout bounds the request for one document.
const fetchTimeout = 15 * time.Second

// SetAffiliated takes the user's groups, and fetches if one of them is not followed yet.
func (d *Cache) SetAffiliated(groups []string) {
	d.affiliated = distinct(groups)
	if !d.Fetches() {
		return
	}
	_, anyNew := d.wanted()
	wasDoubted := slices.ContainsFunc(d.affiliated, func(group string) bool { return slices.Contains(d.doubted, group) })
	if anyNew || wasDoubted {
		d.Refresh()
	}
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
	d.retry.timer.Stop()
	d.keys.openNext() // the stored keys, in case the GMS is away
	copies, _ := d.wanted()
	d.cfg.Workers.Go(func(ctx context.Context) {
		changed, err := d.fetchAll(ctx, copies)
		d.cfg.HTTP.CloseIdle()
		d.cfg.Loop.Post(func() { d.onFetched(copies, changed, err) })
	})
}

func (d *Cache) canFetch() bool { return d.Fetches() && d.cfg.Owner.Online() }

// fetchAll runs off the loop, and brings copies up to date in place. The error is the first that matters.
func (d *Cache) fetchAll(ctx context.Context, copies []Copy) (changed []Copy, failure error) {
	var noProfile error
	for i, known := range copies {
		if known.Selector == shortServiceConfigSelector && !copies[i-1].missing {
			if copies[i-1].Body != nil {
				copies[i] = known.deleted()
			}
			continue // it is asked for only if the server has none under the proper name
		}
		fresh, differs, err := d.fetch(ctx, known)
		copies[i] = fresh
		if differs {
			changed = append(changed, fresh)
		}
		if endsRound(err) {
			return changed, err
		}
		if !errors.Is(err, ErrNotFound) {
			failure = cmp.Or(failure, err)
		} else if known.Kind == Profile {
			noProfile = cmp.Or(noProfile, err)
		}
	}
	if slices.ContainsFunc(copies, func(c Copy) bool { return c.Kind == Profile && !c.missing }) {
		return changed, failure
	}
	return changed, cmp.Or(noProfile, failure)
}

// endsRound reports a failure that each further request would meet too, or would take as long over.
func endsRound(err error) bool {
	failure, _ := errors.AsType[*setup.Error](err)
	isCommon := failure != nil && (failure.Step == setup.Token || failure.Field == "HTTPProxyCredentials")
	return isCommon || errors.Is(err, os.ErrDeadlineExceeded) || errors.Is(err, context.DeadlineExceeded) || errors.Is(err, context.Canceled)
}

func (d *Cache) fetch(ctx context.Context, known Copy) (fresh Copy, differs bool, err error) {
	ctx, cancel := context.WithTimeout(ctx, fetchTimeout)
	defer cancel()
	return known.Fetch(ctx, d.cfg.HTTP.HTTP, d.cfg.Tokens)
}

func (d *Cache) onFetched(copies, changed []Copy, err error) {
	d.fetching = false
	dropped := slices.ContainsFunc(d.copies, func(c Copy) bool { return c.Body != nil && !slices.ContainsFunc(copies, c.samePlace) })
	d.copies = copies
	news := d.putInForce(changed)
	if len(changed) > 0 || dropped {
		d.save()
	}
	d.announce(news)
	d.checkWantedProfile(err)
	d.cfg.Owner.OnFetched()
	d.retryAfter(err)
	d.cfg.Loop.Post(d.restoreLate) // the store may have answered during this round
	d.watch()
	if _, anyNew := d.wanted(); anyNew || d.refetch { // a new profile may name more groups
		d.Refresh()
		return
	}
	waiting := d.waiting
	d.waiting = nil
	for _, done := range waiting {
		done(err)
	}
	d.settle()
}

// settle tells the owner when the keys of the groups have followed their documents.
func (d *Cache) settle() {
	if !d.cfg.WithKeys {
		d.cfg.Owner.OnSettled()
		return
	}
	d.settling.Stop()
	limit := d.cfg.Loop.After(callTimeout, d.cfg.Owner.OnSettled)
	d.settling = limit
	d.keys.await(d.watchedGroups, limit, func(error) {
		limit.Stop()
		d.cfg.Owner.OnSettled()
	})
}

// retryAfter schedules another round if this one failed. Only the first failure in a row is reported.
func (d *Cache) retryAfter(err error) {
	if err == nil {
		d.retry.reset()
		return
	}
	if !d.retry.failing() {
		d.cfg.Owner.OnError(fmt.Errorf("fetch documents: %w", err))
	}
	d.retry.tryLater()
	if refusal, ok := errors.AsType[*httpclient.StatusError](err); ok && refusal.RetryAfter > d.retry.pause {
		d.retry.timer.Reset(refusal.RetryAfter)
	}
}

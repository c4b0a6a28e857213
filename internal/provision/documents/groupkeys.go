package documents

import (
	"bytes"
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

const (
	// openTimeout bounds the work on one group's keys, with any request to the KMS.
	openTimeout = time.Minute
	// silenceLimit is how long after a NOTIFY the rest of the state may follow in others. A GMS need not mention a
	// group for which it has no keys.
	silenceLimit = 2 * time.Second
)

// KeyDocument is the keys of one group, with what the user profile says of their sender.
type KeyDocument struct {
	Group       string
	Server, KMS string // the URIs of the group's GMS and of its KMS, or ""
	Body        []byte // nil if the user has no keys of the group any more
}

// groupKeys takes the groups' keys from the GMS's notifications, the only way in which they come
// (TS 24.481 7.7.12), and has them opened beside the loop. One group is opened at a time, so that an older
// document cannot overtake a newer one.
type groupKeys struct {
	cache  *Cache
	groups map[string]*keyState

	unopened []string // the groups whose latest document is yet to be opened, oldest first
	opening  string   // the group that is being opened, or ""
	failed   []string // the groups to open again when retry says so
	retry    backoff

	silence *loop.Timer // runs from each NOTIFY
	waiting []keyWait
	onNone  func(group string) // may be nil
}

type keyState struct {
	body     []byte // the latest GKTPs element, or nil
	answered bool   // the GMS has answered since we last asked for this group
	err      error  // why the subscription or the opening has failed
}

// keyWait calls done when none of some groups is pending.
type keyWait struct {
	groups  []string
	pending func(group string) bool
	done    func(error)
	limit   *loop.Timer // once it has stopped, nobody waits any more
}

func newGroupKeys(d *Cache) *groupKeys {
	k := &groupKeys{cache: d, groups: map[string]*keyState{}}
	k.retry.timer = d.cfg.Loop.Timer(k.openAgain)
	k.silence = d.cfg.Loop.Timer(func() { k.onAnswer(d.watchedGroups, nil) })
	return k
}

func (k *groupKeys) state(group string) *keyState {
	if k.groups[group] == nil {
		k.groups[group] = &keyState{}
	}
	return k.groups[group]
}

func (k *groupKeys) has(group string) bool {
	return k.groups[group] != nil && k.groups[group].body != nil
}

// copyOf returns a group's keys as they are stored: under the place of their document.
func (k *groupKeys) copyOf(group string) Copy {
	return Copy{
		Kind: GroupKeys, Root: k.cache.cfg.GroupRoot, Selector: keys.GroupKeysPath(group),
		Group: group, Body: k.groups[group].body,
	}
}

func (k *groupKeys) copies() (copies []Copy) {
	for _, group := range slices.Sorted(maps.Keys(k.groups)) {
		if k.has(group) {
			copies = append(copies, k.copyOf(group))
		}
	}
	return copies
}

// restore takes stored keys, unless the GMS has spoken for the group in this run.
func (k *groupKeys) restore(stored Copy) (taken bool) {
	state := k.state(stored.Group)
	if state.body != nil || (state.answered && state.err == nil) {
		return false
	}
	state.body = stored.Body
	k.enqueue(stored.Group)
	return true
}

// onNotification takes the keys of those groups that we have subscribed to.
func (k *groupKeys) onNotification(watched []string, changes []xmlbody.ElementChange) {
	k.silence.Reset(silenceLimit)
	for _, change := range changes {
		group, isKeys := keys.GroupOfKeysSelector(change.Selector)
		group = message.Canonical(group)
		if isKeys && slices.Contains(watched, group) && (change.Removed || change.Content != nil) {
			k.take(group, change.Content)
		}
	}
	k.openNext()
	k.endWaits()
}

// take puts a GKTPs element, or its absence, in place of the one before. One that cannot be read changes nothing.
func (k *groupKeys) take(group string, body []byte) {
	state := k.state(group)
	state.answered = true
	state.err = nil
	var messages [][]byte
	if body != nil {
		messages, state.err = keys.ParseGroupKeys(body)
	}
	if state.err != nil {
		k.cache.cfg.Owner.OnError(fmt.Errorf("the keys of %s: %w", group, state.err))
		return
	}
	if len(messages) == 0 {
		if state.body != nil { // otherwise keys that the app has given stay in use
			k.remove(group)
		} else if k.onNone != nil {
			k.onNone(group)
		}
		return
	}
	k.enqueue(group) // also if it is the same, as it may have failed to open
	if !bytes.Equal(body, state.body) {
		state.body = body
		k.cache.saveSoon()
		k.cache.cfg.Owner.OnChange(k.copyOf(group).URL())
	}
}

// remove ends a group's keys.
func (k *groupKeys) remove(group string) {
	k.state(group).body = nil
	k.cache.saveSoon()
	k.enqueue(group)
	k.openNext()
}

// dropUnwantedKeys forgets the keys of the groups that are no longer followed, whose revocation we would miss.
func (d *Cache) dropUnwantedKeys() {
	wanted := d.wantedGroups()
	for _, group := range slices.Sorted(maps.Keys(d.keys.groups)) {
		if slices.Contains(wanted, group) {
			continue
		}
		if d.keys.has(group) {
			d.keys.remove(group)
		}
		delete(d.keys.groups, group)
	}
}

// onRefusal reports a failed subscription once for each group.
func (k *groupKeys) onRefusal(groups []string, err error) {
	if k.cache.cfg.WithKeys {
		err = fmt.Errorf("subscribe to group keys: %w", err)
	} else {
		err = fmt.Errorf("subscribe to changes of group documents: %w", err)
	}
	if slices.ContainsFunc(groups, func(group string) bool { return k.state(group).err == nil }) {
		k.cache.cfg.Owner.OnError(err)
	}
	k.onAnswer(groups, err)
}

// onAnswer notes that no keys are coming for some groups.
func (k *groupKeys) onAnswer(groups []string, refusal error) {
	for _, group := range groups {
		state := k.state(group)
		state.answered = true
		state.err = cmp.Or(refusal, state.err)
	}
	k.endWaits()
}

func (k *groupKeys) enqueue(group string) {
	k.failed = slices.DeleteFunc(k.failed, func(other string) bool { return other == group })
	if !slices.Contains(k.unopened, group) {
		k.unopened = append(k.unopened, group)
	}
}

func (k *groupKeys) openAgain() {
	for _, group := range slices.Clone(k.failed) {
		k.enqueue(group)
	}
	k.openNext()
}

// openNext starts on the next group. Those that calls need go first, since each key takes a pairing.
func (k *groupKeys) openNext() {
	if k.opening != "" || len(k.unopened) == 0 {
		return
	}
	d := k.cache
	urgent := d.groupsOfCalls()
	next := max(0, slices.IndexFunc(k.unopened, func(group string) bool { return slices.Contains(urgent, group) }))
	k.opening = k.unopened[next]
	k.unopened = slices.Delete(k.unopened, next, next+1)
	document := KeyDocument{Group: k.opening, Server: d.GroupServer(k.opening), KMS: d.KMSOf(k.opening)}
	if k.has(k.opening) {
		document.Body = k.groups[k.opening].body
	}
	d.cfg.Workers.GoThen(openTimeout, func(ctx context.Context) func() {
		err := d.cfg.Owner.OpenGroupKeys(ctx, document)
		return func() { k.onOpened(document.Group, setup.Blame(setup.GroupKeys, "Security.GroupKeyIssuer", err)) }
	})
}

// onOpened tries again after a failure, which may be that of the KMS. Only the first in a row is reported.
func (k *groupKeys) onOpened(group string, err error) {
	k.opening = ""
	if k.has(group) {
		k.groups[group].err = err
	}
	if err != nil {
		k.failed = append(k.failed, group)
		if !k.retry.failing() {
			k.cache.cfg.Owner.OnError(err)
		}
		if !k.retry.timer.Running() {
			k.retry.tryLater()
		}
	}
	if len(k.failed) == 0 && len(k.unopened) == 0 {
		k.retry.reset()
	}
	k.openNext()
	k.endWaits()
}

// await calls done, now or later, when the keys of some groups are as the GMS has them, or are not coming. It does
// not call it once limit has stopped.
func (k *groupKeys) await(groups []string, limit *loop.Timer, done func(error)) {
	k.waiting = append(k.waiting, keyWait{groups: groups, pending: k.isPending, done: done, limit: limit})
	k.endWaits()
}

func (k *groupKeys) endWaits() {
	waiting := k.waiting
	k.waiting = nil
	for _, w := range waiting {
		if !w.limit.Running() {
			continue
		}
		if slices.ContainsFunc(w.groups, w.pending) {
			k.waiting = append(k.waiting, w)
			continue
		}
		w.done(k.firstError(w.groups))
	}
}

func (k *groupKeys) isPending(group string) bool {
	state := k.groups[group]
	unanswered := slices.Contains(k.cache.watchedGroups, group) && (state == nil || !state.answered)
	return unanswered || k.isUnopened(group)
}

func (k *groupKeys) isUnopened(group string) bool {
	return k.opening == group || slices.Contains(k.unopened, group)
}

func (k *groupKeys) firstError(groups []string) error {
	for _, group := range groups {
		if state := k.groups[group]; state != nil && state.err != nil {
			return state.err
		}
	}
	return nil
}

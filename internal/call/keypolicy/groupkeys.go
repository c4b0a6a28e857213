package keypolicy

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"sync"

	"github.com/mcvideo/mcvideo/internal/provision/documents"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// Issuers says whom group keys may come from (TS 33.180 5.7.2).
type Issuers struct {
	// Identities may sign the keys of any group.
	Identities []string
	// FromProfile adds the server that the user profile names for the group.
	FromProfile bool
}

func (i Issuers) of(document documents.KeyDocument) []string {
	if i.FromProfile && document.Server != "" {
		return append(slices.Clone(i.Identities), document.Server)
	}
	return i.Identities
}

// givenKeys tracks the group keys that the app has given.
type givenKeys struct {
	mu         sync.Mutex      // is held while such a group's keys are opened, so that the app's cannot overtake the server's
	superseded map[string]bool // the groups for which the server has spoken
}

// findGroupKey looks for a group's key (TS 33.180 7.3) among those held, then among those that the app has
// given, and then at the server. use tries those that are held.
func (p *Policy) findGroupKey(group string, use func() error, done func(error)) {
	if err := use(); err == nil {
		done(nil)
		return
	}
	given := documents.KeyDocument{
		Group: group, Server: p.cfg.Documents.GroupServer(group), KMS: p.cfg.Documents.KMSOf(group), Body: p.givenFor(group),
	}
	if given.Body == nil {
		p.fetchGroupKey(group, use, nil, done)
		return
	}
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		givenErr := p.openGivenKeys(ctx, given)
		return func() { p.fetchGroupKey(group, use, givenErr, done) }
	})
}

func (p *Policy) fetchGroupKey(group string, use func() error, givenErr error, done func(error)) {
	if err := use(); err == nil {
		done(nil)
		return
	}
	p.cfg.Documents.RefreshFor(group, func(fetchErr error) {
		if err := use(); err != nil {
			done(errors.Join(err, cmp.Or(givenErr, fetchErr)))
			return
		}
		done(nil)
	})
}

// useGroupKey fills keys in as the group document asks (TS 24.481 7.2), from the keys that are held.
func (p *Policy) useGroupKey(group string, keys *Keys) error {
	wanted := p.cfg.Documents.Protection(group)
	if wanted.Media {
		cipher, err := p.keyring.GroupCipher(group, p.ender(keys))
		if err != nil {
			return err
		}
		keys.Media = cipher
		p.cfg.Documents.FollowFor(group)
	}
	if !wanted.Control {
		keys.Control = nil
	}
	return nil
}

// ender returns the function that tells, from any goroutine, of the end of a group's last key.
func (p *Policy) ender(keys *Keys) func() {
	return func() {
		p.cfg.Loop.Post(func() { keys.OnEnded(unprotected(keyring.ErrNoGroupKey)) })
	}
}

func (p *Policy) givenFor(group string) []byte {
	for id, document := range p.cfg.GroupKeys {
		if message.Canonical(id) == group {
			return document
		}
	}
	return nil
}

// openGivenKeys runs off the loop, and takes the keys that the app has given for a group, unless the server has
// spoken for it: the given ones must not come back after a revocation.
func (p *Policy) openGivenKeys(ctx context.Context, document documents.KeyDocument) error {
	p.given.mu.Lock()
	defer p.given.mu.Unlock()
	if p.given.superseded[document.Group] {
		return nil
	}
	offered := p.offered(document)
	offered.Given = true
	return p.keyring.AddGroupKeys(ctx, offered)
}

// OpenGroupKeys runs off the loop, and takes what the server says of a group's keys. Call [Keys.Follow] afterwards
// for each call.
func (p *Policy) OpenGroupKeys(ctx context.Context, document documents.KeyDocument) error {
	if p.givenFor(document.Group) == nil {
		return p.addGroupKeys(ctx, document)
	}
	p.given.mu.Lock()
	defer p.given.mu.Unlock()
	err := p.addGroupKeys(ctx, document)
	if err != nil && !errors.Is(err, keyring.ErrKeyUnopened) {
		return err
	}
	if p.given.superseded == nil {
		p.given.superseded = map[string]bool{}
	}
	p.given.superseded[document.Group] = true
	return err
}

func (p *Policy) addGroupKeys(ctx context.Context, document documents.KeyDocument) error {
	if document.Body == nil {
		p.keyring.RemoveGroupKeys(document.Group)
		return nil
	}
	return p.keyring.AddGroupKeys(ctx, p.offered(document))
}

func (p *Policy) offered(document documents.KeyDocument) keyring.GroupKeys {
	return keyring.GroupKeys{
		Group: document.Group, Issuers: p.cfg.GroupKeyIssuers.of(document), KMS: document.KMS, Document: document.Body,
	}
}

// Follow takes up a change of the group's keys, so that a revocation ends a call without waiting for its next
// packet.
func (k *Keys) Follow() {
	for _, cipher := range []any{k.Media, k.Control} {
		if onGroup, ok := cipher.(interface{ Follow() bool }); ok {
			onGroup.Follow()
		}
	}
}

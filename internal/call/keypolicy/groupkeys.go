package keypolicy

import (
	"cmp"
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

// findGroupKey looks for a group's key (TS 33.180 7.3) among those held, then among those that the app has
// given, and then at the server.
func (p *Policy) findGroupKey(group string, keys *Keys, done func(error)) {
	if err := p.useGroupKey(group, keys); err == nil {
		done(nil)
		return
	}
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		givenErr := p.openGivenKeys(ctx, group)
		return func() { p.fetchGroupKey(group, keys, givenErr, done) }
	})
}

func (p *Policy) fetchGroupKey(group string, keys *Keys, givenErr error, done func(error)) {
	if err := p.useGroupKey(group, keys); err == nil {
		done(nil)
		return
	}
	p.cfg.Documents.RefreshFor(group, func(fetchErr error) {
		if err := p.useGroupKey(group, keys); err != nil {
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
		onNoKey := func() {
			p.cfg.Loop.Post(func() { keys.OnEnded(unprotected(keyring.ErrNoGroupKey)) })
		}
		cipher, err := p.keyring.GroupCipher(group, onNoKey)
		if err != nil {
			return err
		}
		keys.Media = cipher
	}
	if !wanted.Control {
		keys.Control = nil
	}
	return nil
}

// openGivenKeys runs off the loop, and takes the keys that the app has given for a group, unless there have
// been others: the given ones must not come back after a revocation.
func (p *Policy) openGivenKeys(ctx context.Context, group string) error {
	for id, document := range p.cfg.GroupKeys {
		if message.Canonical(id) == group && !p.keyring.KnowsGroup(group) {
			return p.keyring.AddGroupKeys(ctx, group, document)
		}
	}
	return nil
}

// OpenGroupKeys runs off the loop, and takes the keys in a group's key document. Call [Keys.Follow] afterwards
// for each call.
func (p *Policy) OpenGroupKeys(ctx context.Context, group string, document []byte) error {
	return p.keyring.AddGroupKeys(ctx, group, document)
}

// Follow takes up a change of the group's keys, so that a revocation ends a call without waiting for its next
// packet.
func (k *Keys) Follow() {
	if cipher, ok := k.Media.(*keyring.GroupCipher); ok {
		cipher.Follow()
	}
}

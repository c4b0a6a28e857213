package keypolicy

import (
	"context"
	"errors"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
)

var errNoKeys = errors.New("the call is protected, and Config.Security gives no keys")

// Nearby is the policy of off-network calls. There one key protects a call's media, its RTCP and its control messages
// (TS 24.581 13.3.3, TS 33.180 9.4.4). Nobody signs an SDP, so only the settings and the documents say what is
// protected.
type Nearby struct {
	policy *Policy
	kept   *keyring.Kept // nil if nothing is protected
}

// Nearby starts to store the group keys that a server sends. Call it once, before any has been opened. onForgotten
// says that some have ended, and is the time for [Keys.Follow].
func (p *Policy) Nearby(onForgotten func()) *Nearby {
	n := &Nearby{policy: p}
	if !p.HasKeys() {
		return n
	}
	n.kept = p.keyring.KeepGroupKeys()
	p.cfg.Documents.OnNoGroupKeys(func(group string) {
		n.kept.Forget(group)
		onForgotten()
	})
	return n
}

// ProtectsMedia reports whether a call on a group has SRTP.
func (n *Nearby) ProtectsMedia(group string) bool {
	return n.policy.HasKeys() && n.policy.cfg.Documents.Protection(group).Media
}

// CheckGroup says why the user cannot take part in a call on a group, whose SDP names SRTP or does not. One that does
// not is protected all the same: TS 24.281 9.3.1.1.2 has no other protocol than RTP/AVP.
func (n *Nearby) CheckGroup(group string, namesSRTP bool) error {
	p := n.policy
	switch {
	case namesSRTP && !p.HasKeys():
		return unprotected(errNoKeys)
	case namesSRTP && !n.ProtectsMedia(group):
		return unprotected(errors.New("the call's media is protected, and the group document turns that off"))
	case !p.HasKeys():
		return p.checkClear(emergency.Group(group))
	}
	return nil
}

// ForGroup gets the keys of a call on a group, and gives them to then, now or later. It turns to a server only if
// there is no key on the device.
func (n *Nearby) ForGroup(group string, then func(*Keys, error)) {
	p := n.policy
	keys := new(Keys)
	if !p.HasKeys() {
		then(keys, p.checkClear(emergency.Group(group)))
		return
	}
	use := func() error { return n.useGroupKey(group, keys) }
	done := func(err error) { n.give(group, keys, err, then) }
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		n.kept.Restore(ctx, group)
		return func() {
			if err := use(); err == nil {
				done(nil)
				return
			}
			p.cfg.Documents.AwaitOpened(group, func() { p.findGroupKey(group, use, done) })
		}
	})
}

// useGroupKey fills keys in as the group document asks (TS 24.481 7.2), from the keys that are held.
func (n *Nearby) useGroupKey(group string, keys *Keys) error {
	wanted := n.policy.cfg.Documents.Protection(group)
	if !wanted.Media && !wanted.Control {
		return nil
	}
	cipher, err := n.kept.Cipher(group, n.policy.ender(keys))
	if err != nil {
		return err
	}
	if wanted.Media {
		keys.Media = cipher
		keys.Reports = cipher
	}
	if wanted.Control {
		keys.Control = cipher
	}
	return nil
}

// CheckCaller says why the user cannot take a private call, whose offer is protected or is not.
func (n *Nearby) CheckCaller(caller string, protected bool) error {
	p := n.policy
	switch {
	case p.HasKeys() && !protected:
		return unprotected(errors.New("the offer has no key"))
	case p.HasKeys():
		return nil
	case protected:
		return unprotected(errNoKeys)
	}
	return p.checkClear(emergency.Peer(caller))
}

// ForCallee is [Policy.ForOutgoing] for a private call (TS 33.180 7.2.3).
func (n *Nearby) ForCallee(callee string, then func(*Keys, error)) {
	n.forPeer(callee, n.policy.newKeyFor(callee), then)
}

// ForCaller is [Policy.ForIncoming] for one.
func (n *Nearby) ForCaller(caller string, offer []byte, then func(*Keys, error)) {
	n.forPeer(caller, n.policy.keyIn(offer, caller), then)
}

func (n *Nearby) forPeer(peer string, private privateKey, then func(*Keys, error)) {
	p := n.policy
	if !p.HasKeys() {
		then(new(Keys), p.checkClear(emergency.Peer(peer)))
		return
	}
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		cipher, keyMessage, err := private(keyring.Unaided(ctx))
		keys := &Keys{Media: cipher, Reports: cipher, Control: cipher, Message: keyMessage}
		return func() { n.give(peer, keys, err, then) }
	})
}

func (n *Nearby) give(target string, keys *Keys, err error, then func(*Keys, error)) {
	if err != nil {
		then(nil, unprotected(err))
		return
	}
	n.policy.warnOfGateway(target, keys)
	then(keys, nil)
}

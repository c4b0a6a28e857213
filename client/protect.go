package client

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
)

// maxKeyWork bounds the incoming calls whose keys are being got. Urgent ones have as many places again.
const maxKeyWork = 16

// slowKeys is how long an incoming call's emergency may go untold while its group's key is fetched.
const slowKeys = 2 * time.Second

// callKeys protect one session. A nil cipher leaves its packets in the clear.
type callKeys struct {
	media, control media.Cipher
	message        []byte // takes a private call's key to the called user
	signalling     bool
	// orphan is told that the group's key has ended with none to follow it.
	orphan func()
}

// Protection says what is protected in the call.
func (c *Call) Protection() (protection Protection) {
	c.client.read(func() {
		if keys := c.plane.keys; keys != nil {
			protection = Protection{Media: keys.media != nil, Control: keys.control != nil, Signalling: keys.signalling}
		}
		if c.plane.media != nil {
			protection.Refused = c.plane.media.Refused()
		}
	})
	return protection
}

func unprotected(why error) error { return fmt.Errorf("%w: %w", ErrUnprotected, why) }

// checkClear says why a client without keys may not take part in a call.
func (c *Client) checkClear(target emergency.Target) error {
	l := &c.library
	switch {
	case c.keys != nil, c.cfg.Security.AllowClear:
	case l.HasService && c.xmlPolicy() != (bodysec.Policy{}):
		return unprotected(errors.New("the service configuration asks for protection, and Config.Security gives no keys"))
	case !target.Private && l.Protection(target.ID).Stated:
		return unprotected(errors.New("the group document asks for protection, and Config.Security gives no keys"))
	}
	return nil
}

// keysFor gets what policy asks for in a call, and gives it to then, on the loop. private serves
// a call that is not on a group.
func (c *Client) keysFor(target emergency.Target, private privateKey, then func(*callKeys, error)) {
	if c.keys == nil {
		then(&callKeys{}, c.checkClear(target))
		return
	}
	control := c.keys.Control()
	if control == nil {
		then(nil, unprotected(ErrOffline))
		return
	}
	keys := &callKeys{control: control, signalling: c.xmlPolicy() != (bodysec.Policy{})}
	done := func(err error) {
		if err != nil {
			err = unprotected(err)
		}
		then(keys, err)
	}
	if !target.Private {
		c.groupKeysFor(target.ID, keys, done)
		return
	}
	c.offLoop(func(ctx context.Context) func() {
		cipher, message, err := private(ctx)
		keys.media, keys.message = cipher, message
		return func() { done(err) }
	})
}

// privateKey makes or opens the key of a call that is not on a group.
type privateKey func(context.Context) (*keyring.Cipher, []byte, error)

// groupKeysFor looks for a group's key among those held, then those given, then at the server.
func (c *Client) groupKeysFor(group string, keys *callKeys, done func(error)) {
	try := func() error {
		policy := c.library.Protection(group)
		if policy.Media {
			cipher, err := c.keys.GroupCipher(group, func() { c.loop.Post(func() { keys.orphan() }) })
			if err != nil {
				return err
			}
			keys.media = cipher
		}
		if !policy.Control {
			keys.control = nil
		}
		return nil
	}
	if try() == nil {
		done(nil)
		return
	}
	c.offLoop(func(ctx context.Context) func() {
		givenErr := c.openGivenKeys(ctx, group)
		return func() {
			if try() == nil {
				done(nil)
				return
			}
			c.fetchFor(group, func(fetchErr error) {
				if err := try(); err != nil {
					done(errors.Join(err, cmp.Or(givenErr, fetchErr)))
				} else {
					done(nil)
				}
			})
		}
	})
}

// followGroupKeys ends the calls whose keys are revoked, without waiting for their next packet.
func (c *Client) followGroupKeys() {
	for _, call := range c.calls {
		if keys := call.plane.keys; keys != nil {
			if cipher, ok := keys.media.(*keyring.GroupCipher); ok {
				cipher.Follow()
			}
		}
	}
}

// useKeys gives the plane its keys, before it opens its sockets.
func (p *plane) useKeys(keys *callKeys) {
	p.keys = keys
	keys.orphan = func() {
		if p.closed == nil {
			p.call.hangup(unprotected(keyring.ErrNoGroupKey))
		}
	}
}

// prepare gets the keys of a call that we start.
func (p *plane) prepare(done func(error)) {
	call, client := p.call, p.call.client
	to := call.peer
	if call.kind == ServerPullCall {
		to = ""
	}
	private := func(ctx context.Context) (*keyring.Cipher, []byte, error) { return client.keys.NewPrivateKey(ctx, to) }
	client.keysFor(call.target, private, func(keys *callKeys, err error) {
		if err == nil {
			p.useKeys(keys)
		}
		done(err)
	})
}

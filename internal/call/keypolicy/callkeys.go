package keypolicy

import (
	"context"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/media"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// Keys protect one session of a call (TS 33.180 7 and 9). A nil cipher leaves its packets in the clear.
type Keys struct {
	Media media.RTPCipher
	// Reports protects the media's RTCP, whenever Media is set. Through a server it and Control are under the
	// client-server key, and off the network under the media's (TS 24.581 13.3.3).
	Reports, Control media.RTCPCipher
	// Message takes a private call's key to the called user, in the offer.
	Message []byte
	// Signalling says that the session's XML is protected.
	Signalling bool
	// OnEnded is told, on the loop, that the group's key has ended with none to follow it. Whoever uses the
	// keys sets it first.
	OnEnded func(error)
}

// Gateway reports that the media's key is shared with a security gateway, of which the user must be warned
// (TS 33.180 7.2.2, E.6.9).
func (k *Keys) Gateway() bool {
	cipher, ok := k.Media.(interface{ Gateway() bool })
	return ok && cipher.Gateway()
}

// NameSender says who sends under an SSRC, which a group's packets may leave unsaid (TS 33.180 7.4.2).
func (k *Keys) NameSender(ssrc uint32, user string) {
	if cipher, ok := k.Media.(interface{ NameSender(uint32, string) }); ok && user != "" {
		cipher.NameSender(ssrc, user)
	}
}

// ForOutgoing gets the keys of a call that we start, and gives them to then, now or later. recipient is whom
// a private call's key is sealed to: a user, or "" for the server (TS 33.180 7.2).
func (p *Policy) ForOutgoing(target emergency.Target, recipient string, then func(*Keys, error)) {
	p.keysFor(target, then, p.newKeyFor(recipient))
}

// ForIncoming is ForOutgoing for an invitation. A private call's key is in its offer, and must be the caller's.
func (p *Policy) ForIncoming(target emergency.Target, caller string, offer []byte, then func(*Keys, error)) {
	p.keysFor(target, then, p.keyIn(offer, caller))
}

// privateKey makes or opens the key of a call that is not on a group. It runs off the loop.
type privateKey func(context.Context) (cipher *keyring.Cipher, keyMessage []byte, err error)

func (p *Policy) newKeyFor(recipient string) privateKey {
	to := p.peer(recipient)
	return func(ctx context.Context) (*keyring.Cipher, []byte, error) { return p.keyring.NewPrivateKey(ctx, to) }
}

func (p *Policy) keyIn(offer []byte, caller string) privateKey {
	from := p.peer(caller)
	return func(ctx context.Context) (*keyring.Cipher, []byte, error) {
		message, err := sdp.KeyMessage(offer)
		if err != nil {
			return nil, nil, err
		}
		cipher, err := p.keyring.OpenPrivateKey(ctx, message, from)
		return cipher, nil, err
	}
}

func (p *Policy) keysFor(target emergency.Target, then func(*Keys, error), private privateKey) {
	if !p.HasKeys() {
		then(&Keys{}, p.checkClear(target))
		return
	}
	control := p.keyring.Control()
	if control == nil {
		then(nil, unprotected(callerr.ErrOffline))
		return
	}
	keys := &Keys{Control: control, Signalling: p.protectsXML()}
	done := func(err error) {
		if err != nil {
			then(nil, unprotected(err))
			return
		}
		if keys.Media != nil {
			keys.Reports = control.ForReports()
		}
		p.warnOfGateway(target.ID, keys)
		then(keys, nil)
	}
	if !target.Private {
		p.findGroupKey(target.ID, func() error { return p.useGroupKey(target.ID, keys) }, done)
		return
	}
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		cipher, keyMessage, err := private(ctx)
		keys.Media = cipher
		keys.Message = keyMessage
		return func() { done(err) }
	})
}

func (p *Policy) warnOfGateway(target string, keys *Keys) {
	if keys.Gateway() {
		p.cfg.OnError(fmt.Errorf("%s: %w", target, callerr.ErrSecurityGateway))
	}
}

// checkClear says why a client without keys may not take part in a call.
func (p *Policy) checkClear(target emergency.Target) error {
	if p.cfg.AllowClear {
		return nil
	}
	docs := p.cfg.Documents
	switch {
	case docs.HasService && p.protectsXML():
		return unprotected(errors.New("the service configuration asks for protection, and Config.Security gives no keys"))
	case p.cfg.Signalling != nil && p.protectsXML():
		return unprotected(errors.New("the initial configuration asks for protection, and Config.Security gives no keys"))
	case !target.Private && docs.Protection(target.ID).Stated:
		return unprotected(errors.New("the group document asks for protection, and Config.Security gives no keys"))
	}
	return nil
}

func unprotected(reason error) error { return fmt.Errorf("%w: %w", callerr.ErrUnprotected, reason) }

package keypolicy

import (
	"context"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/emergency"
	"github.com/mcvideo/mcvideo/internal/call/callerr"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/sip/sdp"
)

// Off the network one key protects a call's media, its RTCP and its control messages (TS 24.581 13.3.3, TS 33.180
// 9.4.4). Nobody signs an SDP there, so the settings and the documents alone say what is protected.

var errNoKeys = errors.New("the call is protected, and Config.Security gives no keys")

// ProtectsNearbyGroup reports whether an off-network call on a group has its media protected, or says why the user
// cannot take part. announced says that its SDP names SRTP.
func (p *Policy) ProtectsNearbyGroup(group string, announced bool) (bool, error) {
	switch {
	case !p.HasKeys() && announced:
		return false, unprotected(errNoKeys)
	case !p.HasKeys():
		return false, p.checkClear(emergency.Group(group))
	}
	return p.cfg.Documents.Protection(group).Media, nil
}

// ForNearbyGroup gets the keys of an off-network call on a group, and gives them to then, now or later.
func (p *Policy) ForNearbyGroup(group string, then func(*Keys, error)) {
	if !p.HasKeys() {
		then(&Keys{}, p.checkClear(emergency.Group(group)))
		return
	}
	then(nil, unprotected(keyring.ErrNoGroupKey))
}

// CheckNearbyCaller says why the user cannot take an off-network private call, whose offer is protected or not.
func (p *Policy) CheckNearbyCaller(caller string, protected bool) error {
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

// ForNearbyCallee is ForOutgoing for an off-network private call (TS 33.180 7.2.3).
func (p *Policy) ForNearbyCallee(callee string, then func(*Keys, error)) {
	to := p.peer(callee)
	p.nearbyPrivate(callee, then, func(ctx context.Context) (*keyring.Cipher, []byte, error) {
		return p.keyring.NewPrivateKey(ctx, to)
	})
}

// ForNearbyCaller is ForIncoming for one.
func (p *Policy) ForNearbyCaller(caller string, offer []byte, then func(*Keys, error)) {
	from := p.peer(caller)
	p.nearbyPrivate(caller, then, func(ctx context.Context) (*keyring.Cipher, []byte, error) {
		message, err := sdp.KeyMessage(offer)
		if err != nil {
			return nil, nil, err
		}
		cipher, err := p.keyring.OpenPrivateKey(ctx, message, from)
		return cipher, nil, err
	})
}

func (p *Policy) nearbyPrivate(peer string, then func(*Keys, error), private privateKey) {
	if !p.HasKeys() {
		then(&Keys{}, p.checkClear(emergency.Peer(peer)))
		return
	}
	p.cfg.Workers.GoThen(workTimeout, func(ctx context.Context) func() {
		cipher, keyMessage, err := private(ctx)
		if err != nil {
			return func() { then(nil, unprotected(err)) }
		}
		return func() {
			keys := &Keys{Media: cipher, Reports: cipher, Control: cipher, Message: keyMessage}
			p.warnOfGateway(peer, keys)
			then(keys, nil)
		}
	})
}

func (p *Policy) warnOfGateway(target string, keys *Keys) {
	if keys.Gateway() {
		p.cfg.OnError(fmt.Errorf("%s: %w", target, callerr.ErrSecurityGateway))
	}
}

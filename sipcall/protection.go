package sipcall

import (
	"context"
	"errors"
	"fmt"

	"github.com/mcvideo/mcvideo/internal/security/bodysec"
	"github.com/mcvideo/mcvideo/internal/security/keyring"
	"github.com/mcvideo/mcvideo/internal/security/keys"
	"github.com/mcvideo/mcvideo/internal/security/xmlsec"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// errNoServerKey holds back a request whose XML cannot be protected yet.
var errNoServerKey = fmt.Errorf("%w: the server does not have our key yet", ErrOffline)

// protection is the agent's side of the client-server key (TS 24.281 7.2.2, TS 33.180 9.2).
type protection struct {
	offer   *keyring.ServerKey // goes with the authorisation until the server has accepted it
	failing bool               // the last attempt to make one failed
	opening bool               // a key from the server is being opened

	settled bool     // the service configuration has had its chance
	held    []func() // the requests that wait for it
}

const maxHeld = 64

// holdForPolicy keeps a request with unsigned XML until the service configuration says whether that is in
// order. The server tells of outstanding alerts at once, and does not repeat what is refused.
func (a *Agent) holdForPolicy(tx *transport.ServerTx) bool {
	p, endpoint := &a.protection, a.endpoint
	if a.cfg.Keys == nil || !a.cfg.PolicyComes || p.settled || len(p.held) >= maxHeld {
		return false
	}
	if _, err := a.readContent(tx.Request); !errors.Is(err, bodysec.ErrIntegrity) {
		return false
	}
	if p.held == nil {
		a.loop.After(patience, a.PolicySettled)
	}
	p.held = append(p.held, func() {
		if a.endpoint == endpoint && !tx.Answered() {
			a.onRequest(tx)
		}
	})
	return true
}

// PolicySettled says that the service configuration has been fetched, or could not be.
func (a *Agent) PolicySettled() {
	held := a.protection.held
	a.protection.settled, a.protection.held = true, nil
	for _, serve := range held {
		serve()
	}
}

// newServerKey makes a key for this authorisation, if the agent protects anything, and then calls then.
func (a *Agent) newServerKey(then func()) {
	if a.cfg.Keys == nil {
		then()
		return
	}
	attempt := a.attempt
	a.offLoop(2*patience, func(ctx context.Context) func() {
		offer, err := a.cfg.Keys.NewServerKey(ctx)
		return func() {
			if a.attempt != attempt {
				return
			}
			if a.protection.offer, a.protection.failing = offer, err != nil; err != nil {
				a.failOver(err)
			} else {
				then()
			}
		}
	})
}

func (a *Agent) onServerKeyAccepted() error {
	offer := a.protection.offer
	if a.protection.offer = nil; offer == nil {
		return nil
	}
	return a.cfg.Keys.Accepted(offer)
}

// canProtect reports whether a body that is written now is as protected as it should be.
func (a *Agent) canProtect() bool { return a.cfg.Keys == nil || a.cfg.Keys.Control() != nil }

// protect encrypts and signs a body. One that carries a new key is already under that key.
func (a *Agent) protect(parts []message.Part) []message.Part {
	if a.cfg.Keys == nil || len(parts) == 0 {
		return parts
	}
	var key xmlsec.Key
	var ok bool
	if parts[len(parts)-1].Type == keys.MessageType {
		key = a.cfg.Keys.Offer(a.protection.offer)
	} else if key, ok = a.cfg.Keys.XMLKey(); !ok {
		return parts // see request.needsNoKey
	}
	protected, err := bodysec.Protect(parts, key, a.cfg.XMLPolicy())
	if err != nil {
		a.log.Error("a body cannot be protected, and is left out", "error", err)
		return nil
	}
	return protected
}

func (a *Agent) unprotect(parts []message.Part) ([]message.Part, error) {
	if a.cfg.Keys == nil {
		return parts, nil
	}
	return bodysec.Unprotect(parts, a.cfg.Keys.FindXMLKey, a.cfg.XMLPolicy())
}

// onServerKey takes a new key that the server sends in a MESSAGE (TS 33.180 9.2.1.4).
func (a *Agent) onServerKey(tx *transport.ServerTx, message []byte) {
	switch {
	case a.cfg.Keys == nil:
		a.refuseKey(tx, errors.New("this client has no identity keys"))
	case a.protection.opening:
		tx.Respond(retryLater(tx, 503))
	default:
		a.protection.opening = true
		a.offLoop(patience, func(ctx context.Context) func() {
			err := a.cfg.Keys.TakeServerKey(ctx, message)
			return func() {
				if a.protection.opening = false; err != nil {
					a.refuseKey(tx, err)
				}
				tx.Reply(200)
			}
		})
	}
}

const badKeyMessage = "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"

func (a *Agent) refuseKey(tx *transport.ServerTx, err error) {
	a.log.Info("refused a key message", "error", err)
	a.refuse(tx, 488, badKeyMessage)
}

// RefuseUnprotected turns an invitation down before Bind, for the key message in its offer or for want of
// a key of our own.
func (s *Session) RefuseUnprotected(forItsKey bool) {
	if forItsKey {
		s.refuse(488, badKeyMessage)
	} else {
		s.refuse(488, "the call must be protected, and the client has no key for it")
	}
}

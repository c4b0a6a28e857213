package sipcall

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/mcvideo/mcvideo/internal/sip/callkind"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	keyMessageType  = "application/mikey"
	kmsRedirectType = "application/vnd.3gpp.kmsredirectresponse+xml"
	badKeyMessage   = "136 authentication of the MIKEY-SAKKE I_MESSAGE failed"
	// warningUserNotAuthorised refuses the access token (TS 24.281 7.3.3).
	warningUserNotAuthorised = 101

	// maxHeld bounds the requests that wait for the policy.
	maxHeld = 64
	// maxKeyRefusals is how many of our keys in a row the server may refuse before an alert goes without one.
	// It lets the Protector try each time that the server's clock may show.
	maxKeyRefusals = 3
)

// errNoServerKey holds back a request whose XML cannot be protected yet.
var errNoServerKey = fmt.Errorf("%w: the server does not have our key yet", ErrOffline)

// errKeyRefused restarts an attempt to connect, with a key that the Protector may date differently.
var errKeyRefused = errors.New("the server has refused our key")

// protection is the agent's side of the client-server key (TS 24.281 7.2.2, TS 33.180 9.2).
type protection struct {
	offer       KeyOffer // goes with the authorisation until the server has accepted it
	offerFailed bool     // the last attempt to make one failed, or the server refuses them all
	refusals    int      // of offers, in a row
	takingKey   bool     // a key from the server is being opened

	policySettled bool     // the service configuration has been fetched, or is waited for no longer
	held          []func() // each serves a request that waits for it
}

// holdForPolicy keeps a request with unsigned XML until the service configuration says whether that is in
// order. The server sends the outstanding alerts at once (TS 24.281 11.2.1.3),
// and does not send a refused one again.
func (a *Agent) holdForPolicy(tx *transport.ServerTx) bool {
	p := &a.protection
	awaitsPolicy := a.cfg.Protector != nil && a.cfg.AwaitPolicy && !p.policySettled
	if !awaitsPolicy || len(p.held) >= maxHeld || a.isFromRegistrar(tx.Request) {
		return false
	}
	if _, err := a.readContent(tx.Request); !errors.Is(err, ErrIntegrity) {
		return false
	}
	if p.held == nil {
		a.loop.After(responseTimeout, a.PolicySettled)
	}
	endpoint := a.endpoint
	p.held = append(p.held, func() {
		if a.endpoint == endpoint && !tx.Answered() {
			a.onRequest(tx)
		}
	})
	return true
}

// PolicySettled says that the service configuration has been fetched, or could not be. See [Config.AwaitPolicy].
func (a *Agent) PolicySettled() {
	held := a.protection.held
	a.protection.held = nil
	a.protection.policySettled = true
	for _, serve := range held {
		serve()
	}
}

// newServerKey makes a key for this authorisation, if the agent protects anything, and then calls then.
func (a *Agent) newServerKey(then func()) {
	if a.cfg.Protector == nil {
		then()
		return
	}
	attempt := a.attempt
	a.workers.GoThen(2*responseTimeout, func(ctx context.Context) func() {
		offer, err := a.cfg.Protector.OfferKey(ctx)
		return func() {
			if a.attempt != attempt {
				return
			}
			a.protection.offerFailed = err != nil || a.protection.refusals >= maxKeyRefusals
			if err != nil {
				a.protection.offer = nil
				a.failUnauthorised(err)
				return
			}
			a.protection.offer = offer
			then()
		}
	})
}

func (a *Agent) onServerKeyAccepted() error {
	offer := a.protection.offer
	a.protection.offerFailed = false
	a.protection.refusals = 0
	if offer == nil || a.cfg.AuthoriseInRegister { // see onTokenRegistered
		return nil
	}
	a.protection.offer = nil
	return offer.Accepted()
}

// noteKeyRefusal counts an authorisation that failed for its key message, or for want of the key in it
// (TS 24.281 4.4). It reports whether another key is worth offering at once.
func (a *Agent) noteKeyRefusal(err error) (offerAnother bool) {
	p := &a.protection
	refusal, refused := errors.AsType[*StatusError](err)
	if refused && refusal.WarningCode == warningUserNotAuthorised {
		p.refusals = 0 // the server has read the token, so the key was good
	}
	if !refused || !slices.Contains([]int{136, 139, 140}, refusal.WarningCode) {
		return false
	}
	p.refusals++
	return p.offer != nil && p.refusals < maxKeyRefusals
}

// canProtect reports whether a body that is written now is as protected as it should be.
func (a *Agent) canProtect() bool { return a.cfg.Protector == nil || a.cfg.Protector.HasKey() }

// protect encrypts and signs a body (TS 24.281 6.6). One that carries a new key is already under that key.
func (a *Agent) protect(parts []message.Part) []message.Part {
	if a.cfg.Protector == nil || len(parts) == 0 {
		return parts
	}
	protect := a.cfg.Protector.Protect
	if parts[len(parts)-1].Type == keyMessageType {
		protect = a.protection.offer.Protect
	} else if !a.canProtect() {
		return parts // see request.needsNoKey
	}
	protected, err := transformParts(parts, protect)
	if err != nil {
		a.log.Error("a body cannot be protected, and is left out", "error", err)
		return nil
	}
	return protected
}

func (a *Agent) unprotect(parts []message.Part) ([]message.Part, error) {
	if a.cfg.Protector == nil {
		return parts, nil
	}
	return transformParts(parts, a.cfg.Protector.Unprotect)
}

// followsRedirect reports whether a response, which may be nil, names another KMS that is worth a try
// (TS 33.180 D.4.1). Only a call to a user has a key for someone who may be in another domain.
func (s *Session) followsRedirect(res *message.Message) bool {
	a := s.agent
	redirector, ok := a.cfg.Protector.(KMSRedirector)
	if !ok || res == nil || res.Status != 488 || s.kind().Target != callkind.User {
		return false
	}
	parts, err := res.Parts()
	if err == nil {
		parts, err = a.unprotect(parts)
	}
	i := slices.IndexFunc(parts, func(part message.Part) bool { return part.Type == kmsRedirectType })
	return err == nil && i >= 0 && redirector.FollowRedirect(s.outgoing.origin.Target, parts[i].Data)
}

// transformParts passes the parts of a message through a method of the Protector.
func transformParts(parts []message.Part, transform func([]Part) ([]Part, error)) ([]message.Part, error) {
	given := make([]Part, len(parts))
	for i, part := range parts {
		given[i] = Part(part)
	}
	returned, err := transform(given)
	result := make([]message.Part, len(returned))
	for i, part := range returned {
		result[i] = message.Part(part)
	}
	return result, err
}

// onServerKey takes a new key that the server sends in a MESSAGE (TS 33.180 9.2.1.4).
func (a *Agent) onServerKey(tx *transport.ServerTx, keyMessage []byte) {
	if a.cfg.Protector == nil {
		a.refuseKey(tx, errors.New("this client has no identity keys"))
		return
	}
	if a.protection.takingKey {
		tx.Respond(retryLater(tx, 503))
		return
	}
	a.protection.takingKey = true
	a.workers.GoThen(responseTimeout, func(ctx context.Context) func() {
		err := a.cfg.Protector.TakeKey(ctx, keyMessage)
		return func() {
			a.protection.takingKey = false
			if err != nil {
				a.refuseKey(tx, err)
				return
			}
			tx.Reply(200)
		}
	})
}

func (a *Agent) refuseKey(tx *transport.ServerTx, err error) {
	a.log.Info("refused a key message", "error", err)
	a.refuse(tx, 488, badKeyMessage)
}

// RefuseUnprotected turns an invitation down: for the key message in its offer, or else for want
// of a key of our own.
func (s *Session) RefuseUnprotected(forItsKey bool) {
	if forItsKey {
		s.refuse(488, badKeyMessage)
	} else {
		s.refuse(488, "the call must be protected, and the client has no key for it")
	}
}

package sipcall

import (
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/xmlbody"
)

// thirdPartyWait is how long the MCVideo server is given to act on its copy of a REGISTER, which the registrar
// sends only after it has answered us (TS 24.229 5.4.1.7).
const thirdPartyWait = 2 * time.Second

// registerToken has a REGISTER carry the token, with a new key if the agent protects anything (TS 24.281 7.2.1).
// The settings follow the first one (7.2.3).
func (a *Agent) registerToken() {
	a.newServerKey(func() {
		r, z := &a.registration, &a.authorisation
		z.awaitsRegister = true
		switch {
		case r.isBound():
			a.reregister()
		case !r.isUnderWay():
			a.register(func() {
				a.watchPath()
				z.publish()
			})
		}
	})
}

// addAuthorisation writes the token into a REGISTER, until the registrar has taken one. A refresh goes without, as
// the server would take its key message for a replay.
func (a *Agent) addAuthorisation(req *message.Message) {
	z := &a.authorisation
	if !z.awaitsRegister {
		return
	}
	z.registering = tokenAndKey{z.token, a.protection.offer}
	parts := []message.Part{infoPart(xmlbody.Info{AccessToken: z.token, ClientID: a.cfg.ClientID})}
	a.setBody(req, a.withKeyOffer(parts)...)
}

// tokenAndKey is what one REGISTER has carried.
type tokenAndKey struct {
	token xmlbody.Token
	offer KeyOffer
}

// onTokenRegistered starts to use the key in a REGISTER that the registrar has taken, since the server may send
// under it at once. Whether the server has accepted either shows only in the response to a PUBLISH.
func (a *Agent) onTokenRegistered(req *message.Message) error {
	z := &a.authorisation
	if len(req.Body) == 0 {
		return nil
	}
	sent := z.registering
	z.registeredAt = time.Now()
	if sent.token == z.token { // else a newer one has come meanwhile
		z.awaitsRegister = false
		a.protection.offer = nil
	}
	if sent.offer == nil {
		return nil
	}
	return sent.offer.Accepted()
}

// mayHaveOvertakenRegister reports a refusal of the settings that may only mean that the server has not yet acted
// on the REGISTER (TS 24.281 7.3.4).
func (a *Agent) mayHaveOvertakenRegister(err error) bool {
	status := statusOf(err)
	isEarly := time.Since(a.authorisation.registeredAt) < thirdPartyWait
	return (status == 403 || status == 404) && isEarly && retryAfter(err) == 0
}

// failUnauthorised ends an attempt that has no token or no key to show. It registers first, if that has waited for
// them: the server may hold an earlier authorisation, and then takes an alert.
func (a *Agent) failUnauthorised(err error) {
	if r := &a.registration; r.isBound() || r.isUnderWay() {
		a.failOver(err)
		return
	}
	a.register(func() { a.failOver(err) })
}

package sipcall

import (
	"fmt"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/imsbody"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	regEventExpires = "600000" // TS 24.229 5.1.1.3
	// rejectedPause follows a de-registration that the operator means to last. A call or an alert cuts it short.
	rejectedPause = 5 * time.Minute
)

// watchRegistration subscribes to the state of our registration (TS 24.229 5.1.1.3, RFC 3680). A registrar that
// lists no identities is no IMS core, and is asked only once for each initial registration.
func (a *Agent) watchRegistration() {
	if !a.cfg.Register {
		return
	}
	identity := a.defaultSIPIdentity()
	a.regEvent.stop()
	a.regEvent = &subscription{
		agent: a, target: identity, from: identity, event: "reg", accept: imsbody.ContentTypeRegInfo, expires: regEventExpires,
		ofCore: true, optional: len(a.registration.associated) == 0,
		mark:           a.markForRegistrar,
		body:           func() []message.Part { return nil },
		onNotification: a.onRegistrationState,
	}
	a.regEvent.start()
}

// markForRegistrar leaves out the service, which would steer the request to the MCVideo server.
func (a *Agent) markForRegistrar(req *message.Message) {
	req.Add("Contact", a.contact())
	req.Del("P-Preferred-Service")
}

// isFromRegistrar reports a NOTIFY in that subscription.
func (a *Agent) isFromRegistrar(req *message.Message) bool {
	return req.Method == "NOTIFY" && a.regEvent != nil && a.subscriptions[req.To().Tag()] == a.regEvent
}

func (a *Agent) onRegistrationState(body []byte) {
	bindings, err := imsbody.ParseRegInfo(body)
	if err != nil {
		a.log.Info("the state of the registration cannot be read", "error", err)
		return
	}
	binding, found := a.ownBinding(bindings)
	// Each notification repeats the last event, so one that would make the binding longer is out of date.
	endsSooner := time.Duration(binding.Expires)*time.Second < time.Until(a.registration.lapse.Due())
	switch {
	case found && binding.Terminated:
		a.onDeregistered(binding)
	case found && binding.Event == "shortened" && binding.Expires > 0 && endsSooner: // TS 24.229 5.1.1.5A
		a.holdBinding(binding.Expires)
	}
}

// ownBinding picks what a notification says of our contact, for the identity that we use. An entry that is active
// outweighs one that is over, which may be of an earlier run at the same address.
func (a *Agent) ownBinding(bindings []imsbody.Binding) (own imsbody.Binding, found bool) {
	r := &a.registration
	for _, b := range bindings {
		isOurs := a.isOwnIdentity(b.Identity) && (b.Contact == "" || message.SameURI(b.Contact, r.contact))
		// A binding may end while its refresh is on the way, and be told of after the refresh has made it anew.
		overtaken := b.CallID == r.callID && b.CSeq != 0 && b.CSeq < r.boundBy
		if !isOurs || overtaken {
			continue
		}
		if !found || own.Terminated {
			own, found = b, true
		}
	}
	return own, found
}

// onDeregistered follows TS 24.229 5.1.1.7 and RFC 3680 5.1.
func (a *Agent) onDeregistered(binding imsbody.Binding) {
	err := fmt.Errorf("%w: the network has ended the registration (%.20q)", ErrOffline, binding.Event)
	pause := a.backoff(err) + min(time.Duration(binding.RetryAfter)*time.Second, maxRetryAfter)
	if binding.Event == "rejected" {
		pause = max(pause, rejectedPause)
		for _, s := range a.allSessions() {
			s.Hangup(err)
		}
	}
	a.forgetChallenges()
	a.reconnect(err, a.current, pause)
}

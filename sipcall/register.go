package sipcall

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
)

const (
	// wantedRegistration is short, in seconds, so that a binding which a registrar lost unnoticed soon returns.
	wantedRegistration = 600
	// datagramRefresh is shorter still: over UDP no broken connection shows that a proxy has restarted.
	datagramRefresh = 2 * time.Minute
)

var errRegistrationLapsed = fmt.Errorf("%w: the registration has lapsed", ErrOffline)

// registration is our binding at the registrar (RFC 3261 10, RFC 5626 4.2, TS 24.229 5.1.1, TS 24.281 7.2.1).
type registration struct {
	callID, tag string
	sequence    uint32
	expires     uint32
	contact     string // as last bound
	request     *request
	refresh     *loop.Timer
	lapse       *loop.Timer // runs while the binding holds
	failures    int         // of refreshes, in a row
	boundBy     uint32      // the CSeq of the last REGISTER that the registrar took

	// plainProxy is the server address that has answered 439, since it keeps no flows.
	plainProxy netip.AddrPort

	serviceRoute []string
	path         []string
	associated   []string       // the identities that we may use, the default first, if the registrar said
	outbound     bool           // the registrar sends to us on the flow that we registered on
	flowTimer    time.Duration  // how often it wants keep-alives, if it said
	seen         netip.AddrPort // where it saw the request come from, if it said
}

func (r *registration) stop() {
	r.request.abandon()
	r.refresh.Stop()
	r.lapse.Stop()
	r.failures = 0
}

func (r *registration) isBound() bool { return r.lapse.Running() }

func (r *registration) isUnderWay() bool { return r.request != nil && !r.request.over }

// findOwnAddress learns our public address by OPTIONS (RFC 3581), if that is not simply our own port, and then
// calls then. If we registered an earlier connection's address first, requests sent to it meanwhile would be lost.
func (a *Agent) findOwnAddress(then func()) {
	r := &a.registration
	if r.outbound || a.contactAddr == a.endpoint.Local() || a.cfg.agreesInClear() {
		then()
		return
	}
	r.request = a.send(&request{msg: a.newProbe(), timeout: probeWait, unrouted: true, onFinal: func(res *message.Message, err error) {
		switch {
		case err == nil:
			a.takeSeenAddress(res)
			a.correctContact()
		case !errors.Is(err, ErrTimeout): // silence may only mean that it answers nobody who is not registered
			a.failOver(err)
			return
		}
		then()
	}})
}

func (a *Agent) takeSeenAddress(res *message.Message) {
	via := res.Via()
	seen, ok := via.Seen()
	// Under IPsec the server sees our client port, and must send to our server port.
	if !ok || via.Transport != string(a.server.Transport) || a.agrees(secagree.IPsec) {
		seen = netip.AddrPort{}
	}
	a.registration.seen = seen
}

// register binds our contact, calls then, and keeps the binding fresh.
func (a *Agent) register(then func()) {
	r := &a.registration
	mayCorrect := true // once only, since a NAT may map each request anew
	var onFinal func(*message.Message, error)
	onFinal = func(res *message.Message, err error) {
		if statusOf(failure(res, err)) == 439 && a.offersOutbound() { // RFC 5626 4.2.1
			r.plainProxy = a.targets[a.current]
			a.sendRegister(r.expires, onFinal)
			return
		}
		if err := failure(res, err); err != nil {
			a.onRegisterFailed(err)
			return
		}
		r.expires, _ = r.request.msg.Number("Expires") // a 423 may have raised it
		granted := a.takeRegistration(res)
		a.confirmAssociations(granted)
		if err := a.onTokenRegistered(r.request.msg); err != nil {
			a.failOver(err)
			return
		}
		// A REGISTER with a body may have gone by TCP for its size, and then says nothing of our flow.
		tookDetour := len(r.request.msg.Body) > 0 && res.Via().Transport != string(a.server.Transport)
		switch {
		case mayCorrect && a.correctContact():
			mayCorrect = false
			a.sendRegister(r.expires, onFinal)
		case granted == 0:
			a.failOver(errors.New("the registrar granted a registration of 0 seconds"))
		case tookDetour, a.authorisation.awaitsRegister:
			a.sendRegister(r.expires, onFinal)
		default:
			r.failures = 0
			a.holdBinding(granted)
			then()
		}
	}
	a.sendRegister(r.expires, onFinal)
}

// holdBinding notes for how many seconds the binding holds, and refreshes it in time.
func (a *Agent) holdBinding(seconds uint32) {
	r := &a.registration
	wait := refreshAfter(seconds)
	if a.cfg.Transport == UDP {
		wait = min(wait, datagramRefresh)
	}
	r.refresh.Stop()
	r.refresh = a.loop.After(wait, a.reregister)
	r.lapse.Stop()
	r.lapse = a.loop.After(time.Duration(seconds)*time.Second, a.onBindingLapsed)
}

func (a *Agent) onBindingLapsed() {
	var pause time.Duration
	if r := &a.registration; r.refresh.Running() {
		pause = time.Until(r.refresh.Due()) // what is left of a Retry-After
	}
	a.forgetChallenges()
	a.reconnect(errRegistrationLapsed, a.current, pause)
}

// onRegisterFailed stays online after a passing failure, which leaves the binding as it was (RFC 3261 10.3).
func (a *Agent) onRegisterFailed(err error) {
	r := &a.registration
	if len(r.request.msg.Body) > 0 && refusesToken(err) {
		a.onTokenRefused()
	}
	hasAlternative := statusOf(err) == 503 && len(a.targets) > 1 // RFC 3263 4.3
	switch {
	case a.noteKeyRefusal(err):
		a.reconnect(fmt.Errorf("%w: %w", errKeyRefused, err), a.current, 0)
	case a.online && isTemporary(err) && !hasAlternative:
		pause := min(retryPause(r.failures), longBackoff)
		pause += retryAfter(err) - a.jitter(pause/2)
		a.log.Info("the registration was not refreshed", "error", err, "retry_in", pause)
		r.failures++
		a.forgetChallenges() // TS 24.229 5.1.1.4.1
		r.refresh = a.loop.After(pause, a.reregister)
	default:
		a.failOver(err)
	}
}

// forgetChallenges makes the next REGISTER an initial one (TS 24.229 5.1.1.2).
func (a *Agent) forgetChallenges() { a.auth = authenticator{} }

// reregister refreshes the binding, and checks that the MCVideo server behind the registrar still knows us.
func (a *Agent) reregister() {
	r := &a.registration
	isBackingOff := r.failures > 0 && r.refresh.Running()
	if !r.isBound() || r.isUnderWay() || isBackingOff {
		return
	}
	r.refresh.Stop()
	wasRefused := r.failures > 0
	a.register(func() {
		a.authorisation.confirm()
		if wasRefused { // another registrar may have taken us on, which does not know the subscription
			a.watchRegistration()
		}
	})
}

func (a *Agent) unregister(done func()) {
	a.sendRegister(0, func(*message.Message, error) {
		a.dropAssociations() // TS 24.229 5.1.1.6.1
		done()
	})
}

func (a *Agent) sendRegister(expires uint32, onFinal func(*message.Message, error)) {
	r, identity := &a.registration, "<"+a.cfg.Identity+">"
	scheme, domain := "sip:", cmp.Or(message.Host(a.cfg.Identity), message.Host(a.cfg.PSI))
	if message.IsSecure(a.cfg.Identity) {
		scheme = "sips:"
	}
	r.sequence++
	r.contact = a.contactURI()
	req := message.NewRequest("REGISTER", scheme+domain, identity+";tag="+r.tag, identity, r.callID, r.sequence)
	contact, extensions := "<"+r.contact+">"+mcvideoTag+serviceTag+";+sip.instance="+message.Quote(a.instance()), "path"
	if a.offersOutbound() {
		contact += ";reg-id=1"
		extensions += ", outbound"
	}
	req.Add("Contact", contact)
	req.Add("Expires", strconv.FormatUint(uint64(expires), 10))
	req.Add("Supported", extensions)
	a.addPrivateIdentity(req, domain)
	a.addAuthorisation(req)
	r.request = a.send(&request{msg: req, sequence: &r.sequence, timeout: responseTimeout, unrouted: true, needsNoKey: true, onFinal: onFinal})
}

func (a *Agent) offersOutbound() bool { return a.registration.plainProxy != a.targets[a.current] }

func (a *Agent) instance() string { return "<" + a.cfg.ClientID + ">" }

// takeRegistration reads a registrar's 200, and returns the seconds that it granted.
func (a *Agent) takeRegistration(res *message.Message) uint32 {
	r := &a.registration
	r.serviceRoute = res.List("Service-Route")
	r.path = res.List("Path")
	r.associated = associatedIdentities(res)
	r.boundBy, _ = res.CSeq()
	r.outbound = a.offersOutbound() && res.Lists("Require", "outbound")
	flowTimer, _ := res.Number("Flow-Timer")
	r.flowTimer = time.Duration(flowTimer) * time.Second
	a.takeSeenAddress(res)
	for _, value := range res.List("Contact") {
		binding := message.ParseAddress(value)
		if !message.SameURI(binding.URI, r.contact) && !strings.EqualFold(binding.Params.Value("+sip.instance"), a.instance()) {
			continue
		}
		if seconds, err := strconv.ParseUint(binding.Params.Value("expires"), 10, 32); err == nil && seconds > 0 {
			return uint32(seconds)
		}
	}
	if seconds, ok := res.Number("Expires"); ok {
		return seconds
	}
	return r.expires
}

// correctContact adopts the address that the registrar saw, where ours would not lead back to us:
// behind a NAT, or where we take no connections. It reports whether the contact changed.
func (a *Agent) correctContact() bool {
	r := &a.registration
	if r.outbound || !r.seen.IsValid() {
		return false
	}
	contactAddr := r.seen
	if local := a.endpoint.Local(); a.cfg.Transport == TCP && !a.server.Protected() && local.Port() != 0 && r.seen.Addr() == local.Addr() {
		contactAddr = local
	}
	changed := contactAddr != a.contactAddr
	a.contactAddr = contactAddr
	return changed
}

// refreshAfter is when to renew something granted for that many seconds (TS 24.229 5.1.1.4.1).
func refreshAfter(seconds uint32) time.Duration {
	granted := time.Duration(seconds) * time.Second
	return max(granted/2, granted-10*time.Minute)
}

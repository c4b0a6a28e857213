package sipcall

import (
	"cmp"
	"errors"
	"net/netip"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
)

const (
	// wantedRegistration is short, in seconds, so that a binding which a registrar lost unnoticed soon returns.
	wantedRegistration = 600
	// datagramRefresh is shorter still: over UDP no broken connection shows that a proxy has restarted.
	datagramRefresh = 2 * time.Minute
)

// registration is our binding at the registrar (RFC 3261 10, RFC 5626 4.2, TS 24.281 7.2.1).
type registration struct {
	callID, tag string
	sequence    uint32
	expires     uint32
	contact     string // as last bound
	request     *request
	refresh     *loop.Timer

	serviceRoute []string
	outbound     bool           // the registrar sends to us on the flow that we registered on
	flowTimer    time.Duration  // how often it wants keep-alives, if it said
	seen         netip.AddrPort // where it saw the request come from, if it said
}

func (r *registration) stop() {
	r.request.abandon()
	r.refresh.Stop()
}

// findOwnAddress learns our public address by OPTIONS (RFC 3581), if that is not simply our own port, and then
// calls then. If we registered an earlier connection's address first, requests sent to it meanwhile would be lost.
func (a *Agent) findOwnAddress(then func()) {
	r := &a.registration
	if r.outbound || a.contactAddr == a.endpoint.Local() {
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
	if !ok || via.Transport != string(a.server.Transport) {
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
		if err := failure(res, err); err != nil {
			a.failOver(err)
			return
		}
		r.expires, _ = r.request.msg.Number("Expires") // a 423 may have raised it
		granted := a.takeRegistration(res)
		switch {
		case mayCorrect && a.correctContact():
			mayCorrect = false
			a.sendRegister(r.expires, onFinal)
		case granted == 0:
			a.failOver(errors.New("the registrar granted a registration of 0 seconds"))
		default:
			wait := refreshAfter(granted)
			if a.cfg.Transport == UDP {
				wait = min(wait, datagramRefresh)
			}
			r.refresh = a.loop.After(wait, a.reregister)
			then()
		}
	}
	a.sendRegister(r.expires, onFinal)
}

// reregister refreshes the binding, and checks that the MCVideo server behind the registrar still knows us.
func (a *Agent) reregister() {
	r := &a.registration
	betweenRequests := r.request != nil && r.request.over
	if a.cfg.Register && !a.leaving && betweenRequests {
		r.refresh.Stop()
		a.register(a.authorisation.confirm)
	}
}

func (a *Agent) unregister(done func()) {
	a.sendRegister(0, func(*message.Message, error) { done() })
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
	req.Add("Contact", "<"+r.contact+">"+mcvideoTag+serviceTag+";+sip.instance="+message.Quote(a.instance())+";reg-id=1")
	req.Add("Expires", strconv.FormatUint(uint64(expires), 10))
	req.Add("Supported", "path, outbound")
	a.cfg.Credentials.addPrivateIdentity(req, domain)
	r.request = a.send(&request{msg: req, sequence: &r.sequence, timeout: responseTimeout, unrouted: true, onFinal: onFinal})
}

func (a *Agent) instance() string { return "<" + a.cfg.ClientID + ">" }

// takeRegistration reads a registrar's 200, and returns the seconds that it granted.
func (a *Agent) takeRegistration(res *message.Message) uint32 {
	r := &a.registration
	r.serviceRoute = res.List("Service-Route")
	r.outbound = res.Lists("Require", "outbound")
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
	if local := a.endpoint.Local(); a.cfg.Transport == TCP && local.Port() != 0 && r.seen.Addr() == local.Addr() {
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

package sipcall

import (
	"cmp"
	"errors"
	"fmt"
	"net/netip"
	"strings"

	"github.com/mcvideo/mcvideo/internal/base/setup"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	secAgree       = "sec-agree"
	defaultTLSPort = 5061
)

var errNotAgreed = fmt.Errorf("%w: no security is agreed with the P-CSCF yet", ErrOffline)

// SecurityAgreement has the agent agree with the P-CSCF on how SIP is protected (RFC 3329, TS 24.229 5.1.1). Until
// they have agreed, only REGISTER is sent, and a P-CSCF that does not agree is not used.
type SecurityAgreement struct {
	// Mechanism is "tls" or "ipsec-3gpp". Default: there is no agreement.
	Mechanism string
	// IPsec sets up the security associations of "ipsec-3gpp", whose keys come from the SIM.
	IPsec IPsec
	// TLSPort is where the P-CSCF takes TLS, if the agreement starts over UDP or TCP. Default: 5061.
	TLSPort uint16
	// RequireEncryption refuses "ipsec-3gpp" with the null cipher, under which SIP, and any access token in it, can be
	// read on the way. Default: the P-CSCF chooses.
	RequireEncryption bool
}

func (cfg *Config) checkAgreement() error {
	wrong := func(want string) error { return errors.New("sipcall.Config.SecurityAgreement: want " + want) }
	agreement := &cfg.SecurityAgreement
	byIPsec := agreement.Mechanism == secagree.IPsec
	switch {
	case byIPsec != (agreement.IPsec != nil):
		return wrong("both the mechanism ipsec-3gpp and IPsec, or neither")
	case agreement.Mechanism == "" && agreement.RequireEncryption:
		return wrong("a mechanism with RequireEncryption")
	case agreement.Mechanism == "":
		return nil
	case !byIPsec && agreement.Mechanism != secagree.TLS:
		return wrong(fmt.Sprintf("tls or ipsec-3gpp, not %q", agreement.Mechanism))
	case !cfg.Register:
		return wrong("Register set, since it is REGISTER that agrees")
	case byIPsec && (cfg.Credentials.AKAWithKeys == nil || cfg.Transport == TLS || cfg.OneSocket):
		return wrong("Credentials.AKAWithKeys for ipsec-3gpp, and neither TLS nor OneSocket")
	}
	return nil
}

// agreement is what has been agreed with the P-CSCF.
type agreement struct {
	unprotected transport.Peer // where an initial REGISTER goes
	tlsVerify   []string       // the P-CSCF's list, once tls is agreed
	associations
}

func (a *Agent) agrees(mechanism string) bool { return a.cfg.SecurityAgreement.Mechanism == mechanism }

// agreesInClear reports that SIP has no protection until an agreement gives it one.
func (cfg *Config) agreesInClear() bool {
	return cfg.SecurityAgreement.Mechanism != "" && cfg.Transport != TLS
}

// awaitsAgreement reports that nothing but REGISTER may be sent.
func (a *Agent) awaitsAgreement() bool { return a.cfg.agreesInClear() && !a.server.Protected() }

// beginAgreement makes the next REGISTER an initial one (TS 24.229 5.1.1.2.1).
func (a *Agent) beginAgreement() error {
	if a.agrees("") {
		return nil
	}
	g := &a.agreement
	a.forgetChallenges() // an answer must not go in the clear
	g.tlsVerify = nil
	pcscf := transport.Peer{Transport: a.nextTransport(), Addr: a.targets[a.current]}
	if pcscf.Addr != g.unprotected.Addr {
		a.dropAssociations()
	}
	g.unprotected = pcscf
	a.server = pcscf
	if a.agrees(secagree.IPsec) {
		return a.beginIPsec()
	}
	if a.cfg.agreesInClear() {
		a.contactAddr = netip.AddrPortFrom(a.endpoint.Local().Addr(), cmp.Or(a.endpoint.Local().Port(), discardPort))
	}
	return nil
}

// secure returns a request as it is to be sent, and where it goes (RFC 3329 2.3.1).
func (a *Agent) secure(req *message.Message) (*message.Message, transport.Peer) {
	if a.agrees("") {
		return req, a.server
	}
	req = req.Clone()
	req.Add("Require", secAgree)
	req.Add("Proxy-Require", secAgree)
	to, offer, verify := a.server, secagree.TLS, a.agreement.tlsVerify
	if a.agrees(secagree.IPsec) {
		to, offer, verify = a.agreement.route(req.Method, a.ciphers())
	}
	req.Add("Security-Verify", verify...)
	if req.Method == "REGISTER" {
		req.Add("Supported", secAgree)
		req.Add("Security-Client", offer)
	}
	if !to.Protected() {
		// The access token and the cell wait for the protected REGISTER (TS 24.229 5.1.1.2.1).
		req.Del("P-Access-Network-Info")
		req.Del("Content-Type")
		req.Body = nil
	}
	return req, to
}

func demandsAgreement(res *message.Message) bool {
	return res.Status == 494 || (res.Status == 421 && res.Lists("Require", secAgree))
}

// concernsAgreement reports a final response that negotiate must see.
func (r *request) concernsAgreement(res *message.Message) bool {
	switch {
	case r.agent.agrees(""):
		return false
	case r.msg.Method != "REGISTER":
		return demandsAgreement(res)
	case res.Success():
		return !r.sentTo.Protected()
	}
	return res.Status == 401 || res.Status == 407 || demandsAgreement(res)
}

func (r *request) negotiate(res *message.Message) {
	a := r.agent
	switch {
	case r.msg.Method != "REGISTER":
		r.onAgreementLost(res)
	case res.Success():
		r.failAgreement(errors.New("the registrar took an unprotected REGISTER, and agreed on nothing"))
	case a.agrees(secagree.IPsec):
		r.negotiateIPsec(res)
	default:
		r.negotiateTLS(res)
	}
}

// onAgreementLost registers anew. The P-CSCF has not passed the request on, so it counts as unanswered.
func (r *request) onAgreementLost(res *message.Message) {
	a := r.agent
	err := fmt.Errorf("%w: the P-CSCF asks for a new security agreement, with %d", ErrOffline, res.Status)
	if !r.stale() {
		a.reconnect(err, a.current, a.backoff(err))
	}
	r.finish(nil, err)
}

// failAgreement gives the registration up. The next has another Call-ID (TS 24.229 5.1.1.5.1).
func (r *request) failAgreement(err error) {
	r.agent.registration.callID = message.NewID()
	r.finish(nil, setup.Blame(setup.SecurityAgreement, agreementField, fmt.Errorf("security agreement: %w", err)))
}

// negotiateTLS takes the P-CSCF's list from a challenge, a 494 or a 421 (TS 24.229 5.1.1.5.6, RFC 3329 2.3).
func (r *request) negotiateTLS(res *message.Message) {
	a, g := r.agent, &r.agent.agreement
	agreed := g.tlsVerify != nil
	goOn := r.resend
	if !demandsAgreement(res) {
		goOn = func() { r.answerChallenge(res) }
	}
	choice, err := secagree.Choose(res, secagree.TLS, nil)
	switch {
	case agreed && demandsAgreement(res):
		r.failAgreement(errListChanged)
	case agreed && res.Get("Security-Server") == "":
		goOn()
	case err != nil:
		r.failAgreement(err)
	case r.sentTo.Protected():
		g.tlsVerify = choice.Verify
		goOn()
	default:
		port := cmp.Or(a.cfg.SecurityAgreement.TLSPort, defaultTLSPort)
		r.moveToTLS(netip.AddrPortFrom(a.server.Addr.Addr(), port), choice.Verify, goOn)
	}
}

var errListChanged = errors.New("the P-CSCF refused the list that we repeated to it, which may have been changed on its way")

// moveToTLS opens the connection first, since its port is the one to register (TS 24.229 5.1.1.2.4).
func (r *request) moveToTLS(addr netip.AddrPort, verify []string, then func()) {
	a := r.agent
	server := transport.Peer{Transport: transport.TLS, Addr: addr}
	a.endpoint.Connect(server, func(local netip.AddrPort, err error) {
		if r.over {
			return
		}
		if err != nil {
			r.failAgreement(err)
			return
		}
		a.agreement.tlsVerify = verify
		a.server = server
		a.contactAddr = local
		unprotected := a.registration.contact
		a.registration.contact = a.contactURI()
		r.msg.Set("Contact", strings.Replace(r.msg.Get("Contact"), unprotected, a.registration.contact, 1))
		then()
	})
}

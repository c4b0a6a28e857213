package sipcall

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"syscall"
	"time"

	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/secagree"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	// lifetimeMargin is how long associations outlive their registration (TS 24.229 5.1.1.2.2).
	lifetimeMargin = 30 * time.Second
	// retireInterval is how often an old set is looked at, until its transactions are over.
	retireInterval = time.Second
)

// associations are the sets of security associations with the P-CSCF (TS 24.229 5.1.1.5.1). A set passes through the
// first four fields in their order, and any may be nil.
type associations struct {
	offered *associationSet // its ports and SPIs stand in Security-Client
	// temporary carries the answer to a challenge. It goes when that REGISTER fails, which is always well within the
	// four minutes of reg-await-auth.
	temporary   *associationSet
	established *associationSet
	old         *associationSet // until the P-CSCF has changed over

	// registered is the established set, or nil during an initial registration. Calls go on under the
	// established set meanwhile.
	registered *associationSet
	lastJob    chan struct{} // is closed when that job has ended
}

func (a *Agent) beginIPsec() error {
	g := &a.agreement
	g.registered = nil
	a.drop(&g.offered)
	if g.established != nil {
		a.server = g.established.channel.Peer(g.unprotected.Transport)
	}
	server, err := a.endpoint.OpenServerPort()
	if err != nil {
		return fmt.Errorf("%w: %w", ErrListen, err)
	}
	a.contactAddr = server
	return nil
}

// ciphers returns those that we offer and take.
func (a *Agent) ciphers() []string {
	if a.cfg.SecurityAgreement.RequireEncryption {
		return []string{secagree.AESCBC}
	}
	return []string{secagree.AESCBC, secagree.Null}
}

// route returns where a request goes under IPsec, with its Security-Client and its Security-Verify.
func (g *agreement) route(method string, ciphers []string) (to transport.Peer, offer string, verify []string) {
	set := g.established
	if method == "REGISTER" {
		set = cmp.Or(g.temporary, g.registered)
		offer = cmp.Or(g.temporary, g.offered).ours.Offer(ciphers)
	}
	if set == nil {
		return g.unprotected, offer, nil
	}
	return set.channel.Peer(g.unprotected.Transport), offer, set.theirs.Verify
}

// lacksOffer reports a REGISTER that needs new ports and SPIs to offer. Those that no challenge has taken up are
// offered again.
func (r *request) lacksOffer() bool {
	g := &r.agent.agreement
	return r.msg.Method == "REGISTER" && r.agent.agrees(secagree.IPsec) && g.temporary == nil && g.offered == nil
}

// makeOffer reserves ports and SPIs, and then sends the REGISTER.
func (r *request) makeOffer() {
	a := r.agent
	channel, err := a.endpoint.NewChannel()
	if err != nil {
		r.failSoon(err)
		return
	}
	set := &associationSet{channel: channel}
	a.agreement.offered = set
	client, server := channel.Ports()
	var ours secagree.Side
	r.afterJob(func(ctx context.Context, ipsec IPsec) (err error) {
		ours, err = set.allocate(ctx, ipsec, client, server)
		return err
	}, func() {
		set.ours = ours
		r.transmit()
	})
}

// afterJob holds a REGISTER back for a job.
func (r *request) afterJob(work func(context.Context, IPsec) error, then func()) {
	r.timer = r.agent.loop.After(responseTimeout, func() { r.failAgreement(errors.New("IPsec did not return in time")) })
	r.agent.ipsecJob(work, func(err error) {
		if r.over {
			return
		}
		r.timer.Stop()
		if err != nil {
			r.failAgreement(err)
			return
		}
		then()
	})
}

// negotiateIPsec takes the P-CSCF's list from a challenge to a REGISTER (TS 24.229 5.1.1.5.1).
func (r *request) negotiateIPsec(res *message.Message) {
	a, g := r.agent, &r.agent.agreement
	choice, err := secagree.Choose(res, secagree.IPsec, a.ciphers())
	seen, hasSeen := res.Via().Seen()
	switch {
	case res.Status != 401 && r.sentTo.Protected():
		r.failAgreement(fmt.Errorf("%d to a protected REGISTER: %w", res.Status, errListChanged))
	case res.Status != 401:
		r.failAgreement(cmp.Or(err, fmt.Errorf("the P-CSCF sent %d, and no AKA challenge to take keys from", res.Status)))
	case g.temporary != nil:
		r.onSecondChallenge(res)
	case err != nil:
		r.failAgreement(err)
	case hasSeen && seen.Addr() != a.contactAddr.Addr().WithZone(""):
		r.failAgreement(errors.New("there is a NAT on the way to the P-CSCF, which ESP in transport mode does not pass"))
	default:
		g.offered.theirs = choice
		r.answerChallenge(res)
	}
}

// onSecondChallenge takes a challenge to the REGISTER that answered one. Our offer is used up, so new keys need a
// new REGISTER, unless it is the answer that was refused.
func (r *request) onSecondChallenge(res *message.Message) {
	a := r.agent
	usable := a.usableChallenges(r.msg, res)
	a.forgetChallenges()
	if len(usable) == 0 || r.challenges.refusedBy(res, usable[0]) {
		r.finish(res, nil)
		return
	}
	a.dropTemporary()
	r.challenges = challenges{}
	r.msg.Del("Authorization")
	a.addPrivateIdentity(r.msg, message.Host(r.msg.URI))
	r.resend()
}

// associate sets up the temporary set with the keys of a challenge, and then sends the answer. The answer to an
// invalid challenge goes the way that the request went, with a new offer (TS 24.229 5.1.1.5.3).
func (r *request) associate(c *challenge, result akaResult) {
	a, g := r.agent, &r.agent.agreement
	if c.invalid() {
		a.drop(&g.offered)
		r.resend()
		return
	}
	if !result.hasKeys() {
		r.failAgreement(errNoAKAKeys)
		return
	}
	set := g.offered
	g.offered, g.temporary = nil, set
	for _, earlier := range []**associationSet{&g.old, &g.established} {
		if (*earlier).sharesSPI(set.theirs.Side) { // the P-CSCF has forgotten that set, as after a restart
			a.drop(earlier)
		}
	}
	set.describe(g.unprotected.Addr.Addr(), result.ck, result.ik)
	client, server := set.channel.Sockets()
	r.afterJob(func(ctx context.Context, ipsec IPsec) error { return set.install(ctx, ipsec, client, server) }, func() {
		ipsec, pair := a.cfg.SecurityAgreement.IPsec, set.client
		set.channel.Open(set.server.inbound.Source, pair.outbound.Destination, func(socket syscall.RawConn) error {
			return pair.apply(ipsec, socket)
		})
		r.resend()
	})
}

// confirmAssociations follows the 2xx of a registration for that many seconds (TS 24.229 5.1.1.4.2, 5.1.1.5.1).
func (a *Agent) confirmAssociations(seconds uint32) {
	g := &a.agreement
	end := time.Now().Add(time.Duration(seconds)*time.Second + lifetimeMargin)
	if g.established != nil && g.established.timer.Due().After(end) {
		end = g.established.timer.Due()
	}
	if g.temporary != nil {
		a.establishTemporary()
	}
	if set := g.established; set != nil {
		set.timer.Stop()
		set.timer = a.loop.After(time.Until(end), func() { a.onLifetimeOver(set) })
	}
}

func (a *Agent) establishTemporary() {
	g := &a.agreement
	a.drop(&g.old)
	if g.registered == nil { // an initial registration replaces the earlier one, and its set (TS 24.229 5.1.1.2.1)
		a.drop(&g.established)
	}
	g.old, g.established, g.temporary = g.established, g.temporary, nil
	g.registered = g.established
	channel := g.established.channel
	channel.MakeCurrent()
	channel.OnHeard = a.retireOld
	a.server = channel.Peer(g.unprotected.Transport)
}

// onLifetimeOver finds the agent offline if the set is the established one, since the registration lapses first.
func (a *Agent) onLifetimeOver(set *associationSet) {
	if g := &a.agreement; set == g.established {
		a.drop(&g.established)
	} else {
		a.retireOld()
	}
}

// retireOld deletes the old set as soon as its transactions are over.
func (a *Agent) retireOld() {
	g := &a.agreement
	if g.old == nil || !g.old.channel.Busy() {
		a.drop(&g.old)
		return
	}
	g.old.timer.Stop()
	g.old.timer = a.loop.After(retireInterval, a.retireOld)
}

// abandonAssociations follows a REGISTER that has failed or been given up.
func (a *Agent) abandonAssociations() {
	a.drop(&a.agreement.offered) // it may have no SPIs yet
	a.dropTemporary()
}

// dropTemporary gives the server port back to the established set. The answer that the set has carried goes with it,
// since the next REGISTER may be in the clear.
func (a *Agent) dropTemporary() {
	g := &a.agreement
	if g.temporary == nil {
		return
	}
	a.forgetChallenges()
	if g.established != nil {
		pair := g.established.server
		_, sockets := g.established.channel.Sockets()
		a.ipsecJob(func(_ context.Context, ipsec IPsec) error { return pair.apply(ipsec, sockets...) }, nil)
	}
	a.drop(&g.temporary)
}

func (a *Agent) dropAssociations() {
	g := &a.agreement
	for _, slot := range []**associationSet{&g.offered, &g.temporary, &g.established, &g.old} {
		a.drop(slot)
	}
}

// drop deletes the set in a slot, if there is one.
func (a *Agent) drop(slot **associationSet) {
	g, set := &a.agreement, *slot
	if set == nil {
		return
	}
	if set == g.established {
		g.registered = nil
		a.server = g.unprotected
	}
	*slot = nil
	set.timer.Stop()
	set.channel.Close()
	a.ipsecJob(set.remove, nil)
}

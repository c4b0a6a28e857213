package sipcall

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

const (
	// maxSends bounds how often one request is corrected and sent again.
	maxSends = 6
	// probeAfter is how long a request may go without a response before the server is probed.
	probeAfter = 2 * time.Second
	// lastChance is the least time that a response is given once our own media no longer holds its request up.
	lastChance = transport.T1
)

// request is a request with the further attempts that the server asks for: with credentials, or a longer interval.
type request struct {
	msg *message.Message
	// sequence, if set, is the counter that the request shares with others. It is advanced for each attempt.
	sequence *uint32
	// timeout, if set, cuts short the wait for a first response.
	timeout time.Duration
	// unrouted leaves out the registration's Service-Route.
	unrouted bool
	// needsNoKey lets a body go before the server has our key: it brings the key, or is an alert that cannot wait.
	needsNoKey bool
	// isAlert is set for an alert or its cancellation.
	isAlert       bool
	onProvisional func(*message.Message)
	onFinal       func(*message.Message, error) // called once, and never during send

	agent      *Agent
	sentOn     int // the connection attempt on which the agent was online then, or 0
	tx         *transport.ClientTx
	timer      *loop.Timer
	sends      int
	sentAt     time.Time
	sentTo     transport.Peer
	indulged   time.Duration // how much of the agent's patience this attempt has had
	challenges challenges
	cancelled  bool
	// redirectedFrom has the Request-URIs that have sent us elsewhere.
	redirectedFrom []string
	// reregistered says that the same request has failed before, on another registration.
	reregistered bool
	over         bool
}

// send starts a request towards the server, which is every request's first hop.
func (a *Agent) send(r *request) *request {
	r.agent = a
	if a.online {
		r.sentOn = a.attempt
	}
	if !r.unrouted && r.msg.To().Tag() == "" && len(a.registration.serviceRoute) > 0 {
		r.msg.Set("Route", "<"+a.proxyURI()+";lr>") // TS 24.229 5.1.2A.1.1
		r.msg.Add("Route", a.registration.serviceRoute...)
	}
	r.transmit()
	return r
}

// sendAck sends the ACK of a 2xx, which has no transaction.
func (a *Agent) sendAck(ack *message.Message) {
	if a.transportAllows(ack) && !a.awaitsAgreement() {
		a.endpoint.Send(ack, a.server)
	}
}

// transportAllows keeps a request to a sips: URI off a transport in the clear (RFC 3261 26.2.2).
func (a *Agent) transportAllows(req *message.Message) bool {
	return a.cfg.Transport == TLS || !message.IsSecure(req.URI)
}

func (a *Agent) proxyURI() string {
	uri := "sip:" + hostPort(a.server.Addr)
	if a.nextTransport() != transport.UDP {
		uri += ";transport=" + strings.ToLower(string(a.nextTransport()))
	}
	return uri
}

func (r *request) transmit() {
	a := r.agent
	switch {
	case a.endpoint == nil:
		r.failSoon(ErrOffline)
		return
	case len(r.msg.Body) > 0 && !a.canProtect() && !r.needsNoKey:
		r.failSoon(errNoServerKey)
		return
	case !a.transportAllows(r.msg):
		r.failSoon(errors.New("a request to a sips: URI needs the TLS transport"))
		return
	case a.awaitsAgreement() && r.msg.Method != "REGISTER":
		r.failSoon(errNotAgreed)
		return
	case r.lacksOffer():
		r.makeOffer()
		return
	}
	if r.isUrgent() {
		a.losePatience()
	}
	r.sends++
	r.sentAt = time.Now()
	a.stampRequest(r)
	a.auth.sign(r.msg, &a.cfg.Credentials)
	msg, to := a.secure(r.msg)
	r.sentTo = to
	if r.isUrgent() {
		r.tx = a.endpoint.RequestUrgently(msg, to, r.onResponse)
	} else {
		r.tx = a.endpoint.Request(msg, to, r.onResponse)
	}
	r.tx.ExpectResponseIn(a.queueingDelay())
	r.indulged = 0
	r.afterSilence(probeAfter, func() {
		if r.msg.Method != "OPTIONS" {
			a.probe(probeWait)
			a.checkPath(true)
		}
		if r.timeout > 0 {
			r.timeOutIn(r.timeout - probeAfter)
		}
	})
}

// isUrgent reports a request that a user is waiting for: an alert, a new call, or a change of a call's priority.
func (r *request) isUrgent() bool {
	startsOrUpgrades := r.msg.To().Tag() == "" || r.msg.Get("Resource-Priority") != ""
	return r.isAlert || (r.msg.Method == "INVITE" && startsOrUpgrades)
}

// timeOutIn ends the request once the rest of its timeout has passed, but not while it may be in a queue behind our own
// media, which is no fault of the server. Nor does it end just after that: the report or the other response which shows
// that the queue has emptied can come before this request's own.
func (r *request) timeOutIn(rest time.Duration) {
	waited := min(time.Since(r.sentAt), r.timeout) // a later copy may be in the queue if the first was lost
	switch {
	case r.agent.cfg.Handler.Obstructed(time.Now().Add(-waited)):
		r.afterSilence(patienceStep, func() { r.timeOutIn(max(rest-patienceStep, lastChance)) })
	case rest > 0:
		r.afterSilence(rest, func() { r.timeOutIn(0) })
	default:
		r.listenOn()
		r.finish(nil, ErrTimeout)
	}
}

func (r *request) onResponse(res *message.Message, err error) {
	if err == nil {
		r.noteResponseTime()
	}
	if r.over {
		return
	}
	if err == nil {
		r.readDate(res)
		r.agent.cfg.Handler.OnReached(r.sentAt)
	}
	if err == nil && res.Status < 200 {
		if r.msg.Method == "INVITE" {
			r.timer.Stop()
		}
		if r.onProvisional != nil {
			r.onProvisional(res)
		}
		return
	}
	r.timer.Stop()
	tx := r.tx
	r.tx = nil
	switch {
	case err != nil, r.cancelled, r.sends == maxSends && !res.Success():
		r.finish(res, err)
	case tx.RefusedAsDatagram(res):
		r.resend()
	case r.concernsAgreement(res):
		r.negotiate(res)
	case res.Status == 401, res.Status == 407:
		r.answerChallenge(res)
	case res.Status == 301, res.Status == 302:
		r.followRedirect(res)
	case res.Status == 422: // RFC 4028 7.3
		r.raiseInterval(res, "Min-SE", "Session-Expires")
	case res.Status == 423: // RFC 3261 10.2.8
		r.raiseInterval(res, "Min-Expires", "Expires")
	default:
		r.finish(res, nil)
	}
}

// raiseInterval sends the request again with the least interval that the server takes, if ours was shorter.
func (r *request) raiseInterval(res *message.Message, least, interval string) {
	wanted, _ := res.Number(least)
	if asked, ok := r.msg.Number(interval); !ok || wanted <= asked {
		r.finish(res, nil)
		return
	}
	value := strconv.FormatUint(uint64(wanted), 10)
	if least == "Min-SE" {
		r.msg.Set(least, value)
	}
	if _, params := message.Split(r.msg.Get(interval)); params != "" {
		value += ";" + string(params)
	}
	r.msg.Set(interval, value)
	r.challenges = challenges{} // our credentials have passed, so another challenge does not refuse them
	r.resend()
}

// resend sends the request again as a new transaction (RFC 3261 8.1.3.5).
func (r *request) resend() {
	if r.sequence == nil {
		sequence, _ := r.msg.CSeq()
		r.sequence = &sequence
	}
	*r.sequence++
	r.msg.SetCSeq(*r.sequence)
	r.transmit()
}

// cancel withdraws a request, as far as that can be done. Its outcome still comes.
func (r *request) cancel() {
	r.cancelled = true
	if r.tx != nil {
		r.tx.Cancel()
	}
}

// abandon stops a request, which may be nil, and does not report its outcome.
func (r *request) abandon() {
	if r == nil {
		return
	}
	r.over = true
	r.timer.Stop()
	if r.tx != nil {
		r.tx.Abandon()
	}
}

func (r *request) failSoon(err error) { r.agent.loop.Post(func() { r.finish(nil, err) }) }

func (r *request) finish(res *message.Message, err error) {
	if r.over {
		return
	}
	if a := r.agent; errors.Is(err, ErrTimeout) && !a.cfg.Register && time.Since(a.endpoint.Heard(a.server)) >= responseTimeout {
		defer a.endpoint.Disconnect() // there is no keep-alive to find out that the connection is dead
	}
	if a := r.agent; !r.stale() && a.demandsRestoration(res) {
		defer a.restoreRegistration(r, res)
	}
	r.abandon()
	if failure(res, err) != nil {
		err = cmp.Or(r.challenges.refusal, err)
		if r.msg.Method == "REGISTER" {
			r.agent.abandonAssociations()
		}
	}
	if err != nil {
		err = fmt.Errorf("%s: %w", r.msg.Method, err)
	}
	if r.onFinal != nil {
		r.onFinal(res, err)
	}
}

// stale reports that the agent has not been online, on one registration, ever since the request was sent.
func (r *request) stale() bool { return !r.agent.online || r.sentOn != r.agent.attempt }

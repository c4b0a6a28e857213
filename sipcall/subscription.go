package sipcall

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/internal/base/loop"
	"github.com/mcvideo/mcvideo/internal/sip/message"
	"github.com/mcvideo/mcvideo/internal/sip/transport"
)

// subscription follows some state at the server (RFC 6665). A nil one does nothing.
type subscription struct {
	agent         *Agent
	target        string
	from          string // Default: the agent's identity.
	event, accept string
	expires       string
	// mark adds the Contact, and says which service a request is for. Default: MCVideo.
	mark func(*message.Message)
	body func() []message.Part
	// newKey, if set, makes a CSK for each dialog, in place of the agent's.
	newKey func(context.Context) (SubscriptionKey, error)
	// persistent is for a subscription that carries the token. It is made again even if the server ends it for good,
	// and tells of each refusal: that may be for an old token or key, and what is missed meanwhile may be the
	// revocation of a group's key.
	persistent bool
	// optional is not made again after a failure, unless it has worked before.
	optional bool
	// ofCore is served by the IMS core, whose XML is never protected.
	ofCore         bool
	onNotification func(body []byte)
	onRefusal      func(error) // may be nil
	onEnd          func(error) // the server has ended it for good; may be nil

	stage        subscriptionStage
	stops        int // tells the work for an earlier dialog from that for the present one
	key          SubscriptionKey
	dialog       dialog
	request      *request
	timer        *loop.Timer
	timerN       *loop.Timer // runs from a SUBSCRIBE until the next NOTIFY
	expiry       *loop.Timer // runs while the server holds the subscription
	since        time.Time   // when the dialog's first NOTIFY came, or zero
	failures     int         // in a row
	missedNotify bool        // timer N has run out since the last NOTIFY
	notBefore    time.Time   // when the last Retry-After is over
}

type subscriptionStage uint8

const (
	unsubscribed subscriptionStage = iota
	makingKey
	subscribing      // a SUBSCRIBE awaits its response
	subscribingAgain // and another must follow it, with a newer body
	subscribed
	refreshDue // a refresh has failed, and is sent again after a pause
)

// start subscribes afresh.
func (s *subscription) start() {
	if s == nil || !s.agent.online {
		return
	}
	s.stop()
	if s.newKey != nil {
		s.makeKey()
		return
	}
	s.subscribe()
}

func (s *subscription) subscribe() {
	req := newRequestFrom(cmp.Or(s.from, s.agent.identity()), "SUBSCRIBE", s.target, s.target)
	s.dialog = newUACDialog(req)
	s.agent.subscriptions[s.dialog.localTag] = s
	s.send(req)
}

// refresh sends the body as it is now, in the dialog if there is one. The server answers with its full state.
// While a key is being made or a refresh is due there is nothing to do, since the body is written afterwards.
func (s *subscription) refresh() {
	switch s.stage {
	case unsubscribed:
		s.hasten()
	case subscribing:
		s.stage = subscribingAgain
	case subscribed:
		s.failures = 0
		s.resubscribe()
	}
}

// hasten subscribes now if there is no subscription, since someone is waiting. Only a Retry-After holds it back.
func (s *subscription) hasten() {
	if s.stage != unsubscribed {
		return
	}
	if wait := time.Until(s.notBefore); wait > 0 {
		s.timer.Stop()
		s.timer = s.agent.loop.After(wait, s.start)
		return
	}
	s.start()
}

// stop forgets the subscription. The server learns so from the 481 to its next NOTIFY.
func (s *subscription) stop() {
	if s != nil {
		delete(s.agent.subscriptions, s.dialog.localTag)
		s.request.abandon()
		s.timer.Stop()
		s.timerN.Stop()
		s.expiry.Stop()
		s.since = time.Time{}
		s.stage = unsubscribed
		s.stops++
	}
}

func (s *subscription) send(req *message.Message) {
	s.stage = subscribing
	if s.mark != nil {
		s.mark(req)
	} else {
		req.Add("Contact", s.agent.contact())
		req.Add("Accept-Contact", "*"+mcvideoTag+explicitly, "*"+serviceTag+explicitly)
	}
	req.Add("Event", s.event)
	req.Add("Accept", s.accept)
	req.Add("Expires", s.expires)
	s.setBody(req)
	s.awaitNotify()
	s.request = s.agent.send(&request{msg: req, sequence: &s.dialog.localSequence, onFinal: s.onAnswer})
}

// awaitNotify takes a SUBSCRIBE that no NOTIFY follows to have failed (RFC 6665 4.1.2.4). If that happens twice in
// a row, the server may notify only of changes, and to go on asking would keep an idle device awake.
func (s *subscription) awaitNotify() {
	if s.timerN.Running() || (s.missedNotify && !s.persistent) {
		return
	}
	s.timerN = s.agent.loop.After(lastNotifyWait, func() {
		s.missedNotify = true
		s.startLater(0)
	})
}

func (s *subscription) onAnswer(res *message.Message, err error) {
	if err := failure(res, err); err != nil {
		s.onFailure(err)
		return
	}
	if s.dialog.remoteTag == "" {
		s.dialog.takeResponse(res)
	}
	if granted, _ := res.Number("Expires"); granted > 0 {
		s.refreshIn(granted)
	}
	outdated := s.stage == subscribingAgain
	s.stage = subscribed
	if outdated {
		s.refresh()
	}
}

// onFailure follows RFC 6665 4.1.2.1 and 4.1.2.2.
func (s *subscription) onFailure(err error) {
	status, isFirst := statusOf(err), s.failures == 0
	if s.persistent && refusesToken(err) {
		s.agent.renewToken()
	}
	switch {
	case isTemporary(err) && s.expiry.Running():
		s.refreshLater(retryAfter(err))
	case isFinalRefusal(err):
		s.stop()
		s.refused(err)
	case slices.Contains([]int{403, 404, 480}, status) && (isFirst || s.persistent):
		s.startLater(retryAfter(err))
		s.refused(err)
	default:
		s.startLater(retryAfter(err))
	}
}

// isFinalRefusal reports that asking again would change nothing before the next registration: the server lacks the
// package, or the group's document forbids it (TS 24.281 9.2.3.4.1).
func isFinalRefusal(err error) bool {
	const conferenceEventsNotAllowed = 138
	return slices.Contains([]int{405, 406, 489, 501}, statusOf(err)) || warningOf(err) == conferenceEventsNotAllowed
}

// giveUp ends a subscription that the server does not want now.
func (s *subscription) giveUp() {
	if s.persistent {
		s.startLater(0)
	} else {
		s.stop()
	}
}

func (s *subscription) refused(err error) {
	s.agent.log.Info("the server takes no subscription", "event", s.event, "error", err)
	if s.onRefusal != nil {
		s.onRefusal(err)
	}
}

func (s *subscription) refreshIn(granted uint32) {
	if s.isEnding() {
		return
	}
	s.timer.Stop()
	s.timer = s.agent.loop.After(refreshAfter(granted), func() {
		s.failures = 0
		s.resubscribe()
	})
	s.expiry.Stop()
	s.expiry = s.agent.loop.After(time.Duration(granted)*time.Second, func() { s.startLater(max(time.Until(s.notBefore), 0)) })
}

func (s *subscription) resubscribe() {
	s.request.abandon()
	s.send(s.dialog.request("SUBSCRIBE"))
}

// refreshLater keeps the dialog of a refresh that has failed, which holds until its expiry.
func (s *subscription) refreshLater(retryAfter time.Duration) {
	s.stage = refreshDue
	s.timerN.Stop()
	s.retry(retryAfter, s.resubscribe)
}

// startLater gives up the dialog, and makes another after a pause.
func (s *subscription) startLater(retryAfter time.Duration) {
	if !s.since.IsZero() && time.Since(s.since) > longBackoff {
		s.failures = 0 // one that keeps being ended goes on backing off
	}
	s.stop()
	if !s.isEnding() && !s.optional {
		s.retry(retryAfter, s.start)
	}
}

func (s *subscription) retry(retryAfter time.Duration, again func()) {
	s.notBefore = time.Now().Add(retryAfter)
	s.timer.Stop()
	s.timer = s.agent.loop.After(min(retryPause(s.failures)+retryAfter+s.agent.patience(), maxRetryAfter), again)
	s.failures++
}

func (a *Agent) onNotify(tx *transport.ServerTx) {
	req := tx.Request
	s := a.subscriptions[req.To().Tag()]
	if s == nil || !s.dialog.has(req) {
		tx.Reply(481)
		return
	}
	if event, _ := message.Split(req.Get("Event")); !strings.EqualFold(event, s.event) {
		tx.Reply(489)
		return
	}
	if !s.dialog.inOrder(req) {
		tx.Reply(500)
		return
	}
	body, err := s.readState(req)
	if err != nil {
		a.refuseFor(tx, err)
		if s.persistent { // the server will not repeat what it has said
			s.startLater(0)
			s.refused(fmt.Errorf("a notification cannot be used: %w", err))
		}
		return
	}
	if s.dialog.remoteTag == "" {
		s.dialog.takeRequest(req) // the NOTIFY overtook the 200
	}
	s.dialog.retarget(req)
	tx.Reply(200)
	s.timerN.Stop()
	s.missedNotify = false
	s.optional = false
	if s.since.IsZero() {
		s.since = time.Now()
	}
	s.takeState(req.Get("Subscription-State"))
	if body != nil {
		s.onNotification(body)
	}
}

func (s *subscription) readState(req *message.Message) ([]byte, error) {
	if s.ofCore {
		return partOfType(req, s.accept), nil
	}
	return s.notifiedState(req)
}

// takeState follows a Subscription-State header (RFC 6665 4.1.3).
func (s *subscription) takeState(header string) {
	state, params := message.Split(header)
	var expires, retryAfter uint32
	_, _ = fmt.Sscan(params.Value("expires"), &expires) // absent is 0
	_, _ = fmt.Sscan(params.Value("retry-after"), &retryAfter)
	switch reason := params.Value("reason"); {
	case !strings.EqualFold(state, "terminated"):
		if expires > 0 && s.stage != refreshDue { // the refresh that is due may have a newer body
			s.refreshIn(expires)
		}
	case reason == "rejected", reason == "noresource", reason == "invariant":
		s.giveUp()
		if s.onEnd != nil && !s.isEnding() {
			s.onEnd(fmt.Errorf("the server has ended the subscription, as %s", reason))
		}
	default:
		s.startLater(min(time.Duration(retryAfter)*time.Second, maxRetryAfter))
	}
}

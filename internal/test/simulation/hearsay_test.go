package simulation

import (
	"cmp"
	"time"

	"github.com/mcvideo/mcvideo/client"
)

// transactionLife is how long SIP remembers a request (RFC 3261 17, Timers B and F).
const transactionLife = 32 * time.Second

// hearsay is what the server has said to one client, in the order in which the client read it.
type hearsay struct {
	exchanges map[string]*exchange // by transaction
	groupOf   map[string]string    // by Call-ID
	heard     map[string]belief
	absent    map[string]bool // the user has left the group at some time

	alertsHeard, alertsTold int // of other users
}

type exchange struct {
	request sipMessage
	over    bool
}

// belief is what a group's priority can be, for a client that goes by what it has read.
type belief struct {
	ruledOut [3]bool      // by priority
	stated   [3]time.Time // when each was last possible
	last     time.Time
}

func newHearsay() hearsay {
	h := hearsay{exchanges: map[string]*exchange{}, groupOf: map[string]string{}, heard: map[string]belief{}, absent: map[string]bool{}}
	for _, group := range groups() {
		h.heard[group] = belief{ruledOut: [3]bool{client.ImminentPeril: true, client.Emergency: true}}
	}
	return h
}

// noteStatement takes what a request says once it is accepted, whichever side made it.
func (a *app) noteStatement(m sipMessage) {
	e := a.exchanges[m.transaction]
	if e == nil {
		if m.status == 0 {
			a.exchanges[m.transaction] = &exchange{request: m}
			a.groupOf[m.callID] = cmp.Or(a.groupOf[m.callID], m.group())
			if !m.Outgoing && m.Stream {
				a.mayHaveHeard(a.groupOf[m.callID], m) // the connection may end before our answer is written
			}
		}
		return
	}
	group, expired := a.groupOf[m.callID], time.Since(e.request.Time) >= transactionLife
	if m.status == 0 && !m.Outgoing && e.over && (expired || e.request.Stream) {
		a.hear(group, m, true, false) // a copy that outlives its transaction looks new
	}
	if e.over || m.status <= 100 || m.status < 200 && !m.Outgoing {
		return
	}
	// The answer to a request that the client has forgotten, or that went on an earlier connection, tells it nothing.
	remembered := !expired && a.registered.Before(e.request.Time)
	switch e.over = true; {
	case m.Outgoing && (m.status < 300 || m.status == 486):
		// The client acted when it read the request. Its answer may have had to wait for a copy on another transport.
		a.hear(group, e.request, true, !a.heard[group].last.After(e.request.Time))
		if m.method != "INFO" && e.request.element("alert-ind") == "true" && !e.request.isReceipt() {
			a.alertsHeard++
		}
	case m.Outgoing, m.promisesInfo() && e.request.element("imminentperil-ind") != "":
	case m.accepts():
		// A granted peril may have crossed the notice of an emergency, which the client then holds to.
		outranked := e.request.element("imminentperil-ind") == "true" && !a.heard[group].ruledOut[client.Emergency]
		a.hear(group, e.request, true, remembered && !outranked)
	default:
		a.hear(group, m, false, remembered) // a refusal's false denies the request, and says nothing of the group
	}
}

// hear applies a message's indications. Of two messages at one instant, the client may take either last.
func (a *app) hear(group string, m sipMessage, falseCounts, certain bool) {
	emergency, peril := m.element("emergency-ind"), m.element("imminentperil-ind")
	was, known := a.heard[group]
	if !known || emergency+peril == "" {
		return
	}
	now := was
	if now.last = time.Now(); certain && now.last.After(was.last) {
		now.ruledOut = [3]bool{true, true, true}
	}
	for p := client.Normal; p <= client.Emergency; p++ {
		next := p
		switch {
		case was.ruledOut[p]:
			continue
		case emergency == "true":
			next = client.Emergency
		case peril == "true":
			next = client.ImminentPeril
		case falseCounts && (emergency == "false" && p == client.Emergency || peril == "false" && p == client.ImminentPeril):
			next = client.Normal
		}
		now.ruledOut[next], now.stated[next] = false, now.last
	}
	a.heard[group] = now
}

// mayHaveHeard allows what a request says, until the answer to it makes that certain.
func (a *app) mayHaveHeard(group string, m sipMessage) {
	if was, known := a.heard[group]; known {
		a.hear(group, m, true, false)
		now := a.heard[group]
		now.last = was.last
		a.heard[group] = now
	}
}

// lacksAnswer reports a request to change the group's priority whose answer the client never read.
// That takes no fault: it is enough that the app says that the network has changed.
func (a *app) lacksAnswer(group string) bool {
	for _, e := range a.exchanges {
		if m := e.request; m.Outgoing && !e.over && a.groupOf[m.callID] == group && m.element("emergency-ind")+m.element("imminentperil-ind") != "" {
			return true
		}
	}
	return false
}

func priorityOf(g client.GroupState) client.Priority {
	switch {
	case inForce(g.MVEG):
		return client.Emergency
	case inForce(g.MVIG):
		return client.ImminentPeril
	}
	return client.Normal
}

// checkPriority lets a client differ from the server only by holding to the last thing that it was told,
// and only if something can have kept the news from it.
func (a *app) checkPriority(group string, ours, servers client.Priority) {
	switch heard := a.heard[group]; {
	case ours == servers && ours != client.Normal:
		a.w.tally["agreed on a priority"]++
	case ours == servers:
	case heard.ruledOut[ours]:
		a.violate(disagreement, "%s is %v, against the server's last word; there it is %v", group, ours, servers)
	case !a.w.restarted.IsZero():
		a.w.tally["priority unknowable: the server restarted"]++
	case a.absent[group]:
		a.w.tally["priority unknowable: not affiliated"]++
	case heard.last.Sub(heard.stated[servers]) <= 2*a.w.calm.Delay && !heard.last.IsZero(): // a new connection's round trip
		a.w.tally["priority unknowable: two messages crossed"]++
	case a.w.disturbed:
		a.w.tally["priority unknowable: the news was lost or overtaken"]++
	case a.lacksAnswer(group):
		a.w.tally["priority unknowable: the answer to its own request was lost"]++
	default:
		a.violate(disagreement, "%s is %v, and %v at the server, without any fault", group, ours, servers)
	}
}

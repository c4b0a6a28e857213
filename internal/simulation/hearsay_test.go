package simulation

import (
	"cmp"

	"github.com/mcvideo/mcvideo/client"
)

// hearsay is what the server has said to one client, in the order in which the client read it.
type hearsay struct {
	exchanges map[string]*exchange // by transaction
	groupOf   map[string]string    // by Call-ID
	heard     map[string]client.Priority
	absent    map[string]bool // the user has left the group at some time

	alertsHeard, alertsTold int // of other users
}

type exchange struct {
	request sipMessage
	over    bool
}

func newHearsay() hearsay {
	return hearsay{
		exchanges: map[string]*exchange{}, groupOf: map[string]string{},
		heard: map[string]client.Priority{}, absent: map[string]bool{},
	}
}

// noteStatement takes what a request says once it is accepted, whichever side made it.
func (a *app) noteStatement(m sipMessage) {
	e := a.exchanges[m.transaction]
	if m.status == 0 && e == nil {
		a.exchanges[m.transaction] = &exchange{request: m}
		a.groupOf[m.callID] = cmp.Or(a.groupOf[m.callID], m.group())
	}
	if e == nil || e.over || m.status <= 100 || m.status < 200 && !m.Outgoing {
		return
	}
	e.over = true
	switch group := a.groupOf[m.callID]; {
	case m.Outgoing && (m.status < 300 || m.status == 486):
		a.hear(group, e.request, true)
		if m.method != "INFO" && e.request.element("alert-ind") == "true" {
			a.alertsHeard++
		}
	case m.Outgoing:
	case m.accepts() && m.promisesInfo():
		if e.request.element("imminentperil-ind") == "" {
			a.hear(group, e.request, true)
		}
	case m.accepts():
		a.hear(group, e.request, true)
	default:
		a.hear(group, m, false) // a refusal's false denies the request, and says nothing of the group
	}
}

func (a *app) hear(group string, m sipMessage, falseCounts bool) {
	emergency, peril := m.element("emergency-ind"), m.element("imminentperil-ind")
	switch was := a.heard[group]; {
	case emergency == "true":
		a.heard[group] = client.Emergency
	case peril == "true":
		a.heard[group] = client.ImminentPeril
	case falseCounts && (emergency == "false" && was == client.Emergency || peril == "false" && was == client.ImminentPeril):
		a.heard[group] = client.Normal
	}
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
	switch {
	case ours == servers && ours != client.Normal:
		a.w.tally["agreed on a priority"]++
	case ours == servers:
	case ours != a.heard[group]:
		a.violate(disagreement, "%s is %v, and %v at the server, whose last word was %v", group, ours, servers, a.heard[group])
	case !a.w.restarted.IsZero():
		a.w.tally["priority unknowable: the server restarted"]++
	case a.absent[group]:
		a.w.tally["priority unknowable: not affiliated"]++
	case a.w.disturbed:
		a.w.tally["priority unknowable: the news was lost or overtaken"]++
	default:
		a.violate(disagreement, "%s is %v, and %v at the server, without any fault", group, ours, servers)
	}
}

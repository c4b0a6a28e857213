package simulation

import (
	"testing"
	"time"
)

// Each history ends with a confirmed alert that the server does not have, and has a loss that did not cause that.
func TestNoUnrelatedLossExcusesAFalseConfirmation(t *testing.T) {
	const group = "sip:g@example.org"
	start := time.Now().Add(-time.Hour)
	at := func(second int) moment {
		return moment{start.Add(time.Duration(second) * time.Second), second, "socket"}
	}
	// accepted adds a request of the user's, and returns the server's 2xx to it.
	accepted := func(a *app, written, said int, says indications) *statement {
		e := &exchange{indications: says, group: group, sender: a, written: at(written), accepted: at(said).Time}
		e.request.Time = at(written).Time
		s := &statement{exchange: e, to: a.user, says: says, grants: true, said: at(said)}
		a.w.requests = append(a.w.requests, e)
		a.w.statements = append(a.w.statements, s)
		return s
	}
	for name, history := range map[string]func(*app) *change{
		"the user's old cancellation undoes a newer alert": func(a *app) *change {
			accepted(a, 1, 60, indications{alert: no})
			a.alerts[group].raised = at(50).Time
			return &change{at: at(60).Time, by: a.id}
		},
		"the alert is raised again after its cancellation, and never sent": func(a *app) *change {
			a.alerts[group].raised = at(600).Time
			return &change{at: at(60).Time, by: "desk"}
		},
		"the client has read the 200 to its own cancellation": func(a *app) *change {
			news := &statement{exchange: &exchange{group: group}, to: a.user, says: indications{emergency: yes}, said: at(10)}
			news.reader, news.read = a, at(11)
			a.w.statements = append(a.w.statements, news)
			response := accepted(a, 9, 12, indications{emergency: no, alert: no})
			response.reader, response.read = a, at(13)
			return &change{at: at(12).Time, by: a.id}
		},
		"the server has given up a notification of something else": func(a *app) *change {
			a.w.record.givenUp[membership{a.id, group}] = []unsent{{at(3000).Time, indications{emergency: yes}}}
			return &change{at: at(12).Time, by: "desk", members: []string{a.id}}
		},
	} {
		t.Run(name, func(t *testing.T) {
			w := newWorld(1, false)
			a := &app{w: w, user: &user{name: "unit", id: "unit", alerts: map[string]*ownAlert{group: {}}}}
			w.record.alerts[membership{a.id, group}] = history(a)
			a.checkConfirmedAlert(group)
			if len(w.violations) == 0 {
				t.Errorf("excused: %v", w.tally)
			}
		})
	}
}

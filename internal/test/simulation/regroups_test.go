package simulation

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/mcvideo/mcvideo/client"
	"github.com/mcvideo/mcvideo/client/clienttest"
)

const (
	regroupPrefix = "sip:incident-"
	maxRegroups   = 50 // a seed has no more steps
)

func isRegroup(group string) bool { return strings.HasPrefix(group, regroupPrefix) }

func regroupID(number int) string { return fmt.Sprint(regroupPrefix, number, "@example.org") }

// regroup is what has become of one that a user has asked for. No identity is asked for twice.
type regroup struct {
	client.Regroup
	givenUp map[string]time.Time // by user: the last notification that the server could not deliver
	stands  bool                 // at the server
	changed time.Time            // when it was created, removed or lost in a restart
	members []string             // at its removal
	news    []*regroupNews
}

// regroupNews is a message of the server's which shows one user that a regroup stands, or that it does not.
type regroupNews struct {
	to      *user
	stands  bool
	said    moment
	request *regroupRequest // if it is a response
	reader  *app
	read    moment
}

// regroupRequest is a client's request that names a regroup.
type regroupRequest struct {
	id, action string
	sender     *app
	sent       time.Time
}

// addRegroup returns the identity for a new regroup. Like all in this file, it needs the lock.
func (w *world) addRegroup(asked client.Regroup) string {
	id := regroupID(len(w.regroupIDs) + 1)
	w.regroupIDs = append(w.regroupIDs, id)
	w.regroups[id] = &regroup{Regroup: asked, givenUp: map[string]time.Time{}}
	return id
}

// allGroups lists those on which there may be calls and alerts.
func (w *world) allGroups() []string { return append(groups(), w.regroupIDs...) }

// kin lists a target, and the groups to which a call for it may turn out to go.
func (w *world) kin(target string) []string {
	kin := []string{target}
	for id, r := range w.regroups {
		if slices.Contains(r.Groups, target) {
			kin = append(kin, id)
		}
	}
	return kin
}

// leavesOut reports a regroup of users that does not list one.
func (w *world) leavesOut(group, user string) bool {
	r := w.regroups[group]
	return r != nil && len(r.Users) > 0 && !slices.Contains(r.Users, user)
}

// isGone reports a regroup that the server does not have.
func (w *world) isGone(group string) bool { return isRegroup(group) && !w.regroups[group].stands }

func (w *world) noteRegroup(id string, stands bool) {
	if r := w.regroups[id]; r.stands != stands {
		r.stands = stands
		r.changed = time.Now()
	}
	if !stands {
		w.record.forget(id)
	}
}

// regroupBody returns the identity and the action in a message's regroup body, if it has one.
func (m sipMessage) regroupBody() (id, action string) {
	const uri = "<mcvideo-regroup-uri>" // the schema wraps it in another of its name
	return between(m.body, uri+uri, "<"), between(m.body, "<regroup-action>", "<")
}

// deniesGroup reports the warnings that a group does not exist (TS 24.281 4.4.2).
func (m sipMessage) deniesGroup() bool {
	return bytes.Contains(m.Data, []byte(`"163 `)) || bytes.Contains(m.Data, []byte(`"113 `))
}

// saysRegrouped reports the refusal of a call to a group that is regrouped, which judges no alert.
func (m sipMessage) saysRegrouped() bool { return bytes.Contains(m.Data, []byte(`"148 `)) }

// noteRegroupSaid notes what a message of the server's says of a regroup, whether or not it gets anywhere.
func (w *world) noteRegroupSaid(m sipMessage) {
	if len(w.regroups) == 0 || w.regroupNews[m.identity()] != nil {
		return
	}
	id, action := m.regroupBody()
	news := &regroupNews{to: w.owners[m.To.Addr()], stands: action == "create"}
	if m.status != 0 {
		news.request = w.regroupRequests[m.transaction]
		if news.request == nil {
			return
		}
		granted := m.accepts() && news.request.action != ""
		if !granted && !m.deniesGroup() {
			return
		}
		id = news.request.id
		news.stands = granted && news.request.action == "create"
	}
	if r := w.regroups[id]; r != nil {
		news.said = w.momentOf(m)
		r.news = append(r.news, news)
		w.regroupNews[m.identity()] = news
		w.lastNews = time.Now()
	}
}

// noteRegroupMessage notes what a client asks about a regroup, and what it reads.
func (a *app) noteRegroupMessage(m sipMessage) {
	w := a.w
	if len(w.regroups) == 0 {
		return
	}
	if m.Outgoing && m.status == 0 && w.regroupRequests[m.transaction] == nil {
		id, action := m.regroupBody()
		if id == "" {
			id = m.group()
		}
		w.regroupRequests[m.transaction] = &regroupRequest{id: id, action: action, sender: a, sent: time.Now()}
	}
	news := w.regroupNews[m.identity()]
	if m.Outgoing || news == nil {
		return
	}
	// RFC 3261 17 has a copy absorbed by its transaction, and a response dropped that has none.
	isCopy := news.reader == a && (news.request != nil || (!m.Stream && time.Since(news.read.Time) < transactionLife))
	isStray := news.request != nil && (news.request.sender != a || time.Since(news.request.sent) >= transactionLife)
	if !isCopy && !isStray {
		news.reader = a
		news.read = w.momentOf(m)
	}
	// The call is then made again on its own group, at a server that may have lost the affiliation too.
	if m.method == "INVITE" && m.deniesGroup() && w.record.restarted.After(a.began) {
		for _, group := range w.regroups[news.request.id].Groups {
			a.unaffiliated[group] = time.Now()
		}
	}
}

// checkRegroup compares a client at rest with the server. A user who does not belong
// to a regroup need not know of it.
func (a *app) checkRegroup(id string, state client.State, servers clienttest.GroupState) {
	r := a.w.regroups[id]
	if r.stands != servers.IsRegroup {
		panic(fmt.Sprintf("the server's log does not explain %s: %+v", id, servers))
	}
	listed := slices.ContainsFunc(state.Regroups, func(r client.Regroup) bool { return r.ID == id })
	belongs := slices.Contains(servers.Affiliated, a.id)
	switch {
	case !r.stands && state.Groups[id].MVEA == alertInitiated:
		a.explainRegroup(falseConfirmation, "an alert on a regroup that is gone is confirmed", id)
	case !r.stands && !listed && a.readPriorityAfterRemoval(id, state.Groups[id]):
		a.allow("a regroup that is gone has a priority", "its removal overtook an older message")
	case !r.stands && (listed || slices.Contains(state.Affiliated, id) || state.Groups[id] != client.GroupState{}):
		a.explainRegroup(wrongRegroup, "a regroup that is gone is still there", id)
	case belongs && !listed:
		a.explainRegroup(wrongRegroup, "the user's regroup is not listed", id)
	case belongs:
		a.w.tally["agreed on a regroup"]++
	}
}

// readPriorityAfterRemoval reports a priority whose declaration the client read after all news of the regroup's end.
// It cannot be told from one on a new regroup with that identity, whose creation was missed.
func (a *app) readPriorityAfterRemoval(id string, ours client.GroupState) bool {
	return priorityOf(ours) != client.Normal && slices.ContainsFunc(a.statementsOn(id), func(s *statement) bool {
		corrects := func(news *regroupNews) bool { return news.reader == a && !news.stands && news.read.After(s.read.Time) }
		return s.reader == a && s.says.declares() == priorityOf(ours) && !slices.ContainsFunc(a.w.regroups[id].news, corrects)
	})
}

// explainRegroup lets a client be wrong about a regroup only if it cannot know better. No request fetches a user's
// regroups, and their notifications have no sequence numbers (TS 24.281 21.2.2.4, 21.2.2.5).
func (a *app) explainRegroup(broken invariant, subject, id string) {
	r := a.w.regroups[id]
	var missed, overtook *regroupNews
	for _, news := range r.news {
		if news.to != a.user || news.stands != r.stands || news.said.Before(r.changed) {
			continue
		}
		undoes := func(older *regroupNews) bool {
			return older.reader == a && older.stands != r.stands && !older.read.Before(news.read.Time)
		}
		switch {
		case news.reader != a:
			missed = news
		case slices.ContainsFunc(r.news, undoes):
			overtook = news
		default:
			a.violate(broken, "%s: %s, though the client read of that %v ago", subject, id, time.Since(news.read.Time))
			return
		}
	}
	switch {
	case overtook != nil:
		a.allow(subject, "the notification overtook an older message")
	case missed != nil && missed.reader != nil:
		a.allow(subject, "only an earlier run was told")
	case missed != nil:
		a.allow(subject, "the notification was lost")
	case !r.givenUp[a.id].Before(r.changed):
		a.allow(subject, neverSent)
	case !r.stands && !a.w.record.restarted.Before(r.changed):
		a.allow(subject, "the server restarted")
	case !r.stands && !slices.Contains(r.members, a.id):
		a.allow(subject, "the user could not be told at its removal")
	default:
		a.violate(broken, "%s: %s, and no message was lost", subject, id)
	}
}

// inherit finds the group that has taken over the user's alert from a regroup that is gone, and moves the ledger
// there. The alert may have ended there since, for a reason of its own.
func (a *app) inherit(regroup string, state client.State) (found bool) {
	if !a.w.isGone(regroup) {
		return false
	}
	orphan := a.alerts[regroup]
	if stands(state.Groups[depot].MVEA) || stands(state.Groups[yard].MVEA) { // which have no ledger
		orphan.released = time.Now()
		return true
	}
	for _, group := range append(a.w.allGroups(), drill) {
		heir := a.alerts[group]
		if group == regroup {
			continue
		}
		if !stands(state.Groups[group].MVEA) && heir.released.Before(a.w.regroups[regroup].changed) {
			continue
		}
		if heir.raised.Before(orphan.raised) && stands(state.Groups[group].MVEA) {
			heir.raised = orphan.raised
			heir.located = heir.located && orphan.located
		}
		orphan.released = time.Now()
		a.w.tally["alert moved"]++
		return true
	}
	return false
}
